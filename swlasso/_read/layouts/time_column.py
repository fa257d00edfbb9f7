"""Which column holds the periods, in a wide or a long table."""

import re

from swlasso._base.labels import listing
from swlasso._read import columns
from swlasso._read.cells import Row, column_of, full_width
from swlasso._read.grid import Grid, find_column
from swlasso._read.lines import TOP_LINES
from swlasso._read.periods import is_period
from swlasso._read.reading import Column, Reading
from swlasso._read.refusal import refusal
from swlasso._read.spellings import is_subperiod_word, is_year

_HEADING_LINES = 30  # a header such as 'date' is looked for among these
_COLUMNS_OF_A_LONG_TABLE = 3  # in which `Q1` beside the year would be the location
_LATEST_FIRST_STEP = 10_000  # counts that begin later may be dates, as 43831 is in Excel


def find_time_column(rows: list[Row], reading: Reading) -> int:
    """The column by which the rows of data are known: the period, or its year."""
    top = [row for row in rows[:TOP_LINES] if reading.header in (None, False, row.line)]
    dated = columns.dated_columns(rows, reading.date_format)
    if reading.time:
        found = _given_column(rows, top, reading.time[0])
    else:
        found = _only_choice(rows, _likely_columns(rows, top, dated))
    may_be_steps = found not in dated and reading.date_format is None
    if may_be_steps and _counts_steps(column_of(rows, found)):
        reading.date_format = "number"
    return found


def find_time_parts(grid: Grid, time_column: int, reading: Reading) -> list[int]:
    """The columns that spell the period together: a year may have a subperiod, and that a day."""
    parts = [time_column]
    if reading.time:
        return parts + [find_column(grid.names, part, "time") for part in reading.time[1:]]
    if not is_year(grid.rows[0].cell(time_column)):
        return parts
    for is_part in (columns.is_subperiod_name, columns.is_day_name):
        named = [k for k, name in enumerate(grid.names) if is_part(name) and k != time_column]
        if not named:
            break
        finest = max(named, key=lambda k: len(set(grid.columns[k])))
        parts.append(finest)
    if len(parts) == 1 and _has_subperiods_beside(grid, time_column):
        parts.append(time_column + 1)
    return parts


def _has_subperiods_beside(grid: Grid, year: int) -> bool:
    """Months or quarters follow the year, under any header: `2010, Jan`, `2010, Q2`."""
    if year + 1 >= len(grid.names) or len(grid.names) <= _COLUMNS_OF_A_LONG_TABLE:
        return False
    return all(map(is_subperiod_word, set(grid.columns[year + 1])))


def _given_column(rows: list[Row], top: list[Row], wanted: Column) -> int:
    """Find `time=` before the header is known: in the first line that has it, or the widest."""
    header = max(top or rows, key=lambda row: len(row.cells))
    if not isinstance(wanted, int):
        naming = (row for row in top if str(wanted).lower() in map(str.lower, row.cells))
        header = next(naming, header)
    return find_column([header.cell(k) for k in range(full_width(rows))], wanted, "time")


def _likely_columns(rows: list[Row], top: list[Row], dated: list[int]) -> list[int]:
    """A header such as 'date' or 't' outweighs looks, since prices can look like years."""
    named = _named_for_time(top, dated, full_width(rows))
    counted = [k for k in named if columns.holds_counts(column_of(rows, k))]
    if columns.is_unnamed_index(column_of(rows, 0)):
        counted.append(0)
    named_dates = [k for k in dated if k in named]
    named_steps = [
        k for k in counted if k in named and columns.holds_distinct_counts(column_of(rows, k))
    ]
    named_dates = named_dates or _one_year_of_days(rows, top, named, dated)
    choices = named_dates or named_steps or dated or counted
    if not choices:
        example = rows[len(rows) // 2].cell(named[0] if named else 0)
        raise refusal(
            f"No column or header holds periods in a usual spelling (one has {example!r}).",
            "Give {time} or {layout}, with {date_format} if need be.",
            layout="transposed",
        )
    return choices


def _one_year_of_days(
    rows: list[Row], top: list[Row], named: list[int], dated: list[int]
) -> list[int]:
    """Under `year, month, day` the year counts, even if it never changes."""
    headers = (text for row in top[:_HEADING_LINES] for text in row.cells)
    if dated or not any(map(columns.is_day_name, headers)):
        return []
    if not any(
        columns.is_subperiod_name(row.cell(k)) for row in top[:_HEADING_LINES] for k in named
    ):
        return []
    return [k for k in named if is_year(rows[len(rows) // 2].cell(k))]


def _named_for_time(top: list[Row], dated: list[int], width: int) -> list[int]:
    """The columns that have a word such as 'date' in a line that may be the header."""
    end = _HEADING_LINES
    if dated == [0]:  # then the data are known to begin at the first period
        first_period = next((p for p, row in enumerate(top) if is_period(row.cells[0], None)), end)
        end = max(first_period, 1)
    return [k for k in range(width) if any(map(columns.is_time_name, column_of(top[:end], k)))]


def _only_choice(rows: list[Row], choices: list[int]) -> int:
    """Of several columns of periods, only a first column that seldom repeats is beyond doubt."""
    if len(choices) == 1:
        return choices[0]
    if choices[0] == 0 and columns.is_mostly_distinct(column_of(rows, 0)):
        return 0
    raise refusal(f"Columns {listing(choices)} all look like periods.", "Choose with {time}.")


def _counts_steps(cells: list[str]) -> bool:
    """Whether the periods are steps, as `1, 2, 3`. Those that may be dates are refused."""
    integers = [text for text in cells if re.fullmatch(r"-?\d+", text)]
    if len(integers) <= len(cells) / 2 or all(is_period(text, None) for text in integers):
        return False
    if min(map(int, integers)) > _LATEST_FIRST_STEP:
        raise refusal(
            f"The period {integers[0]} may count days as Excel does, seconds since 1970, or steps.",
            "Give {date_format}, 'unix' or 'number'.",
            date_format="excel",
        )
    return True
