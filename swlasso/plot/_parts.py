"""What the plots share: axes, shades, ticks, and the check of a table."""

from collections.abc import Iterable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from swlasso._api.result import Result, unlabelled
from swlasso._base import lettering
from swlasso._base.colours import COLOURS


def new_axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    return plt.subplots(figsize=size, layout="constrained")[1] if ax is None else ax


def colour_of(result: Any) -> str:
    is_result = isinstance(result, Result)
    return COLOURS[unlabelled(result).estimator.colour if is_result else "estimate"]


def shades_of(colour: str) -> LinearSegmentedColormap:
    full = LinearSegmentedColormap.from_list("", ["white", colour, "black"])
    return LinearSegmentedColormap.from_list("shades", full(np.linspace(0.04, 0.65, 16)))


def shades_of_both_signs(colour: str) -> LinearSegmentedColormap:
    return LinearSegmentedColormap.from_list("", [COLOURS["criterion"], "white", colour])


def even_ticks(axis: Any, labels: pd.Index, most: int, **style: Any) -> list[str]:
    """Label the axis evenly, with at most `most` labels. Return the notes that are due."""
    step = -(-len(labels) // most)
    lettering.set_ticks(axis, labels, {k: k for k in range(0, len(labels), step)}, **style)
    return [] if step == 1 else [f"1 in {step} of the {len(labels):,} labels is shown."]


def time_axis(ax: Axes, periods: pd.Index) -> Any:
    """Return x for each period: dates and numbers as they are, and text by its position."""
    if isinstance(periods, pd.PeriodIndex):
        periods = periods.to_timestamp()
    if isinstance(periods, pd.DatetimeIndex):
        ax.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=6))
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))
        return periods.tz_localize(None).to_numpy()
    if pd.api.types.is_numeric_dtype(periods):
        return periods.to_numpy()
    even_ticks(ax.xaxis, periods, 6)
    return np.arange(len(periods))


def check_table(table: object, columns: Iterable[object], source: str) -> None:
    """Refuse anything but a table with these columns, and say which call gives one."""
    if not isinstance(table, pd.DataFrame):
        raise ValueError(f"table must come from {source}; got {type(table).__name__}.")
    if lacking := [name for name in columns if name not in table.columns]:
        raise ValueError(f"table must come from {source}; it has no column {lacking[0]!r}.")


def dots_with_intervals(ax: Axes, middle: Any, low: Any, high: Any) -> None:
    """One row for each value, from the top down."""
    rows = np.arange(len(middle))
    ax.hlines(rows, low, high, color=COLOURS["estimate"], linewidth=1.5)
    ax.plot(middle, rows, "o", color=COLOURS["estimate"], markersize=4)
    ax.set_ylim(len(rows) - 0.4, -0.6)
