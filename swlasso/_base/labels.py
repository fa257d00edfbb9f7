"""Match users' labels to positions, and name them in errors."""

from collections.abc import Hashable, Iterable
from typing import Any, SupportsInt

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from swlasso._base.advice import Message, Remedy
from swlasso._base.arrays import Ints, Mask


def show(label: object) -> str:
    """A label as a reader would write it: text in quotes, a date without its midnight."""
    if isinstance(label, str):
        return repr(str(label))
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return str(label.date())
    return str(label)


def listing(labels: Iterable[Hashable], most: int = 6) -> str:
    """The first few labels, and how many more there are."""
    names = [show(label) for label in labels]
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def counted(number: SupportsInt, noun: str) -> str:
    return f"{int(number):,} {noun}{'' if number == 1 else 's'}"


def dropping(locations: pd.Index) -> Remedy:
    """How to leave these locations out."""
    labels = locations.tolist()
    return Remedy({"drop": labels}, f"panel.drop(columns=[{', '.join(map(show, labels))}])")


def refuse_repeats(labels: pd.Index, what: str) -> None:
    """Refuse labels that occur more than once."""
    if not labels.is_unique:
        repeated = listing(labels[labels.duplicated()].unique())
        raise ValueError(f"{what} must be unique, but these are repeated: {repeated}.")


def positions(have: pd.Index, wanted: pd.Index, owner: str, kind: str) -> Ints:
    """Return where each wanted label stands in `have`, or name the ones that it lacks."""
    if have.equals(wanted):
        return np.arange(len(wanted))
    refuse_repeats(have, f"The {kind}s of {owner}")
    found = have.get_indexer(wanted)
    if (found < 0).any():
        as_text = wanted[found < 0].map(str).isin(have.map(str)).any()
        raise ValueError(
            f"{owner} lacks the {kind} {listing(wanted[found < 0])}. "
            f"It is matched by label, and has {listing(have, 4)}."
            + " One side has text where the other has numbers: convert one of them."
            * bool(as_text)
        )
    return found


def refuse_cells(
    bad: Mask,
    values: NDArray[Any],
    periods: pd.Index,
    locations: pd.Index,
    problem: str,
    advice: str,
) -> None:
    """If any cell of an n by T array is bad, name the first by its location and time."""
    if bad.any():
        i, t = np.argwhere(bad)[0]
        others = f" ({bad.sum()} such cells in all)" if bad.sum() > 1 else ""
        cell = (
            f"location {show(locations[i])} has {show(values[i, t])} in period {show(periods[t])}"
        )
        raise ValueError(Message("{}, but {}{}. {}", problem, cell, others, advice))


def position(locations: pd.Index, location: Hashable) -> int:
    """Return where one location stands in the panel."""
    return int(positions(locations, pd.Index([location]), "The panel", "location")[0])


def rows_of_map(areas: Any, label: str | None, locations: pd.Index) -> Ints:
    """Each location's row of a GeoDataFrame, by its column `label` or else by its index."""
    if not hasattr(areas, "geometry"):
        raise ValueError(f"areas must be a GeoDataFrame; got {type(areas).__name__}.")
    columns = list(getattr(areas, "columns", []))
    if label is not None and label not in columns:
        raise ValueError(f"The map has no column {label!r}; it has {columns}.")
    names = areas.index if label is None else pd.Index(areas[label])
    rows = positions(names, locations, "The map", "location")
    for location, shape in zip(locations, areas.geometry.iloc[rows], strict=True):
        if shape is None or shape.is_empty:
            raise ValueError(f"The map has no shape for location {show(location)}.")
    return rows
