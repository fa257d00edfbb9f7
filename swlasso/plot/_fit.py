"""Plots of one fit: its weights, its series, its penalty, its factor path and its ripples."""

from collections.abc import Hashable
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from swlasso._api.dynamic_result import DynamicResult
from swlasso._api.result import Result, unlabelled
from swlasso._base import lettering
from swlasso._base.checking import check_count
from swlasso._base.colours import COLOURS
from swlasso._base.labels import position
from swlasso.plot._parts import (
    colour_of,
    even_ticks,
    new_axes,
    shades_of,
    shades_of_both_signs,
    time_axis,
)

_MOST_STARRED = 60  # locations


def matrix(
    weights: Result | pd.DataFrame,
    *,
    stars: bool = True,
    vmax: float | None = None,
    colour: str | None = None,
    colourbar: str | None = "weight",
    ax: Axes | None = None,
) -> Axes:
    """Draw W, or any table laid out like it. An absent link is white, and a negative one orange.

    Parameters
    ----------
    weights : Result or DataFrame
        A fit, or a table of targets by sources.
    stars : bool
        Star the mutual links, if there are at most 60 locations.
    vmax : float, optional
        The weight of the darkest shade; set it to compare matrices.
    colour : str, optional
        A matplotlib colour, such as one of `COLOURS`.
    colourbar : str or None
        The label of the colour bar, or None for no bar.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    """
    ax = new_axes(ax, (6.4, 5.4))
    table = weights.weights if isinstance(weights, Result) else pd.DataFrame(weights)
    values = table.to_numpy(dtype=float)
    linked = unlabelled(weights).estimate.linked if isinstance(weights, Result) else abs(values) > 0
    top, signed = vmax or np.abs(values).max() or 1.0, (values < 0).any()
    shades = (shades_of_both_signs if signed else shades_of)(colour or colour_of(weights))
    scale = Normalize(-top if signed else 0, top)
    image = ax.imshow(np.ma.masked_equal(values, 0), shades, scale, interpolation="none")
    inches, notes = lettering.inches_across(ax), []
    if stars and len(values) <= _MOST_STARRED:
        rows, columns = np.nonzero(linked & linked.T)
        ink = np.where(values[rows, columns] > 0.6 * top, "white", "black").tolist()
        size = min(40 * inches / len(values), 8) ** 2
        ax.scatter(columns, rows, size, ink, marker="*", linewidths=0)
    elif stars and (linked & linked.T).any():
        notes.append(f"Mutual links have no stars above {_MOST_STARRED} locations.")
    if len(values) > 0.8 * inches * ax.figure.dpi:  # the bar and the labels take some room
        notes.append("Cells under a pixel wide may not show.")
    most = max(int(9 * inches), 3)
    wide = max(len(str(label)) for label in table.columns) > 1
    notes += even_ticks(
        ax.xaxis, table.columns, most, fontsize="x-small", rotation=90 if wide else 0
    )
    notes += even_ticks(ax.yaxis, table.index, most, fontsize="x-small")
    ax.set(xlabel="source", ylabel="target")
    ax.spines[:].set_visible(True)
    if colourbar is not None:
        beyond = "max" if values.max() > top else "neither"
        ax.figure.colorbar(image, ax=ax, label=colourbar, shrink=0.8, extend=beyond)
    lettering.note_below(ax, notes)
    return ax


