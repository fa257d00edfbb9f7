"""Why one location has two values in one period, and the option that settles it."""

from swlasso._base.labels import listing
from swlasso._read.grid import Grid
from swlasso._read.reading import Column
from swlasso._read.refusal import advised

_VALUES_SHOWN = 8


def explain_columns(grid: Grid, first: int, second: int) -> str:
    """Both values stand on one line."""
    return advised(
        f"Columns {first} and {second} are headed {grid.names[first]!r} and "
        f"{grid.names[second]!r}.",
        "If tables stand side by side, leave out all but one, by position, as with {ignore}.",
        ignore=[second],
    )


def explain_rows(ids: Grid, labelled_by: list[int], first: int, second: int) -> str:
    """The values stand on two rows. `ids` holds the columns that describe each row."""
    differing = [k for k, cells in enumerate(ids.columns) if cells[first] != cells[second]]
    differing = [k for k in differing if k not in labelled_by]
    if not differing:
        return advised(
            "No other label tells the lines apart.",
            "Remove the repeats, or give finer periods with {time}. If tables stand one above "
            "another, keep one.",
        )
    k = min(differing, key=lambda k: ("" in ids.columns[k], len(set(ids.columns[k]))))
    values = list(dict.fromkeys(ids.columns[k]))
    example = {_name(ids, k): str(next(filter(None, values)))}
    both = [_name(ids, j) for j in sorted([*labelled_by, k])]
    held = listing(values, _VALUES_SHOWN)
    why = f"The lines differ in column {_name(ids, k)!r}, which holds {held}."
    advice = advised(why, "Keep one, as with {where}.", where=example)
    if not labelled_by:
        return advice
    return advised(advice, "If it is a part of the location, give {location}.", location=both)


def _name(ids: Grid, k: int) -> Column:
    return str(ids.names[k]) or k
