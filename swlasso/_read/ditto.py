"""Cells that are left empty to mean "as above", as in print or under a merged cell.

year  month  Bonn        city  year  price              2010      2011
2010  1      1.5         Bonn  2010  1.5                Q1   Q2   Q1   Q2
      2      2.5               2011  2.5          Bonn  1.5  2.5  3.5  4.5
"""

import re
from collections.abc import Sequence
from itertools import pairwise

from swlasso._read import columns
from swlasso._read.cells import Row, column_of, full_width
from swlasso._read.grid import Grid, find_column
from swlasso._read.lines import TOP_LINES
from swlasso._read.numbers import is_number
from swlasso._read.periods import is_period
from swlasso._read.reading import Reading
from swlasso._read.spellings import is_subperiod_word, is_year, join_parts, subperiod_number

_LEADING_COLUMNS = 3  # a period that heads a group of rows stands in one of these
_LEAST_EMPTY = 0.4  # of a column's cells; with fewer, they are more likely lost than meant
_FEWEST_SUBPERIODS = 3  # under a header of years
_DITTO_MARKS = frozenset(['"', "''", "〃", "„", "”", "do.", "ditto"])
_YEAR_AND_SUBPERIOD = re.compile(r"(\d{4})[-/ ]*(\w.*)")


# Periods that run down


def fill_periods(rows: list[Row], reading: Reading) -> list[Row]:
    """Repeat a period, or a year, down the rows that it heads."""
    rows = _fill_years_within_cells(rows, reading)
    for k in range(min(_LEADING_COLUMNS, full_width(rows[:TOP_LINES]))):
        rows = _without_ditto_marks(rows, k)
        group = _rows_from_first_period(rows, k, reading)
        if not _is_period_dittoed([rows[p] for p in group], k, reading):
            continue
        if min(columns.dated_columns(rows, reading.date_format), default=k) < k:
            break  # the periods are elsewhere, and this is a sparse column such as `revised on`
        _refuse_unmarked_new_year([rows[p] for p in group], k)
        filled = list(rows)
        for above, p in pairwise(group):
            if not rows[p].cell(k):
                filled[p] = rows[p].with_cell(k, filled[above].cell(k))
        reading.guesses.append(f"An empty period in column {k} was read as the one above it.")
        return filled
    return rows


def _without_ditto_marks(rows: list[Row], k: int) -> list[Row]:
    """A mark such as `"` under a year says what an empty cell says."""
    top = pairwise(column_of(rows[:TOP_LINES], k))
    if not any(text in _DITTO_MARKS and is_year(above) for above, text in top):
        return rows
    return [row.with_cell(k, "") if row.cell(k) in _DITTO_MARKS else row for row in rows]


def _fill_years_within_cells(rows: list[Row], reading: Reading) -> list[Row]:
    """Complete a first column that runs `2010 Jan`, `Feb`, `Mar`."""
    top = pairwise(column_of(rows[:TOP_LINES], 0))
    if not any(_split_year(above)[0] and is_subperiod_word(text) for above, text in top):
        return rows
    filled, parts, year = [], [], ""
    for row in rows:
        written, subperiod = _split_year(row.cell(0))
        year = written or year
        is_dated = year and is_subperiod_word(subperiod)
        if is_dated:
            parts.append(Row(row.line, [written, subperiod], False))
        filled.append(row.with_cell(0, f"{year} {subperiod}") if is_dated else row)
    _refuse_unmarked_new_year(parts, 0)
    reading.guesses.append("A month or a quarter with no year was given the year above it.")
    return filled


def _split_year(cell: str) -> tuple[str, str]:
    """`2010 Jan` is a year and a subperiod. Any other cell has no year."""
    found = _YEAR_AND_SUBPERIOD.fullmatch(cell)
    return (found[1], found[2]) if found and is_subperiod_word(found[2]) else ("", cell)


def _rows_from_first_period(rows: list[Row], k: int, reading: Reading) -> list[int]:
    """The rows that have a period in column `k`, and those below that have none, but a value."""
    top = enumerate(rows[:TOP_LINES])
    first = next((p for p, row in top if _has_period_and_more(row, k, reading)), len(rows))
    if all(row.cell(k) for row in rows[first:]):
        return []
    return [
        p
        for p, row in enumerate(rows[first:], first)
        if _has_period_and_more(row, k, reading) or _continues(row, k, reading)
    ]


def _has_period_and_more(row: Row, k: int, reading: Reading) -> bool:
    return is_period(row.cell(k), reading.date_format) and len(row.filled()) > 1


def _continues(row: Row, k: int, reading: Reading) -> bool:
    """No period, but a value or its part of the year: `, Feb, 2.5`, `, Mar, NA`."""
    rest = row.cells[k + 1 :]
    return not row.cell(k) and (any(map(is_number, rest)) or is_subperiod_word(row.cell(k + 1)))


