"""The lines of an `.xlsx` sheet.

openpyxl reads them, since it streams the rows and keeps formats, errors and formulas apart.
"""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL

from swlasso._base import limits
from swlasso._read.stored import Line, Source, as_text

_XML_OVERHEAD = 5  # XML spends about five times the bytes of a CSV file
_SLOW_TO_COUNT = 10_000_000  # bytes, which hold a million cells or more

Rows = Callable[[bool], Iterator[tuple[int, Any]]]  # numbered; with formulas, or with their values


@contextmanager
def naming_damage() -> Iterator[None]:
    """Name a damaged file as one, and keep quiet about styles, which are not read."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        try:
            yield
        except (ValueError, MemoryError):
            raise
        except Exception as error:  # each reader has its own errors for a damaged or foreign file
            raise ValueError(
                f"It is not a readable Excel workbook or zip file ({error}). Download it again, "
                "or save it as CSV."
            ) from None


def sheets(data: bytes) -> dict[str, Source]:
    parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
    held_whole = [part for part in parts if "worksheets/" not in part.filename]
    limits.check_unpacked_size(max((part.file_size for part in held_whole), default=0))
    limits.check_file_size("The workbook", sum(part.file_size for part in parts) // _XML_OVERHEAD)

    @cache
    def book(values: bool) -> Any:
        file = io.BytesIO(data)
        return openpyxl.load_workbook(file, read_only=True, data_only=values, keep_links=False)

    def rows(name: str, values: bool) -> Iterator[tuple[int, Any]]:
        sheet = book(values)[name]
        sheet.reset_dimensions()  # a false one would cut the table short
        for line, row in enumerate(sheet.iter_rows(max_row=limits.MAX_FILE_LINES), 1):
            if row:
                yield line, row

    return {
        sheet.title: Source(
            partial(_lines, partial(rows, sheet.title)), height=_height(sheet, data)
        )
        for sheet in book(False).worksheets
    }


def _height(sheet: Any, data: bytes) -> int:
    """The stated height, which formatting inflates, unless a count can cheaply overrule it."""
    height, width = sheet.max_row or 0, sheet.max_column or 0
    is_credible = height * width <= len(data)
    is_worth_trusting = height <= limits.MAX_LOCATIONS or len(data) > _SLOW_TO_COUNT
    return height if is_credible and is_worth_trusting else 0


def _lines(rows: Rows, _: Sequence[int] | None) -> Iterator[Line]:
    widest = kept = seen = previous = 0
    written, computed = rows(False), rows(True)
    while True:
        with naming_damage():
            line, row = next(written, (0, ()))
            if not row:
                return
            texts = _texts(row, (cells for number, cells in computed if number == line))
        seen += len(row)
        limits.check_extent(
            seen, limits.MAX_FILE_CELLS, "cells, with those that are only formatted"
        )
        if texts:
            widest = max(widest, max(texts) + 1)
            kept += (width := min(len(row), widest + 1))
            limits.check_extent(kept, limits.MAX_STORED_CELLS, "cells, with the empty ones")
            if line > previous + 1:
                yield line - 1, []  # one blank line stands for all
            previous = line
            yield line, [texts.get(k, "") for k in range(width)]


def _texts(row: Any, computed: Iterator[Any]) -> dict[int, str]:
    """The filled cells, by position. A formula that was never computed stays as its text."""
    cells = [cell for cell in row if cell is not EMPTY_CELL]
    if any(cell.data_type == "f" for cell in cells):
        values = [cell for cell in next(computed) if cell is not EMPTY_CELL]
        cells = [
            formula if value.value is None and value.data_type != "str" else value
            for formula, value in zip(cells, values, strict=True)
        ]
    filled = (cell for cell in cells if cell.value is not None)
    return {cell.column - 1: as_text(cell.value, cell.number_format or "") for cell in filled}
