"""The E step: the factors' scores, a weight for each cell, and the volatility of each time.

The noise is Student's t: normal, with a precision of its own in each cell. A cell's expected
precision falls as its residual grows, and that is its weight in the rows' regressions.
"""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Mask
from swlasso._base.kernels import kernel
from swlasso._dynamic.rows import eliminate, forward_substitute
from swlasso._model.regressors import FREEDOM, leading_loadings

OWN_TIME = 60.0  # a time's neighbours count as this many cells towards its volatility
LEAST_SD = 0.6  # as a share of the mean absolute residual
MEMORY = 0.8  # by which a neighbour counts less with each time of distance


class Scales(NamedTuple):
    """`precision` is each cell's `tails` over its `variance` and its time's `loudness`.

    `scores` is k by T, and `uncertainty` their covariance at each time. `squares` is each cell's
    expected squared residual. `calm` is the loudness, smoothed over time.
    """

    precision: Floats
    tails: Floats
    variance: Floats
    loudness: Floats
    calm: Floats
    scores: Floats
    uncertainty: Floats
    squares: Floats


def first_scales(used: Mask, factors: int) -> Scales:
    n, times = used.shape
    return Scales(
        precision=used.astype(float),
        tails=used.astype(float),
        variance=np.ones(n),
        loudness=np.ones(times),
        calm=np.ones(times),
        scores=np.zeros((factors, times)),
        uncertainty=np.zeros((times, factors, factors)),
        squares=np.zeros((n, times)),
    )


def first_loadings(scales: Scales, residuals: Floats) -> Floats:
    """The leading principal components of the weighted residuals."""
    white, times = residuals * np.sqrt(scales.precision), int(scales.precision.any(axis=0).sum())
    return leading_loadings(white, times, len(scales.scores)) * np.sqrt(scales.variance)[:, None]


@kernel
def update_scores(scales: Scales, errors: Floats, loadings: Floats) -> None:
    """`errors` still hold the factors. At each time, regress them on the loadings."""
    (n, times), k = errors.shape, loadings.shape[1]
    gram, solved = np.empty((k, k)), np.empty((k, k + 1))
    for t in range(times):
        for a in range(k):
            solved[a, k] = 0.0
            for b in range(k):
                solved[a, b] = a == b
                gram[a, b] = (a == b) / scales.loudness[t]
        for i in range(n):
            for a in range(k):
                weighted = scales.precision[i, t] * loadings[i, a]
                solved[a, k] += weighted * errors[i, t]
                for b in range(a + 1):
                    gram[a, b] += weighted * loadings[i, b]
        eliminate(gram, k, k)
        forward_substitute(gram, solved)
        covariance = scales.uncertainty[t]
        for a in range(k):
            for b in range(k + 1):
                total = 0.0
                for c in range(k):
                    total += solved[c, a] * solved[c, b]
                if b < k:
                    covariance[a, b] = total
                else:
                    scales.scores[a, t] = total
        for i in range(n):
            residual, variance = errors[i, t], 0.0
            for a in range(k):
                residual -= loadings[i, a] * scales.scores[a, t]
                for b in range(k):
                    variance += loadings[i, a] * covariance[a, b] * loadings[i, b]
            scales.squares[i, t] = residual**2 + variance


@kernel
def update_weights(scales: Scales, used: Mask, spent: Floats) -> None:
    """Renew each location's variance, each time's loudness, and then each cell's weight.

    `spent` is the number of terms in each row, which its residuals have lost as freedom.
    """
    n, times = used.shape
    totals, counts = np.zeros(times), np.zeros(times)
    for i in range(n):
        total, sizes, count = 0.0, 0.0, 0.0
        for t in range(times):
            total += scales.tails[i, t] * scales.squares[i, t] / scales.loudness[t]
            sizes += used[i, t] * np.sqrt(scales.squares[i, t] / scales.loudness[t])
            count += used[i, t]
        # A series that mostly repeats one value would otherwise shrink to those cells alone.
        total = max(total, (LEAST_SD * sizes) ** 2 / max(count, 1.0))
        scales.variance[i] = max(total / max(count - spent[i], count / 3, 1.0), 1e-4)
        scale = count / max(total, 1e-300)
        for t in range(times):
            totals[t] += scales.tails[i, t] * scales.squares[i, t] * scale
            counts[t] += used[i, t]
    _smooth(totals, counts, scales.calm)
    level = 0.0
    for t in range(times):
        scales.loudness[t] = (totals[t] + OWN_TIME * scales.calm[t]) / (counts[t] + OWN_TIME)
        level += np.log(scales.loudness[t]) / times
    for t in range(times):  # a quiet stretch must not get all the weight
        scales.loudness[t] = max(scales.loudness[t] / np.exp(level), 0.02)
        scales.calm[t] /= np.exp(level)
    for i in range(n):
        scales.variance[i] *= np.exp(level)
        for t in range(times):
            expected = scales.variance[i] * scales.loudness[t]
            tail = (FREEDOM + 1.0) / (FREEDOM + scales.squares[i, t] / expected)
            scales.tails[i, t] = tail * used[i, t]
            scales.precision[i, t] = scales.tails[i, t] / expected


@kernel
def _smooth(totals: Floats, counts: Floats, out: Floats) -> None:
    """The geometric mean of totals / counts around each time, with weights that fall by MEMORY."""
    times = len(totals)
    sums, weights = np.zeros(times), np.full(times, 1e-9)
    for backward in (False, True):
        total, weight = 0.0, 0.0
        for k in range(times):
            t = times - 1 - k if backward else k
            total = MEMORY * total + counts[t] * np.log((totals[t] + 1.0) / (counts[t] + 1.0))
            weight = MEMORY * weight + counts[t]
            sums[t], weights[t] = sums[t] + total, weights[t] + weight
    for t in range(times):
        out[t] = np.exp(sums[t] / weights[t])
