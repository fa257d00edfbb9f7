"""Whether chains agree, and how much their averages would change with another seed."""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._model.draws import Draws

WORST_RHAT, FEWEST_DRAWS = 1.05, 100
SINGLE_WEIGHTS = "single weights"
WATCHED_WEIGHTS = 100
BATCHES = 3  # into which each chain is cut, for the Monte Carlo error


class Diagnosis(NamedTuple):
    """One quantity's posterior mean and sd, its R-hat, and its effective sample size."""

    mean: float
    sd: float
    r_hat: float
    ess: float

    @property
    def passes(self) -> bool:
        return bool(self.r_hat < WORST_RHAT and self.ess >= FEWEST_DRAWS)


def diagnose_traces(traces: dict[str, Floats]) -> dict[str, Diagnosis]:
    """Each trace is chains by draws."""
    series = np.stack(list(traces.values()), axis=2)
    table = np.column_stack([series.mean((0, 1)), series.std((0, 1)), _diagnose(series)])
    return {name: Diagnosis(*row) for name, row in zip(traces, table, strict=True)}


def diagnose_weights(weights: Draws, n: int, shape: tuple[int, int]) -> Diagnosis:
    """The worst decile among the weights that vary most. `shape` is chains by draws."""
    (draw, row, column, value), count = weights, shape[0] * shape[1]
    cell = row * n + column
    mean, square = (np.bincount(cell, value**k, n * n) / count for k in (1, 2))
    watched = np.sort(np.argsort(mean**2 - square, kind="stable")[:WATCHED_WEIGHTS])
    series, own = np.zeros((count, len(watched))), np.isin(cell, watched)
    series[draw[own], np.searchsorted(watched, cell[own])] = value[own]
    r_hat, ess = _diagnose(series.reshape(*shape, -1)).T
    worst = np.quantile(r_hat, 0.9, method="higher"), np.quantile(ess, 0.1, method="lower")
    return Diagnosis(np.nan, np.nan, *worst)


def error_of_batches(means: Floats) -> Floats:
    """The standard error of an average, from those of its batches, which count as independent."""
    return np.asarray(means.std(axis=0, ddof=1) / np.sqrt(len(means)))


def error_of_draws(weights: Draws, n: int, shape: tuple[int, int]) -> Floats:
    """That of the link probabilities, from the kept draws alone. So it errs on the large side."""
    count, batches = shape[0] * shape[1], shape[0] * BATCHES
    batch = np.arange(count) * batches // count
    linked = np.zeros((batches, n, n))
    np.add.at(linked, (batch[weights.draw], weights.row, weights.column), 1.0)
    return error_of_batches(linked / np.bincount(batch)[:, None, None])


def r_hat(series: Floats) -> Floats:
    """That of each quantity, in a table of chains by draws by quantities."""
    return _diagnose(series, with_ess=False)[:, 0]


def _diagnose(series: Floats, with_ess: bool = True) -> Floats:
    """Return R-hat and the bulk effective sample size of each."""
    from arviz_stats.base import array_stats

    table = np.tile([1.0, series.shape[0] * series.shape[1]], (series.shape[2], 1))
    varies = np.ptp(series, axis=(0, 1)) > 0  # a quantity on which all draws agree has converged
    if varies.any():
        axes, moving = {"chain_axis": 0, "draw_axis": 1}, series[:, :, varies]
        with np.errstate(divide="ignore", invalid="ignore"):  # chains that are each constant
            table[varies, 0] = array_stats.rhat(moving, **axes)
            table[varies, 1] = array_stats.ess(moving, **axes) if with_ess else np.nan
    return table
