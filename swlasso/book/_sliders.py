"""Three figures with a slider: the ripple of a shock, stage 1's path, and stage 2's."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator
from numpy.typing import ArrayLike

from swlasso._api.simulate import simulate
from swlasso._base.arrays import Floats
from swlasso._base.checking import check_count, check_number
from swlasso._base.colours import COLOURS
from swlasso._model.multiplier import Multiplier
from swlasso.book import _svg as svg
from swlasso.book._interactive import Control, Frame, Heatmap, Interactive, Panel

_LONGEST_SIDE = 8  # cells; a smaller cell has no room for its number
_SHADES = 35


def ripple_slider(shape: tuple[int, int], rho: float, caption: str) -> None:
    """Show how far a shock spreads on a Queen grid. A slider sets ρ, and a click moves the shock.

    Parameters
    ----------
    shape : (int, int)
        The grid's rows and columns, at most 8 of each.
    rho : float
        Where the slider starts. It runs from 0 to 0.95.
    caption : str
        Plain text, shown under the figure.
    """
    rho = check_number("rho", rho, 0, 1, from_low=True)
    if np.shape(shape) == (2,) and max(check_count("shape", k, 1) for k in shape) > _LONGEST_SIDE:
        raise ValueError(f"shape must have at most {_LONGEST_SIDE} cells a side; got {shape!r}.")
    rhos = sorted({k / 20 for k in range(20)} | {rho})
    weights = [simulate("queen", shape=shape, rho=each).weights.to_numpy() for each in rhos]
    multipliers = Multiplier(np.array(weights)).matrix
    rows, columns = shape
    size = float(svg.WIDTH // max(shape))
    corners = [(k % columns * size, k // columns * size) for k in range(rows * columns)]

    # Cells hold positions in the list of all the rises that occur, rounded as they are printed.
    rises, cells = np.unique(multipliers.round(2) + 0.0, return_inverse=True)
    cells = cells.reshape(multipliers.shape)
    opacities = 0.85 * np.sqrt(rises / rises.max())  # the root brings out the small rises
    labels = [f"{rise:.2f}" for rise in rises]
    grid = Heatmap(columns, size, COLOURS["overall"], opacities.round(2).tolist(), labels)
    side = size - 4  # of the ring around the shock

    def frame(k: int, source: int) -> Frame:
        rise = multipliers[k, :, source]
        own, others = labels[cells[k, source, source]], np.delete(rise, source).sum()
        note = (
            f"ρ = {rhos[k]:g}: location {source} rises by {own}, the rest by {others:.2f} in all."
        )
        x, y = corners[source]
        ring = svg.stroke(f"M{x + 2:g} {y + 2:g}h{side:g}v{side:g}h-{side:g}z", COLOURS["local"], 4)
        return Frame(note, [ring], cells[k, :, source].tolist())

    squares = "".join(svg.square(x, y, size, data_place=k) for k, (x, y) in enumerate(corners))
    panel = Panel(
        "rise of each overall mean",
        "A grid of numbers, shaded by size. They are largest at the shock, and fade away from it.",
        svg.tag("g", squares, fill="white", stroke=svg.FAINT),
        columns * size,
        rows * size,
    )
    places = range(rows * columns)
    Interactive(
        "ripple",
        "The ripple of a shock, with a slider for ρ",
        caption,
        [panel],
        [[frame(k, source) for source in places] for k in range(len(rhos))],
        slider=Control("ρ", [f"{each:g}" for each in rhos], rhos.index(rho)),
        places=Control("Shock at location", [str(k) for k in places], len(places) // 2),
        grid=grid,
    ).show()


class _FirstStage(Protocol):
    """What is needed of `stages.FirstStage`, which this layer may not import."""

    @property
    def path(self) -> pd.DataFrame: ...
    @property
    def levels(self) -> Floats: ...
    @property
    def chosen(self) -> int: ...


def step_slider(series: ArrayLike, first: _FirstStage, caption: str) -> None:
    """Show stage 1's steps beside its cross-validation curve, with a slider for the penalty.

    Parameters
    ----------
    series : 1-D array
        One location's values, in order of time.
    first : FirstStage
        What `stages.first` returns for `series`. The slider starts at its chosen penalty.
    caption : str
        Plain text, shown under the figure.
    """
    if not hasattr(first, "levels"):
        raise ValueError(f"first must come from stages.first; got {type(first).__name__}.")
    values, path = np.asarray(series, dtype=float), first.path
    if values.shape != first.levels.shape[1:]:
        raise ValueError(
            f"series must be the {first.levels.shape[1]} numbers that first was fitted to; "
            f"got the shape {values.shape}."
        )
    periods = np.arange(len(values))
    fit = svg.Chart.around((0, len(values) - 1), values)
    logs = np.log10(path["penalty"].to_numpy())
    band = [path["error"] - path["se"], path["error"] + path["se"]]
    curve = svg.Chart.around((logs.max() + 0.05, logs.min() - 0.05), band)
    names = [f"{penalty:.3g}" for penalty in path["penalty"]]

    def frame(k: int) -> Frame:
        error, count = path["error"].iloc[k], path["steps"].iloc[k]
        note = f"λ = {names[k]}: {count} step{'' if count == 1 else 's'}, error {error:.4g}."
        if k == first.chosen:
            note += " Cross-validation chooses this one."
        route = svg.stairs(fit.x(periods), fit.y(first.levels[k]))
        steps = svg.stroke(route, COLOURS["estimate"], 2, name="steps")
        x, y = float(curve.x(logs[k])), float(curve.y(error))
        return Frame(note, [steps, svg.tag("circle", cx=x, cy=y, r=5, fill=COLOURS["estimate"])])

    panels = [_series_panel(fit, values), _curve_panel(curve, path, first.chosen)]
    Interactive(
        "steps",
        "Stage 1's steps, with a slider for the penalty",
        caption,
        panels,
        [[frame(k)] for k in range(len(path))],
        slider=Control("Penalty, from large to small", names, int(first.chosen)),
    ).show()


def _series_panel(chart: svg.Chart, values: Floats) -> Panel:
    periods = np.arange(len(values))
    marks = [
        svg.stroke(
            svg.through(chart.x(periods), chart.y(values)), COLOURS["data"], 0.8, name="data"
        ),
        chart.x_axis(svg.time_ticks([str(t) for t in periods]), "period"),
        chart.y_axis(),
        svg.legend([("data", COLOURS["data"], ""), ("fitted steps", COLOURS["estimate"], "")]),
    ]
    alt = "A noisy series under a step line, which follows it more closely as the penalty falls."
    return Panel("the fit", alt, "".join(marks))


def _curve_panel(chart: svg.Chart, path: pd.DataFrame, chosen: int) -> Panel:
    penalties, error, se = (path[name].to_numpy() for name in ("penalty", "error", "se"))
    x, orange, green = chart.x(np.log10(penalties)), COLOURS["criterion"], COLOURS["estimate"]
    band = svg.through(np.r_[x, x[::-1]], chart.y(np.r_[error + se, (error - se)[::-1]]))
    low, high = penalties.min(), penalties.max()
    round_values = LogLocator(subs=(1, 3) if high / low < 300 else (1,), numticks=9)
    ticks = [(np.log10(v), f"{v:g}") for v in round_values.tick_values(low, high) if low < v < high]
    marks = [
        svg.tag("path", d=band, fill=orange, opacity=0.3),
        svg.stroke(svg.through(x, chart.y(error)), orange, name="curve"),
        svg.stroke(f"M{svg.number(x[chosen])} {svg.TOP}V{svg.BOTTOM}", green, 1, svg.DASHED),
        chart.x_axis(ticks, "penalty λ"),
        chart.y_axis(),
        svg.legend([("squared error, ± 1 se", orange, ""), ("chosen", green, svg.DASHED)]),
    ]
    alt = "The cross-validated error against the penalty, with a point at the slider's penalty."
    return Panel("its error on the periods left out", alt, "".join(marks))


def slider(
    truth: ArrayLike, path: ArrayLike, notes: Sequence[str], start: int, caption: str
) -> None:
    """Show the true W beside each W of a `path`, chosen by a slider that needs no kernel.

    Parameters
    ----------
    truth : 2-D array
        The true weights.
    path : 3-D array
        One estimate for each position of the slider, as from `stages.second`.
    notes : sequence of str
        The line to show under each estimate.
    start : int
        The slider's first position.
    caption : str
        Plain text, shown under the figure.
    """
    true, estimates = np.asarray(truth, dtype=float), np.asarray(path, dtype=float)
    n = len(true)
    if true.shape != (n, n) or estimates.shape != (len(notes), n, n):
        raise ValueError(
            f"truth must be square, and path must hold a matrix like it for each of the "
            f"{len(notes)} notes; got the shapes {true.shape} and {estimates.shape}."
        )
    if check_count("start", start, 0) >= len(notes):
        raise ValueError(f"start must be below {len(notes)}, the path's length; got {start}.")
    top = max(true.max(), estimates.max()) or 1.0

    def shades(weights: Floats) -> list[int]:
        """Rounded up, so that the weakest link still shows."""
        return np.ceil(np.clip(weights / top, 0, 1) * _SHADES - 1e-9).astype(int).ravel().tolist()

    opacities = [0.0, *(round(0.06 + 0.94 * k / _SHADES, 2) for k in range(1, _SHADES + 1))]
    size = max(300 // n, 1)
    side = n * size
    border = svg.square(0, 0, side, fill="none", stroke=svg.FAINT, stroke_width=2)
    known = Heatmap(n, size, COLOURS["truth"], opacities).draw(shades(true))
    alt = "The estimated matrix, which fills with links as the penalty falls"
    panels = [
        Panel("true W", "The true weights matrix", known + border, side, side),
        Panel("estimate", alt, border, side, side),
    ]
    Interactive(
        "path",
        "The path of W, with a slider",
        caption,
        panels,
        [[Frame(note, cells=shades(w))] for note, w in zip(notes, estimates, strict=True)],
        slider=Control("Penalty, from large to small", list(notes), int(start)),
        grid=Heatmap(n, size, COLOURS["estimate"], opacities),
    ).show()
