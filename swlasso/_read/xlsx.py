"""The lines of an `.xlsx` sheet, at a cost that follows its values and not its formatting.

openpyxl's `iter_rows` pads each row out to its last formatted cell, which may be the 16,384th.
Its parser, one level down, gives only the cells that the file holds, so that is what is used.
"""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from types import SimpleNamespace
from typing import IO, Any

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils import get_column_letter
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from swlasso._base import limits
from swlasso._read.stored import Line, Lines, as_text

_XML_OVERHEAD = 5  # XML spends about five times the bytes of a CSV file
_BLOCK = 1 << 18  # bytes
# Each is cut only where what follows it states its own place, so that nothing moves up.
_EMPTY_CELL = rb'<c r="[^<>]*+(?<=/)>'
_NEEDLESS = [
    re.compile(rb"(?:%b)(?=%b)" % (_EMPTY_CELL, _EMPTY_CELL)),  # the last of a run ends the line
    re.compile(rb'<row r="[^<>]*+(?:(?<=/)>|>(?:%b)?</row>)(?=<row r=")' % _EMPTY_CELL),
]
_OTHER_CELL = rb'<c r="(?!(?:%b)\d)[^<>]*+(?:(?<=/)>|>(?:<[vfit/][^c<]*+)*?</c>)(?=<c r="|</row>)'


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


def sheets(data: bytes) -> dict[str, Lines]:
    book = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
    for part in book.archive.infolist():
        if "worksheets/" not in part.filename:  # it is held in memory whole
            limits.check_unpacked_size(part.file_size)
    unpacked = sum(part.file_size for part in book.archive.infolist())
    limits.check_file_size("The workbook", unpacked // _XML_OVERHEAD)
    book.read_manifest()
    book.read_strings()
    book.read_workbook()
    apply_stylesheet(book.archive, book.wb)
    return {
        sheet.name: partial(_lines, book, link.target)
        for sheet, link in book.parser.find_sheets()
        if link.target in book.valid_files and "chartsheet" not in link.Type
    }


class _Parser(WorkSheetParser):  # type: ignore[misc]
    """A formula that was never computed stays as text: a label, or an error that names it."""

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell = super().parse_cell(element)
        has_no_value = cell["value"] is None and cell["data_type"] != "str"
        if has_no_value and element.find(FORMULA_TAG) is not None:
            cell["value"] = self.parse_formula(element)
        return cell


class _Thinned:
    """A sheet's XML, less what the patterns match. A pattern is far quicker than the parser."""

    def __init__(self, xml: IO[bytes], patterns: list[re.Pattern[bytes]]) -> None:
        self.xml, self.patterns = xml, patterns

    def read(self, _: int) -> bytes:
        block = self.xml.read(_BLOCK)
        for pattern in self.patterns:
            block = pattern.sub(b"", block)
        return block


def _lines(book: ExcelReader, part: str, only: Sequence[int] | None) -> Iterator[Line]:
    @cache
    def shown_as(style: int) -> str:
        sheet = SimpleNamespace(parent=book.wb)
        return ReadOnlyCell(sheet, 0, 0, None, style_id=style).number_format or ""

    widest = total = previous = 0
    rows = _rows(book, part, only)
    while True:
        with naming_damage():
            line, found = next(rows, (0, None))
            if found is None:
                return
            texts = {
                cell["column"] - 1: as_text(cell["value"], shown_as(cell["style_id"] or 0))
                for cell in found
                if cell["value"] is not None
            }
        if texts:
            widest = max(widest, max(texts) + 1)
            cells = [""] * min(max(cell["column"] for cell in found), widest + 1)
            for k, text in texts.items():
                cells[k] = text
            total += len(cells)
            limits.check_extent(total, limits.MAX_STORED_CELLS, "cells, with the empty ones")
            if line > previous + 1:
                yield line - 1, []  # one blank line stands for all
            previous = line
            yield line, cells


def _rows(book: ExcelReader, part: str, only: Sequence[int] | None) -> Iterator[Any]:
    patterns = list(_NEEDLESS)
    if only is not None:
        letters = "|".join(get_column_letter(k + 1) for k in only)
        patterns.insert(0, re.compile(_OTHER_CELL % letters.encode()))
    with book.archive.open(part) as xml:
        yield from _Parser(
            _Thinned(xml, patterns),
            book.shared_strings,
            data_only=True,
            epoch=book.wb.epoch,
            date_formats=book.wb._date_formats,  # noqa: SLF001
            timedelta_formats=book.wb._timedelta_formats,  # noqa: SLF001
        ).parse()