def _is_period_dittoed(rows: list[Row], k: int, reading: Reading) -> bool:
    """Many periods are empty, and a month or a location nearby tells those rows apart."""
    periods = column_of(rows, k)
    if not rows or periods.count("") < _LEAST_EMPTY * len(rows):
        return False
    if any(is_period(row.cell(k + 1), reading.date_format) for row in rows[:1]) and k > 0:
        return False  # the header of a transposed table: `city, 2000, 2001`
    nearby = [column_of(rows, j) for j in (k + 1, k + 2) if j < full_width(rows) - 1]
    has_labels = any(all(cells) and not _holds_values(cells, reading) for cells in nearby)
    return has_labels or _holds_subperiods(column_of(rows, k + 1))


def _holds_values(cells: Sequence[str], reading: Reading) -> bool:
    """Numbers, other than codes that recur."""
    return columns.holds_numbers(cells, reading.notation) and not columns.is_key(cells)


def _holds_subperiods(cells: Sequence[str]) -> bool:
    return all(subperiod_number(text) is not None for text in set(cells))


def _refuse_unmarked_new_year(rows: list[Row], k: int) -> None:
    """Under one year, `Nov, Dec, Jan` turns back, so that January may belong to the next."""
    if not _holds_subperiods(column_of(rows, k + 1)):
        return
    seen: list[int] = []
    for row in rows:
        subperiod = subperiod_number(row.cell(k + 1)) or 0
        if row.cell(k):
            seen = []
        if subperiod in seen:
            continue
        seen.append(subperiod)
        if seen not in (sorted(seen), sorted(seen, reverse=True)):
            raise ValueError(
                f"Line {row.line} has no year, and {row.cell(k + 1)!r} may belong to "
                "the year above or to another. Write the year on this line."
            )


# Periods that run across


def join_header_of_years(rows: list[Row], reading: Reading) -> list[Row]:
    """Make one header of a line of years and the line of months or quarters under it."""
    for p, (upper, lower) in enumerate(pairwise(rows[:TOP_LINES])):
        under = _subperiods_under_years(upper, lower)
        if not under:
            continue
        cells = [lower.cell(k) or upper.cell(k) for k in range(full_width([upper, lower]))]
        year = ""
        for k in under:
            year = upper.cell(k) or year
            cells[k] = join_parts([[year], [lower.cells[k]]], ["", ""])[0]
        reading.use([upper, lower])
        reading.guesses.append(f"Lines {upper.line} and {lower.line} were read as one header.")
        line = upper.line if reading.header == upper.line else lower.line
        return [*rows[:p], Row(line, cells, upper.apart), *rows[p + 2 :]]
    return rows


def _subperiods_under_years(upper: Row, lower: Row) -> list[int]:
    """The columns of `Q1, Q2, Q1` under `2010, , 2011`; none if the lines are anything else."""
    if not is_subperiod_word(lower.filled()[-1]):
        return []
    under = [k for k, text in enumerate(lower.cells) if is_subperiod_word(text)]
    years = [upper.cell(k) for k in under]
    if (
        len(under) < _FEWEST_SUBPERIODS
        or not years[0]
        or not all(map(is_year, filter(None, years)))
    ):
        return []
    pairs = [Row(upper.line, [upper.cell(k), lower.cells[k]], False) for k in under]
    _refuse_unmarked_new_year(pairs, 0)
    return under


# Labels


def fill_labels(grid: Grid, describing: list[int], periods: list[int], reading: Reading) -> Grid:
    """Repeat a label down the rows that it heads, if those cannot be told apart without it."""
    gapped = [k for k in describing if may_be_dittoed(grid.columns[k])]
    if not gapped:
        return grid
    given = _columns_given(grid, reading)
    keys = [k for k in describing if k in given or not _holds_values(grid.columns[k], reading)]
    for k in gapped:
        is_label = k in given or not columns.holds_numbers(grid.columns[k], reading.notation)
        if is_label and _empty_rows_repeat(grid, k, [*keys, *periods]):
            grid = fill_down(grid, k, reading)
        elif k in given and reading.where:
            reading.guesses.append(
                f"An empty cell in column {grid.describe([k])} was not read as the one above it."
            )
    return grid


def fill_down(grid: Grid, k: int, reading: Reading) -> Grid:
    rows = grid.rows[:1]
    for row in grid.rows[1:]:
        rows.append(row if row.cell(k) else row.with_cell(k, rows[-1].cell(k)))
    reading.guesses.append(
        f"An empty cell in column {grid.describe([k])} was read as the one above."
    )
    return Grid(grid.names, rows)


def may_be_dittoed(cells: Sequence[str]) -> bool:
    """The first is filled, many are empty, and none is written twice running: `Bonn, , Ulm,`."""
    if not cells or not cells[0] or cells.count("") < _LEAST_EMPTY * len(cells):
        return False
    return not any(above and above == below for above, below in pairwise(cells))


def _empty_rows_repeat(grid: Grid, k: int, keys: list[int]) -> bool:
    empty = [tuple(row.cell(j) for j in keys) for row in grid.rows if not row.cell(k)]
    return len(set(empty)) < len(empty)


def _columns_given(grid: Grid, reading: Reading) -> set[int]:
    given = {"location": reading.location, "where": list(reading.where)}
    return {find_column(grid.names, c, option) for option, some in given.items() for c in some}
