"""Least squares of a series on its segments and covariates."""

import numpy as np

from swlasso._base.arrays import Floats, Ints, Mask
from swlasso._base.kernels import kernel
from swlasso._breaks.segments import noise_sd


def segment_edges(values: Floats, use: Floats, starts: Mask) -> Ints:
    """Cut each row at its candidates; a segment with no period in use joins a neighbour.

    It joins the one before it, unless that is ten noise sd further off than the one after:
    a very large break, taken for an error in those periods, would drown every correlation.
    """
    edges = np.full((len(values), starts.sum(axis=1).max() + 2), values.shape[1])
    margins = np.array([10.0 * noise_sd(y) for y in values])
    _write_edges(values, use, starts, margins, edges)
    return edges


@kernel
def _write_edges(values: Floats, use: Floats, starts: Mask, margins: Floats, edges: Ints) -> None:
    locations, periods = values.shape
    for i in range(locations):
        edges[i, 0], size, low = 0, 1, 0
        previous, margin, in_use = -1, margins[i], False
        for high in range(1, periods + 1):
            in_use |= use[i, high - 1] > 0
            if high < periods and not starts[i, high]:
                continue
            if in_use:
                if previous >= 0:
                    cut, gain, best = low, 0.0, margin
                    for t in range(low - 1, previous, -1):
                        gain += abs(values[i, t] - values[i, previous])
                        gain -= abs(values[i, t] - values[i, low])
                        if gain > best and starts[i, t]:
                            cut, best = t, gain
                    edges[i, size] = cut
                    size += 1
                previous = high - 1
            low, in_use = high, False


@kernel
def project_out(x: Floats, use: Floats, edges: Ints, basis: Floats) -> None:
    """Subtract from `x`, in every period, its fit on one row's segments and on `basis`."""
    for s in range(len(edges) - 1):
        part, weight = x[edges[s] : edges[s + 1]], use[edges[s] : edges[s + 1]]
        count, total = 0.0, 0.0
        for t in range(len(part)):
            count, total = count + weight[t], total + weight[t] * part[t]
        mean = total / max(count, 1.0)
        for t in range(len(part)):
            part[t] -= mean
    for k in range(len(basis)):
        coefficient = 0.0
        for t in range(len(x)):
            coefficient += use[t] * basis[k, t] * x[t]
        for t in range(len(x)):
            x[t] -= coefficient * basis[k, t]


def covariate_effects(
    values: Floats, observed: Mask, starts: Mask, columns: Floats
) -> tuple[Floats, Floats]:
    """Regress each row on its segments and columns; return the columns' slopes and effect."""
    locations, count, periods = columns.shape
    slopes = np.zeros((locations, count))
    if count:
        use = observed.astype(float)
        edges = segment_edges(values, use, starts)
        for i in range(locations):
            within = columns[i] * use[i]
            size = np.sqrt((within**2).sum(axis=1))
            size[size == 0] = 1.0
            for column in within:
                project_out(column, use[i], edges[i], np.empty((0, periods)))
            within *= use[i]  # what is left in the other periods must not pass for variation
            within[np.sqrt((within**2).sum(axis=1)) < 1e-9 * size] = 0.0
            regressors = (within / size[:, None]).T[observed[i]]
            slopes[i] = np.linalg.lstsq(regressors, values[i, observed[i]], rcond=1e-9)[0] / size
    return slopes, np.einsum("ik,ikt->it", slopes, columns)


def trend_slope(y: Floats, observed: Mask, trend: Floats) -> float:
    """The median slope over a twelfth of the series: few such spans hold a break."""
    y, trend = y[observed], trend[observed]
    span = max(len(y) // 12, 1)
    rise, run = y[span:] - y[:-span], trend[span:] - trend[:-span]
    return float(np.median(rise[run != 0] / run[run != 0])) if run.any() else 0.0
