"""The long layout: a row for each value.

city  year  price
Bonn  2000  1.5
Ulm   2000  2.5
"""

import numpy as np

from swlasso._base.advice import give
from swlasso._base.arrays import Ints
from swlasso._read.columns import holds_numbers, holds_words, is_key, is_time_name, varies_within
from swlasso._read.grid import Grid, choose_labels, find_column
from swlasso._read.layouts.down import DatedGrid
from swlasso._read.reading import Reading
from swlasso._read.records import Records
from swlasso._read.refusal import refusal

_NEEDED_COLUMNS = 2  # beside the period: the location and the value


def read_long(dated: DatedGrid, reading: Reading) -> Records:
    grid, periods, _, rest = dated
    value = None if reading.value is None else find_column(grid.names, reading.value, "value")
    rest = [k for k in rest if k != value and any(grid.columns[k])]
    location = [find_column(grid.names, column, "location") for column in reading.location]
    location = location or [_location_column(grid, rest, periods, reading)]
    labels = _labels(grid, location, periods, reading)
    rest = [k for k in rest if k not in location]
    if value is None:
        value = _value_column(grid, rest, labels, reading)
        if unread := [k for k in rest if k != value and varies_within(grid.columns[k], labels)]:
            reading.skipped.append(
                f"The values are column {grid.describe([value])}; column {grid.describe(unread)} "
                "was left out."
            )
    describing = {k for k in rest if k != value and _describes_rows(grid.columns[k], reading)}
    (distinct_periods, when), (locations, who) = _numbered(periods), _numbered(labels)
    ids = grid.keeping(describing | set(location))
    return Records(grid, [value], distinct_periods, locations, when, who, ids, location)


def _numbered(cells: list[str]) -> tuple[list[str], Ints]:
    """The distinct cells in the order of their first appearance, and each row's among them."""
    numbers = {text: k for k, text in enumerate(dict.fromkeys(cells))}
    return list(numbers), np.array([numbers[text] for text in cells])[:, None]


def _describes_rows(cells: list[str], reading: Reading) -> bool:
    """Words, or codes that recur: an indicator or a unit, but no further column of values."""
    return not holds_numbers(cells, reading.notation) or is_key(cells)


def _location_column(grid: Grid, rest: list[int], periods: list[str], reading: Reading) -> int:
    """The key that, together with the period, tells the most rows apart."""
    keys = [k for k in rest if is_key(grid.columns[k])]
    unnamed_extras = not any(grid.names) and len(rest) > _NEEDED_COLUMNS
    if not keys or unnamed_extras:
        raise refusal(
            "Its periods repeat, so it is a long table, but its columns are unclear.",
            "Name them, or count them from 0, with {time}, {location} and {value}. A year and a "
            "quarter or month in two columns go in as a list: {}. If instead it has sections, one "
            "above another, keep one.",
            give(time=[1, 2]),
        )
    if reading.value is None and len(rest) > 1:  # the only numbers are the values, even if repeated
        numeric = [k for k in rest if holds_numbers(grid.columns[k], reading.notation)]
        keys = [k for k in keys if [k] != numeric] or keys
    told_apart = {k: len(set(zip(periods, grid.columns[k], strict=True))) for k in keys}
    most = max(told_apart.values())
    return choose_labels(grid, [k for k in keys if told_apart[k] == most], reading)


def _labels(grid: Grid, location: list[int], periods: list[str], reading: Reading) -> list[str]:
    k = location[0]
    if len(location) > 1 or not _leaves_total_unnamed(grid, k, periods):
        return grid.labels(location)
    labels = [str(own or wider) for wider, own in zip(*grid.columns[k - 1 : k + 1], strict=True)]
    reading.guesses.append(
        f"Lines with nothing in column {grid.describe([k])} are labelled by column "
        f"{grid.describe([k - 1])}, as {labels[grid.columns[k].index('')]!r}."
    )
    return labels


def _leaves_total_unnamed(grid: Grid, k: int, periods: list[str]) -> bool:
    """A whole series has only the wider area, to its left: `Spain, ` beside `Spain, Aragón`."""
    empty = [p for p, text in enumerate(grid.columns[k]) if not text]
    if k == 0 or len(empty) < max(len(set(periods)) / 2, 2):
        return False
    wider = grid.columns[k - 1]
    is_wider = holds_words(wider) and len(set(wider)) < len(set(grid.columns[k]))
    return is_wider and wider != periods and all(wider[p] for p in empty)


def _value_column(grid: Grid, rest: list[int], labels: list[str], reading: Reading) -> int:
    """The only column of numbers that change within a location, other than periods."""
    if not rest:
        raise refusal("No column is left to hold the values.", "Check {time} and {location}.")
    numeric = [k for k in rest if holds_numbers(grid.columns[k], reading.notation)]
    varying = [k for k in numeric if varies_within(grid.columns[k], labels)]
    choices = [k for k in varying if not is_time_name(grid.names[k])] or varying
    if len(choices) != 1:
        raise refusal(
            f"Column {grid.describe(choices or rest)} could hold the values.", "Give {value}."
        )
    return choices[0]
