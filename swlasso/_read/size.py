"""Refuse a panel beyond the limits before its file is in memory.

Reading costs a microsecond and some hundred bytes for each cell, which is too much to spend on a
refusal. So the layout is taken from the first lines, and a quick pass over the rest counts only
the distinct periods and labels. The counts are lower bounds, so the panel is checked again.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from operator import itemgetter
from typing import Any

from swlasso._base.limits import check_size, check_size_so_far
from swlasso._read import columns
from swlasso._read.cells import Row, column_of, tidy, without_comments
from swlasso._read.grid import Grid, find_column, ignored_columns
from swlasso._read.layouts.choose import transposed_header, without_numbering
from swlasso._read.layouts.down import DatedGrid, find_dated_grid
from swlasso._read.layouts.transposed import headed_by_periods
from swlasso._read.numbers import numbers_among
from swlasso._read.periods import is_period
from swlasso._read.reading import Reading
from swlasso._read.stored import Line, Lines, Source

_CELLS_IN_HEAD = 50_000  # a smaller file is simply read
_FEWEST_LINES_IN_HEAD = 8
_CELLS_IN_BATCH = 20_000
_LINES_IN_BATCH = 200  # so few that they are freed before the garbage collector looks at them
_MOST_LABEL_COLUMNS = 10  # a table with more columns of numbers than this is likely wide
_CERTAINLY_WIDE = 200  # columns of numbers

Cells = list[str]


@dataclass
class _Plan:
    """What to count. A key is the columns that together may name a location."""

    first_line: int
    keys: list[list[int]] = field(default_factory=list)
    time_columns: list[int] = field(default_factory=list)  # none if the periods run across
    where: dict[int, str] = field(default_factory=dict)
    filled: list[int] = field(default_factory=list)  # a line with none of these is a note
    across: int = 0  # the periods, or the locations, that the header lists
    is_matrix: bool = False  # each line is one more location, or one more period

    def wanted(self) -> list[int]:
        keys = [k for key in self.keys for k in key]
        return sorted({*keys, *self.time_columns, *self.where, *self.filled})


def refuse_oversized(source: Source, reading: Reading) -> None:
    head = _head(source.lines(None))
    if not head:
        return
    trial = replace(reading, guesses=[], skipped=[], lines_used=set())
    rows = without_numbering(without_comments(tidy(head)), reading)
    try:
        plan = _plan(rows, trial)
    except ValueError:  # if this is a fault of the whole file, reading it will say so
        _count_unknown(source.lines, rows[-1], reading)
        return
    if plan.is_matrix and source.height >= rows[-1].line and not (reading.where or reading.header):
        _check_stated(source.height, plan)
    elif plan.time_columns:
        _count_down(source.lines, plan, trial)
    else:
        _count_across(source.lines, plan)


def _check_stated(height: int, plan: _Plan) -> None:
    """A workbook is slow to go through, so its own word for its height is taken."""
    down = height - plan.first_line + 1
    try:
        check_size(*((plan.across, down) if plan.time_columns else (down, plan.across)))
    except ValueError as error:
        hint = "If its last lines hold only notes or formatting, delete them."
        raise ValueError(f"Its sheet runs to line {height:,}. {error} {hint}") from None


def _head(lines: Iterator[Line]) -> list[Line]:
    """The first lines that are not blank, or none if the whole file is small."""
    head, size = [], 0
    for line, cells in lines:
        if any(cells):
            head.append((line, cells))
            size += len(cells)
        if size > _CELLS_IN_HEAD and len(head) >= _FEWEST_LINES_IN_HEAD:
            break
    return head if size > _CELLS_IN_HEAD else []


def _plan(rows: list[Row], reading: Reading) -> _Plan:
    header = transposed_header(rows, reading)
    if header is None:
        grid, plan = _plan_down(rows, reading)
    else:
        grid = Grid(rows[header].cells, rows[header + 1 :])
        plan = _plan_across(rows[header], grid, reading)
    if reading.location:
        plan.keys = [[find_column(grid.names, column, "location") for column in reading.location]]
    plan.where = {find_column(grid.names, c, "where"): str(t) for c, t in reading.where.items()}
    return plan


def _plan_across(header: Row, grid: Grid, reading: Reading) -> _Plan:
    dated = headed_by_periods(header, reading)
    ignored = ignored_columns(grid.names, reading)
    ids = [k for k in range(dated[0]) if k not in ignored]
    words = [k for k in ids if columns.holds_words(column_of(grid.rows, k))]
    keys = [[k] for k in words or ids[-1:]]
    filled = [dated[len(dated) // 2], dated[-1]]
    return _Plan(header.line + 1, keys, filled=filled, across=len(dated), is_matrix=True)


def _plan_down(rows: list[Row], reading: Reading) -> tuple[Grid, _Plan]:
    unfiltered = replace(reading, where={})
    grid, periods, parts, rest = _dated_head(rows, unfiltered)
    reading.date_format = unfiltered.date_format
    numeric = [k for k in rest if columns.holds_numbers(grid.columns[k], reading.notation)]
    plan = _Plan(grid.rows[0].line, time_columns=parts)
    plan.across = sum(not columns.is_calendar_name(grid.names[k]) for k in numeric)
    if len(numeric) <= _MOST_LABEL_COLUMNS:
        values = numeric if len(numeric) == 1 else []
        if reading.value is not None:
            values = [find_column(grid.names, reading.value, "value")]
        measured = [k for k in numeric if columns.holds_measurements(grid.columns[k])]
        plan.keys = [[k] for k in rest if k not in values + measured]
    elif not _is_told_long(reading):
        plan.is_matrix = len(set(periods)) == len(periods)
    return grid, plan


def _is_told_long(reading: Reading) -> bool:
    return reading.layout == "long" or bool(reading.location) or reading.value is not None


def _dated_head(rows: list[Row], reading: Reading) -> DatedGrid:
    """In a long table that is sorted by period, the first lines may all have the same one."""
    lower = rows[len(rows) // 2 :]
    timed = [
        k for k, text in enumerate(lower[0].cells[:_MOST_LABEL_COLUMNS]) if is_period(text, None)
    ]
    constant = [k for k in timed if len(set(column_of(lower, k))) == 1]
    if constant and not reading.time and not columns.dated_columns(rows, reading.date_format):
        reading.time = constant[:1]
    return find_dated_grid(rows, reading)


def _batches(lines: Lines, plan: _Plan) -> Iterator[list[Cells]]:
    """The lines of data that `where` keeps, a few at a time."""
    wanted = plan.wanted()
    last = wanted[-1]
    size = max(min(_CELLS_IN_BATCH // (plan.across + last + 1), _LINES_IN_BATCH), 1)
    stream = lines(wanted)
    while some := list(islice(stream, size)):
        batch = [cells for line, cells in some if len(cells) > last and line >= plan.first_line]
        for k, text in plan.where.items():
            batch = [cells for cells in batch if cells[k].strip() == text]
        yield batch


def _count_across(lines: Lines, plan: _Plan) -> None:
    labels: list[set[Any]] = [set() for _ in plan.keys]
    check_size_so_far(1, plan.across)
    for batch in _batches(lines, plan):
        valued = [cells for cells in batch if any(cells[k] for k in plan.filled)]
        for seen, key in zip(labels, plan.keys, strict=True):
            seen.update(map(itemgetter(*key), valued))
        check_size_so_far(max(map(len, labels), default=1), plan.across)


def _count_down(lines: Lines, plan: _Plan, reading: Reading) -> None:
    labels: list[set[Any]] = [set() for _ in plan.keys]
    periods: set[Any] = set()
    readable: set[str] = set()
    rows, first = 0, itemgetter(plan.time_columns[0])
    for batch in _batches(lines, plan):
        new = set(map(first, batch)) - readable
        readable |= {text for text in new if is_period(text.strip(), reading.date_format)}
        dated = batch if new <= readable else [cells for cells in batch if first(cells) in readable]
        rows += len(dated)
        periods.update(map(itemgetter(*plan.time_columns), dated))
        for seen, key in zip(labels, plan.keys, strict=True):
            seen.update(map(itemgetter(*key), dated))
        if _is_told_long(reading) or rows >= 2 * len(periods):
            # The locations are some key that has enough labels for so many rows.
            enough = [len(seen) for seen in labels if len(seen) * len(periods) >= rows]
            check_size_so_far(min(enough, default=1), len(periods))
        else:
            check_size_so_far(plan.across, len(periods))


def _count_unknown(lines: Lines, example: Row, reading: Reading) -> None:
    """With no layout to go by, a great many numbers on a line are a panel one way or the other."""
    width = len(numbers_among(example.cells)) - _MOST_LABEL_COLUMNS
    if width < _CERTAINLY_WIDE or reading.where or reading.ignore:
        return
    for height, _ in enumerate(cells for _, cells in lines([0]) if any(cells)):
        check_size_so_far(*sorted([width, height]))
