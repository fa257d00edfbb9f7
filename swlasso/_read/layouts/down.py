"""Where the header and the data are, in a table whose periods run down: a wide or a long one."""

from statistics import mode
from typing import NamedTuple

from swlasso._base.advice import Message
from swlasso._read import ditto, lines
from swlasso._read.cells import Row, full_width
from swlasso._read.columns import counts_rows, is_blank
from swlasso._read.grid import Grid, check_widths, ignored_columns, select_rows
from swlasso._read.layouts import tables
from swlasso._read.layouts.header import Header, find_header, unreadable_period
from swlasso._read.layouts.time_column import find_time_column, find_time_parts
from swlasso._read.reading import Reading
from swlasso._read.refusal import refusal
from swlasso._read.spellings import join_parts


class DatedGrid(NamedTuple):
    """A grid, each row's period, its columns, and those left to hold locations or values."""

    grid: Grid
    periods: list[str]
    parts: list[int]
    rest: list[int]


def find_dated_grid(rows: list[Row], reading: Reading) -> DatedGrid:
    """Find the periods, and then the header above them."""
    rows = ditto.fill_periods(rows, reading)
    time_column = find_time_column(rows, reading)
    grid = _find_grid(rows, time_column, reading)
    reading.use(grid.rows)
    check_widths(grid, reading)
    parts = find_time_parts(grid, time_column, reading)
    for k in parts[1:]:
        if ditto.may_be_dittoed(grid.columns[k]):
            grid = ditto.fill_down(grid, k, reading)
    rest = _other_columns(grid, parts, reading)
    grid = select_rows(ditto.fill_labels(grid, rest, parts, reading), reading)
    periods = join_parts([grid.columns[k] for k in parts], [grid.names[k] for k in parts])
    return DatedGrid(grid, periods, parts, rest)


def _other_columns(grid: Grid, parts: list[int], reading: Reading) -> list[int]:
    taken = set(parts) | ignored_columns(grid.names, reading)
    rest = []
    for k, (name, cells) in enumerate(zip(grid.names, grid.columns, strict=True)):
        if k in taken or is_blank(name, cells):
            continue
        if not counts_rows(name, cells):
            rest.append(k)
        elif k > parts[0]:  # before the periods, it is the index that R or pandas wrote
            reading.skipped.append(
                f"Column {grid.describe([k])} counts the rows, and was left out."
            )
    return rest


def _find_grid(rows: list[Row], time_column: int, reading: Reading) -> Grid:
    """Set the rows of data apart from the titles above them and the footers below."""
    first = _first_observation(rows, time_column, reading)
    width = mode(len(row.cells) for row in rows[first:])
    start = _start_of_data(rows, first, time_column, width, reading)
    header = Header([""] * full_width(rows[start:]), [])
    if start > 0 and reading.header is not False:
        header = find_header(rows[:start], rows[start:], time_column, reading)
    reading.use(header.rows)
    if header.rows:
        position = rows.index(header.rows[-1])
        others = tables.other_headers_down(rows, position, first, time_column, reading)
        rows = rows[: tables.end_of_table(rows, position, others, reading)]
    body = [row for row in rows[start:] if row.cells != header.names]  # pages repeat the header
    if not body:
        raise refusal(f"No numbers follow line {rows[start - 1].line}.", "Check {header}.")
    width = mode(len(row.cells) for row in body)
    names = header.names
    if time_column == 0 and lines.lacks_corner(names, width) and body[0].cell(width - 1):
        names = ["", *names]
    names = names + [""] * (time_column + 1 - len(names))
    ignored = ignored_columns(names, reading) - {time_column}
    tables.refuse_side_by_side_down(names, body, time_column, ignored)
    return Grid(names, _data(body, time_column, width, ignored, reading))


def _first_observation(rows: list[Row], time_column: int, reading: Reading) -> int:
    for p, row in enumerate(rows):
        if row.line > (reading.header or 0) and lines.is_observation(row, time_column, reading):
            return p
    below = Message(" below {header}", header=reading.header) if reading.header else ""
    example = rows[len(rows) // 2].cell(time_column)
    fault = f"has both a number and a period in column {time_column}, which holds {example!r}"
    raise refusal(Message("No row{} {}, for one.", below, fault), "Give {time} or {date_format}.")


def _start_of_data(
    rows: list[Row], first: int, time_column: int, width: int, reading: Reading
) -> int:
    """The position of the first row of data, given that of the first observation."""
    if reading.header:
        return len([row for row in rows if row.line <= reading.header])
    if reading.date_format == "text" and reading.header is None:  # a header is such a period too
        header = next(p for p, row in enumerate(rows) if len(row.cells) >= width)
        return header + 1
    start = first
    while start > 0 and lines.is_early_period(rows[start - 1], time_column, width, reading):
        start -= 1
    return start


def _data(
    body: list[Row], time_column: int, width: int, ignored: set[int], reading: Reading
) -> list[Row]:
    # A line that has cells only in ignored columns is not this table's.
    own = [row for row in body if not ignored or any(row.without(ignored).cells)]
    end = len(own)
    while end > 0 and not lines.is_observation(own[end - 1], time_column, reading):
        end -= 1
    if end == 0:
        raise ValueError(f"No row from line {body[0].line} on has a period and a number.")
    inside = _data_inside(own[:end], time_column, reading)
    return inside + _data_below(own[end:], time_column, width, reading)


def _data_inside(rows: list[Row], time_column: int, reading: Reading) -> list[Row]:
    """Down to the last observation, a line with neither a period nor a number is skipped."""
    data = []
    for row in rows:
        if lines.has_period(row, time_column, reading):
            data.append(row)
        elif lines.has_number(row, time_column):
            is_note_on_top = not data and not lines.has_spoilt_period(row, time_column)
            if not is_note_on_top:
                raise unreadable_period(row, time_column)
    return data


def _data_below(rows: list[Row], time_column: int, width: int, reading: Reading) -> list[Row]:
    """Below the last observation, only the periods that have no values yet are data."""
    data = []
    for row in rows:
        if lines.is_footer(row, time_column, reading):
            continue
        if lines.has_period(row, time_column, reading):
            data.append(row)
        elif lines.is_total_line(row):
            reading.use([row])
            reading.skipped.append(f"Line {row.line} is a total, not a period, and was left out.")
        elif lines.is_shaped_like_data(row, width):
            raise unreadable_period(row, time_column)
    return data
