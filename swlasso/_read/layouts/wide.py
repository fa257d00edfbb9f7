"""The wide layout: a row for each period, and a column for each location.

year  Bonn  Ulm
2000  1.5   2.5
"""

from swlasso._base.advice import Message
from swlasso._read.columns import holds_numbers, is_calendar_name
from swlasso._read.grid import Grid
from swlasso._read.layouts.down import DatedGrid
from swlasso._read.reading import Reading
from swlasso._read.records import Records, by_column, by_row
from swlasso._read.refusal import refusal


def read_wide(dated: DatedGrid, reading: Reading) -> Records:
    grid, periods, _, rest = dated
    if reading.location or reading.value is not None:
        reading.guesses.append(
            Message("With {layout}, {location} and {value} have no effect.", layout="wide")
        )
    kept = _location_columns(grid, rest, reading)
    locations = [str(grid.names[k]) for k in kept]
    ids = grid.keeping(set(rest) - set(kept))
    return Records(
        grid, kept, periods, locations, by_row(len(periods)), by_column(len(kept)), ids, []
    )


def _location_columns(grid: Grid, rest: list[int], reading: Reading) -> list[int]:
    numeric = [k for k in rest if holds_numbers(grid.columns[k], reading.notation)]
    kept = [k for k in numeric if not is_calendar_name(grid.names[k])]
    if left := sorted(set(rest) - set(kept)):
        reading.skipped.append(f"Column {grid.describe(left)} is no location, and was left out.")
    if unnamed := [k for k in kept if not grid.names[k]]:
        raise refusal(
            f"Column {grid.describe(unnamed)} holds numbers, but no header names its location.",
            "Add one, or give {header} or {ignore}.",
        )
    if not kept:
        raise refusal("No column holds numbers.", "Check {sep} and {decimal}.")
    return kept
