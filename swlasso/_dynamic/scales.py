"""The E step: the factors' scores, a weight for each cell, and the volatility of each period.

The noise is Student's t: normal, with a precision of its own in each cell. A cell's expected
precision falls as its residual grows, and that is its weight in the rows' regressions.
"""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Mask
from swlasso._base.kernels import kernel
from swlasso._model.cholesky import eliminate, write_covariance
from swlasso._model.shocks import NU, leading_loadings

NEIGHBOUR_CELLS = 60.0  # a period's neighbours count as this many cells towards its volatility
LEAST_SD = 0.6  # as a share of the mean absolute residual
DECAY = 0.8  # by which a neighbour counts less with each period of distance


class Scales(NamedTuple):
    """`precision` is each cell's `tails` over its `variance` and its `period_variance`.

    `scores` is k by T, and `uncertainty` their covariance in each period. `squares` is each cell's
    expected squared residual.
    """

    precision: Floats
    tails: Floats
    variance: Floats
    period_variance: Floats
    scores: Floats
    uncertainty: Floats
    squares: Floats


def first_scales(used: Mask, factors: int) -> Scales:
    n, periods = used.shape
    return Scales(
        precision=used.astype(float),
        tails=used.astype(float),
        variance=np.ones(n),
        period_variance=np.ones(periods),
        scores=np.zeros((factors, periods)),
        uncertainty=np.zeros((periods, factors, factors)),
        squares=np.zeros((n, periods)),
    )


def first_loadings(scales: Scales, residuals: Floats) -> Floats:
    """The leading principal components of the weighted residuals."""
    white, periods = residuals * np.sqrt(scales.precision), int(scales.precision.any(axis=0).sum())
    return leading_loadings(white, periods, len(scales.scores)) * np.sqrt(scales.variance)[:, None]


@kernel
def update_scores(scales: Scales, errors: Floats, loadings: Floats) -> None:
    """`errors` still hold the factors. In each period, regress them on the loadings."""
    (n, periods), k = errors.shape, loadings.shape[1]
    gram, products = np.empty((k, k)), np.empty(k)
    for t in range(periods):
        for a in range(k):
            products[a] = 0.0
            for b in range(k):
                gram[a, b] = (a == b) / scales.period_variance[t]
        for i in range(n):
            for a in range(k):
                weighted = scales.precision[i, t] * loadings[i, a]
                products[a] += weighted * errors[i, t]
                for b in range(a + 1):
                    gram[a, b] += weighted * loadings[i, b]
        eliminate(gram, k, k)
        covariance = scales.uncertainty[t]
        write_covariance(gram, k, covariance)
        for a in range(k):
            scales.scores[a, t] = 0.0
            for b in range(k):
                scales.scores[a, t] += covariance[a, b] * products[b]
        for i in range(n):
            residual, variance = errors[i, t], 0.0
            for a in range(k):
                residual -= loadings[i, a] * scales.scores[a, t]
                for b in range(k):
                    variance += loadings[i, a] * covariance[a, b] * loadings[i, b]
            scales.squares[i, t] = residual**2 + variance


@kernel
def update_weights(scales: Scales, used: Mask, effective_df: Floats) -> None:
    """Renew the variance of each location and of each period, and then each cell's weight.

    `effective_df` is each row's effective degrees of freedom, which its residuals have lost.
    """
    n, periods = used.shape
    totals, counts = np.zeros(periods), np.zeros(periods)
    for i in range(n):
        total, sizes, count = 0.0, 0.0, 0.0
        for t in range(periods):
            total += scales.tails[i, t] * scales.squares[i, t] / scales.period_variance[t]
            sizes += used[i, t] * np.sqrt(scales.squares[i, t] / scales.period_variance[t])
            count += used[i, t]
        # A series that mostly repeats one value would otherwise shrink to those cells alone.
        total = max(total, (LEAST_SD * sizes) ** 2 / max(count, 1.0))
        scales.variance[i] = max(total / max(count - effective_df[i], count / 3, 1.0), 1e-4)
        scale = count / max(total, 1e-300)
        for t in range(periods):
            totals[t] += scales.tails[i, t] * scales.squares[i, t] * scale
            counts[t] += used[i, t]
    around, level = _smoothed(totals, counts), 0.0
    for t in range(periods):
        total = totals[t] + NEIGHBOUR_CELLS * around[t]
        scales.period_variance[t] = total / (counts[t] + NEIGHBOUR_CELLS)
        level += np.log(scales.period_variance[t]) / periods
    for t in range(periods):  # a stretch of low variance must not get all the weight
        scales.period_variance[t] = max(scales.period_variance[t] / np.exp(level), 0.02)
    for i in range(n):
        scales.variance[i] *= np.exp(level)
        for t in range(periods):
            expected = scales.variance[i] * scales.period_variance[t]
            tail = (NU + 1.0) / (NU + scales.squares[i, t] / expected)
            scales.tails[i, t] = tail * used[i, t]
            scales.precision[i, t] = scales.tails[i, t] / expected


@kernel
def _smoothed(totals: Floats, counts: Floats) -> Floats:
    """The geometric mean of totals / counts around each period, with weights that DECAY."""
    periods = len(totals)
    sums, weights = np.zeros(periods), np.full(periods, 1e-9)
    for backward in (False, True):
        total, weight = 0.0, 0.0
        for k in range(periods):
            t = periods - 1 - k if backward else k
            total = DECAY * total + counts[t] * np.log((totals[t] + 1.0) / (counts[t] + 1.0))
            weight = DECAY * weight + counts[t]
            sums[t], weights[t] = sums[t] + total, weights[t] + weight
    for t in range(periods):
        sums[t] = np.exp(sums[t] / weights[t])
    return sums