def series(
    result: Result,
    location: Hashable,
    *,
    original: bool = False,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw one location's series, its local and overall means, and a dotted line at each break.

    Parameters
    ----------
    result : Result
        The fit to draw.
    location : label
        Whose series it is.
    original : bool
        Show the panel's own units. The local mean is then left out, as it has no such units.
    legend : bool
        Add a legend.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    """
    prepared, terms = unlabelled(result).prepared, unlabelled(result).estimate.terms
    i = position(prepared.locations, location)
    data = (result.panel.reindex(prepared.periods) if original else result.transformed).iloc[:, i]
    overall = (result.overall_medians if original else result.overall_means).iloc[:, i]
    expected = np.broadcast_to(terms.expected, terms.local_means.shape)[i]
    ax = new_axes(ax, (7.5, 3))
    x = time_axis(ax, prepared.periods)
    ax.plot(x, data.to_numpy(), color=COLOURS["data"], linewidth=0.7, label="data")
    if not original:
        added = "covariates" if prepared.covariate_names else "season"
        name = f"local mean with {added}" if expected.any() else "local mean"
        local = terms.local_means[i] + expected
        ax.step(x, local, where="post", color=COLOURS["local"], label=name)
    name = "overall median" if original else "overall mean"
    ax.step(x, overall.to_numpy(), "--", where="post", color=COLOURS["overall"], label=name)
    if not original and hasattr(result, "interval"):
        low, high = (side.iloc[:, i].to_numpy() for side in result.interval("local_means"))
        band = {"color": COLOURS["local"], "alpha": 0.2, "linewidth": 0, "label": "90% interval"}
        ax.fill_between(x, low + expected, high + expected, step="post", **band)  # type: ignore[arg-type]
    for k, t in enumerate(np.flatnonzero(terms.steps[i])):
        label = "break" if k == 0 else "_break"
        ax.axvline(x[t], color=COLOURS["local"], linestyle=":", linewidth=1, label=label)
    lettering.set_title(ax, prepared.locations, i)
    if lettering.key_of(ax.figure):  # the legend takes the place of a note below
        ax.set_title(
            fill(lettering.STAND_IN_NOTE, 32),
            loc="right",
            gid=lettering.NOTE,
            **lettering.SMALL_PRINT,
        )
    if legend:
        ax.legend(
            frameon=False,
            fontsize="small",
            ncols=5,
            loc="upper center",
            bbox_to_anchor=(0.5, -0.12),
        )
    return ax


def path(result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw the criterion along the grid of λ_b, from sparse to dense, and mark the choice.

    Parameters
    ----------
    result : Result
        A fit whose penalty was searched for.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    """
    table = result.path.dropna()
    if table.empty:
        raise ValueError("This result has no path, because no penalty was searched for.")
    ax = new_axes(ax, (6.4, 3.4))
    ax.plot(table["penalty"], table["criterion"], ".-", color=COLOURS["criterion"])
    ax.axvline(result.penalty, color=COLOURS["estimate"], label=f"chosen: {result.penalty:.3g}")
    positive = table["penalty"][table["penalty"] > 0]
    if len(positive):  # logarithmic, but with room for 0
        ax.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(positive.min())), linscale=0.2)
        ax.set_xlim(1.3 * positive.max(), table["penalty"].min() / 1.3)
    ax.set(xlabel=r"penalty $\lambda_b$", ylabel="criterion")
    ax.legend(frameon=False)
    return ax


def factor_path(result: DynamicResult, *, ax: Axes | None = None) -> Axes:
    """Draw the strong pairs against the number of factors. False ones vanish; true ones level off.

    A point is filled if the criterion is near its least there, so that the data allow that fit.

    Parameters
    ----------
    result : DynamicResult
        A result of `fit_dynamic`.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    """
    if not isinstance(result, DynamicResult):
        raise ValueError(f"result must come from fit_dynamic; got {type(result).__name__}.")
    path, used = unlabelled(result).complete.path, result.settings["factors"]
    ax, colour, near = new_axes(ax, (6.4, 3.4)), COLOURS["estimate"], path.plausible
    ax.axvline(used, ymax=0.8, color=COLOURS["data"], linestyle=":", label="this fit")
    ax.plot(path.factors, path.strong, color=colour)
    for rows, fill_colour, name in ((near, colour, "plausible"), (~near, "white", "fits worse")):
        if rows.any():
            style = {"color": colour, "markerfacecolor": fill_colour, "label": name}
            ax.plot(path.factors[rows], path.strong[rows], "o", clip_on=False, **style)  # type: ignore[arg-type]
    ax.set(xlabel="number of factors", ylabel="strong pairs", xticks=path.factors)
    ax.set_ylim(0, 1.4 * max(path.strong.max(), 4))
    ax.legend(frameon=False, fontsize="small", ncols=3, loc="upper right", facecolor="white")
    return ax


def ripple(
    result: Result, location: Hashable, size: float = 1.0, *, most: int = 12, ax: Axes | None = None
) -> Axes:
    """Draw how a break at `location` reaches the `most` locations that it moves furthest.

    Parameters
    ----------
    result : Result
        The fit to draw.
    location : label
        Where the break happens.
    size : float
        The rise in that location's local mean.
    most : int
        How many locations get a bar.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    """
    whole = result.ripple(location, size, rounds=2)
    order = np.argsort(-whole["total"].abs().to_numpy(), kind="stable")
    shown = order[: check_count("most", most, 1)]
    table = whole.iloc[shown]
    ax = new_axes(ax, (6.4, 3.6))
    names = ["the break itself", "over one link", "over two links", "over more"]
    colours = [COLOURS["local"], *shades_of(COLOURS["overall"])(np.array([0.8, 0.45, 0.15]))]
    parts = table.to_numpy()
    for k, (name, colour) in enumerate(zip(names, colours, strict=True)):
        left = (parts[:, :k] * (parts[:, :k] * parts[:, [k]] > 0)).sum(axis=1)  # of its own sign
        ax.barh(range(len(table)), parts[:, k], left=left, color=colour, label=name)
    lettering.set_ticks(ax.yaxis, whole.index, dict(enumerate(shown)))
    ax.yaxis.set_inverted(True)
    ax.set_xlabel("change in the overall mean, in the period of the break")  # lags add more later
    ax.legend(frameon=False, fontsize="small")
    note = f"Only the {most:,} most moved of {len(whole):,} locations are shown."
    lettering.note_below(ax, [note] if len(whole) > most else [])
    return ax
