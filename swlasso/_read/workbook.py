"""Excel workbooks: which sheet to read, and the lines of an old `.xls` one."""

import io
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

from swlasso._base.labels import listing
from swlasso._read.refusal import advised, refusal
from swlasso._read.stored import Line, Lines, Source, as_text

_XLSX_SIGNATURE = b"PK\x03\x04"
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_LAST_EXCEL_DAY = 2_957_003  # near the end of the year 9999
_NUMBERS_IN_A_TABLE = 20  # a sheet with fewer is a cover or a legend, unless none has more


def is_workbook(data: bytes) -> bool:
    return data.startswith((_XLSX_SIGNATURE, _XLS_SIGNATURE))


def read_workbook(data: bytes, sheet: str | int | None, guesses: list[str]) -> Source:
    """The sheet with that name or position, or the only one with a table."""
    from swlasso._read import xlsx  # openpyxl is slow to import

    with xlsx.naming_damage():
        sheets = xlsx.sheets(data) if data.startswith(_XLSX_SIGNATURE) else _xls(data)
    names = list(sheets)
    if sheet is None:
        return _sheet_with_table(sheets, guesses)
    if str(sheet) in sheets:
        return sheets[str(sheet)]
    if isinstance(sheet, int) and 0 <= sheet < len(names):
        return sheets[names[sheet]]
    raise ValueError(f"It has no sheet {sheet!r}; it has {names}.")


def _sheet_with_table(sheets: dict[str, Source], guesses: list[str]) -> Source:
    if not sheets:
        raise ValueError("It is empty.")
    numbers = {name: _count_numbers(sheet.lines) for name, sheet in sheets.items()}
    tables = [name for name in sheets if numbers[name] == max(numbers.values())]
    if len(tables) > 1:
        raise refusal(f"It has several sheets with numbers, {tables}.", "Choose with {sheet}.")
    chosen = tables[0]
    if others := [name for name in sheets if name != chosen and _has_cells(sheets[name].lines)]:
        read = f"Sheet {chosen!r} was read, and not {listing(others, 3)}."
        guesses.append(advised(read, "If wrong, give {sheet}."))
    return sheets[chosen]


def _has_cells(lines: Lines) -> bool:
    return any(any(cells) for _, cells in lines(None))


def _count_numbers(lines: Lines) -> int:
    """Count no further than it takes to know a table."""
    numbers = (cell for _, cells in lines(None) for cell in cells if cell[:1].isdigit())
    return len(list(islice(numbers, _NUMBERS_IN_A_TABLE)))


def _xls(data: bytes) -> dict[str, Source]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value <= _LAST_EXCEL_DAY:
            return as_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        return as_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    def lines(sheet: Any, _: Sequence[int] | None) -> Iterator[Line]:
        return enumerate(([text(cell) for cell in row] for row in sheet.get_rows()), 1)

    return {sheet.name: Source(partial(lines, sheet)) for sheet in book.sheets()}
