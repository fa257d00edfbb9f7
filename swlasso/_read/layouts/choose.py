"""Which layout a file has."""

from swlasso._base.advice import Message, give
from swlasso._read.cells import Row, full_width
from swlasso._read.columns import dated_columns, is_mostly_distinct
from swlasso._read.ditto import join_header_of_years
from swlasso._read.layouts.down import find_dated_grid
from swlasso._read.layouts.long import read_long
from swlasso._read.layouts.tables import refuse_two_headers
from swlasso._read.layouts.transposed import find_period_header, read_transposed
from swlasso._read.layouts.wide import read_wide
from swlasso._read.lines import TOP_LINES, is_header_of_names, numbers_columns
from swlasso._read.numbers import is_number
from swlasso._read.own_spelling import refuse_own_spelling
from swlasso._read.reading import Reading
from swlasso._read.records import Records
from swlasso._read.refusal import refusal


def read_records(rows: list[Row], reading: Reading) -> Records:
    """Tell the layouts apart, and read the one that it is."""
    if full_width(rows) == 1:
        raise refusal("It has only one column.", "If its cells are separated, give {sep}.")
    if reading.header and reading.header >= rows[-1].line:
        fault = f"no line is left for data: the last is {rows[-1].line}."
        raise ValueError(Message("With {header}, {}", fault, header=reading.header))
    rows = without_numbering(rows, reading)
    refuse_own_spelling(rows, reading)
    if _may_run_across(reading):
        rows = join_header_of_years(rows, reading)
    header = transposed_header(rows, reading)
    if header is not None:
        records = read_transposed(rows, header, reading)
    elif _is_long((dated := find_dated_grid(rows, reading)).periods, reading):
        return read_long(dated, reading)
    else:
        records = read_wide(dated, reading)
    above = [row for row in rows[:TOP_LINES] if row.line < records.grid.rows[0].line]
    refuse_two_headers(above, records.grid.names, records.columns, reading)
    return records


def without_numbering(rows: list[Row], reading: Reading) -> list[Row]:
    """Drop the line that numbers the columns. It is then reported as skipped."""
    for p in range(1, min(len(rows) - 1, TOP_LINES)):
        if reading.header not in (False, rows[p].line) and numbers_columns(*rows[p - 1 : p + 2]):
            return [*rows[:p], *rows[p + 1 :]]
    return rows


def _is_long(periods: list[str], reading: Reading) -> bool:
    """The user says so, or names a long table's columns; or periods repeat: `2000, 2000, 2001`."""
    if reading.layout is not None:
        return reading.layout != "wide"
    return bool(reading.location) or reading.value is not None or not is_mostly_distinct(periods)


def _may_run_across(reading: Reading) -> bool:
    return reading.layout not in ("wide", "long") and not reading.time and reading.value is None


def transposed_header(rows: list[Row], reading: Reading) -> int | None:
    """The position of the header across which the periods run, or None if they run down."""
    if not _may_run_across(reading):
        return None
    header = find_period_header(rows, reading)
    if reading.layout is None:
        return None if header is None or _periods_run_down(rows, header, reading) else header
    if header is None and reading.date_format is None:
        reading.date_format = "number"
        header = find_period_header(rows, reading)
    if header is None:
        raise refusal("No header holds periods.", "Give {header} or {date_format}.")
    return header


def _periods_run_down(rows: list[Row], header: int, reading: Reading) -> bool:
    """Postcodes can look like years. A real date on one side settles it, or a corner `year`."""
    below = rows[header + 1 :]
    if not below:
        return 0 in dated_columns(rows, reading.date_format)
    if 0 not in dated_columns(below, reading.date_format):
        return False
    if any(is_header_of_names(row, rows[header]) for row in rows[:header]):
        return True
    down, across = rows[header + 1].cells[0], rows[header].cells[-1]
    corner_names_time = rows[header].cells[0].lower() in ("year", "time", "date")
    if is_number(across) and (corner_names_time or not is_number(down)):
        return True
    if is_number(down) and not is_number(across):
        return False
    raise refusal(
        f"Both its header ({across!r}) and its first column ({down!r}) look like periods.",
        "Give {} if the periods run down, or {}.",
        give(layout="wide"),
        give(layout="transposed"),
    )
