"""From the records that every layout gives to the panel, and checks on the whole of it."""

from itertools import chain
from operator import indexOf
from typing import NamedTuple

import numpy as np
import pandas as pd

from swlasso._base.advice import joined
from swlasso._base.arrays import Floats, Ints
from swlasso._base.labels import show
from swlasso._base.limits import check_size
from swlasso._read import repeats
from swlasso._read.grid import Grid
from swlasso._read.near_names import check_spellings
from swlasso._read.numbers import Place, read_numbers
from swlasso._read.periods import read_periods
from swlasso._read.reading import Reading


class Records(NamedTuple):
    """Where a layout found the values, and whose they are.

    The values are the cells of `grid` in `columns`. `when` and `who` give the position of each
    in `periods` and `locations`: in one column if it follows the row, or in one row if it follows
    the column. `ids` describes each row, and its columns `labelled_by` gave the locations.
    """

    grid: Grid
    columns: list[int]
    periods: list[str]
    locations: list[str]
    when: Ints
    who: Ints
    ids: Grid
    labelled_by: list[int]


def by_row(count: int) -> Ints:
    return np.arange(count)[:, None]


def by_column(count: int) -> Ints:
    return np.arange(count)[None, :]


def assemble(records: Records, reading: Reading) -> pd.DataFrame:
    """Parse the periods and the numbers, and put each number in its one place."""
    parsed, guesses = read_periods(records.periods, reading.date_format)
    reading.guesses += guesses
    period_codes, periods = pd.factorize(parsed, sort=reading.date_format != "text")
    location_codes, locations = pd.factorize(pd.Index(records.locations))
    check_size(len(locations), len(periods))
    # For each value, column by column, its place in the flattened panel.
    slots = (period_codes[records.when] * len(locations) + location_codes[records.who]).ravel("F")

    def whose(k: int) -> tuple[str, str]:
        t, i = divmod(int(slots[k]), len(locations))
        return show(locations[i]), show(periods[t])

    def place(k: int) -> str:
        line = records.grid.rows[k % len(records.grid.rows)].line
        return "Line {}, location {}, period {}".format(line, *whose(k))

    taken = np.zeros(len(periods) * len(locations), bool)
    taken[slots] = True
    if count := len(slots) - np.count_nonzero(taken):
        second = int(pd.Index(slots).duplicated().argmax())
        lines, why = _explain_repeat(records, int(np.argmax(slots == slots[second])), second)
        location, period = whose(second)
        fault = (
            f"Location {location} is repeated in period {period} ({lines}; {count} repeats in all)."
        )
        raise ValueError(joined([fault, why]))

    values = np.full((len(periods), len(locations)), np.nan)
    values.flat[slots] = _values(records, reading, place)
    if np.isnan(values).all():
        raise ValueError("It holds no numbers.")
    panel = pd.DataFrame(values, periods.rename("time"), locations.rename("location"))
    check_spellings(panel, reading)
    return panel


def _explain_repeat(records: Records, first: int, second: int) -> tuple[str, str]:
    rows = records.grid.rows
    (left, upper), (right, lower) = divmod(first, len(rows)), divmod(second, len(rows))
    if upper == lower:
        why = repeats.explain_columns(records.grid, records.columns[left], records.columns[right])
        return f"line {rows[upper].line}", why
    why = repeats.explain_rows(records.ids, records.labelled_by, upper, lower)
    return f"lines {rows[upper].line} and {rows[lower].line}", why


def _values(records: Records, reading: Reading, place: Place) -> Floats:
    """The values, column by column. In a text file, equal cells are parsed only once."""
    columns = [records.grid.columns[k] for k in records.columns]
    if reading.notation.sep is None:
        values, guesses = read_numbers(list(chain(*columns)), reading.notation, place)
    else:
        distinct = list(dict.fromkeys(chain(*columns)))
        numbers, guesses = read_numbers(
            distinct, reading.notation, lambda k: place(indexOf(chain(*columns), distinct[k]))
        )
        number_of = dict(zip(distinct, numbers.tolist(), strict=True))
        values = np.fromiter(map(number_of.__getitem__, chain(*columns)), float)
    reading.guesses += guesses
    return values
