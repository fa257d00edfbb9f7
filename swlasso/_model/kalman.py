"""The Kalman smoother of the factors, f_t = A f_{t-1} + an innovation with the covariance h_t I.

Given all else they are normal, with a precision that ties each period to its two neighbours. One
pass forward and one back give their means and covariances.
"""

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._base.kernels import kernel, lean
from swlasso._model.cholesky import eliminate, write_covariance


@lean
def _add_product(left: Floats, right: Floats, scale: float, out: Floats) -> None:
    """Add `scale` times left right' to `out`."""
    for a in range(len(out)):
        for b in range(len(out)):
            total = 0.0
            for c in range(len(out)):
                total += left[a, c] * right[b, c]
            out[a, b] += scale * total


@kernel
def smooth(
    lags: Floats,
    weights: Floats,
    information: Floats,
    means: Floats,
    covariance: Floats,
    crossed: Floats,
) -> float:
    """`weights` are 1 / h_t, and `information` is each period's own precision for its factors.

    `means` starts as the linear term, T by k. `crossed[t]` gets the covariance of f_t with f_{t-1}.
    Return the log determinant of the covariance of all periods together.
    """
    periods, k = means.shape
    gains, log_determinant = np.zeros((periods, k, k)), 0.0
    turned, square, linear = lags.T.copy(), np.zeros((k, k)), np.empty(k)
    _add_product(turned, turned, 1.0, square)
    for t in range(periods):  # each factor given its past data, and the factor that follows
        gram, following = information[t], weights[t + 1] if t + 1 < periods else 0.0
        for a in range(k):
            gram[a, a] += weights[t]
            linear[a] = means[t, a]
            for b in range(k):
                gram[a, b] += following * square[a, b]
                linear[a] += weights[t] * lags[a, b] * means[t - 1, b] * (t > 0)
        _add_product(lags, turned, -weights[t] * (t > 0), gram)
        eliminate(gram, k, k)
        write_covariance(gram, k, covariance[t])
        _add_product(covariance[t], lags, following, gains[t])
        for a in range(k):
            log_determinant -= 2 * np.log(gram[a, a])
            means[t, a] = 0.0
            for b in range(k):
                means[t, a] += covariance[t, a, b] * linear[b]
                turned[a, b], crossed[t, a, b] = gains[t, b, a], 0.0
    for t in range(periods - 2, -1, -1):
        _add_product(covariance[t + 1], gains[t], 1.0, crossed[t + 1])
        for a in range(k):
            for b in range(k):
                means[t, a] += gains[t, a, b] * means[t + 1, b]
                turned[a, b] = crossed[t + 1, b, a]
        _add_product(gains[t], turned, 1.0, covariance[t])
    return log_determinant
