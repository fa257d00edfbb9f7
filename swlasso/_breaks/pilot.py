"""The ridge pilot of stage 1, in O(T) for each penalty.

Ridge on standardised step columns is, in levels,

    minimise  sum_t (y_t - theta_t)^2 + kappa * sum_t s_t^2 (theta_t - theta_{t-1})^2,

a tridiagonal problem. What the points before t say about theta_t is a precision and a
weighted sum, and so is what the points after it say. Together they give the level at t
without y_t: leave-one-out at the cost of two sweeps.
"""

import numpy as np

from swlasso._base.arrays import Floats, Mask
from swlasso._base.kernels import kernel


@kernel
def ridge_without_own_point(
    y: Floats, train: Mask, step_variances: Floats, kappas: Floats
) -> tuple[Floats, Floats]:
    """Return the level at each t from the other training points, and its precision.

    `step_variances[t]` is 1 / s_t^2, the step's prior variance at kappa = 1, or 0 where no step
    is allowed. Both results are T by kappas.
    """
    periods, count = len(y), len(kappas)
    level, precision = np.empty((periods, count)), np.empty((periods, count))
    inverse_kappas, weight, total = np.empty(count), np.zeros(count), np.zeros(count)
    for k in range(count):
        inverse_kappas[k] = 1.0 / kappas[k]
    for t in range(periods):
        variance = step_variances[t]
        own, value = (1.0, y[t]) if train[t] else (0.0, 0.0)
        for k in range(count):
            discount = 1.0 / (1.0 + weight[k] * variance * inverse_kappas[k])
            precision[t, k], level[t, k] = discount * weight[k], discount * total[k]
            weight[k], total[k] = discount * weight[k] + own, discount * total[k] + value
    weight, total = np.zeros(count), np.zeros(count)
    for t in range(periods - 1, -1, -1):
        variance = step_variances[t]
        own, value = (1.0, y[t]) if train[t] else (0.0, 0.0)
        for k in range(count):
            precision[t, k] += weight[k]
            level[t, k] = (level[t, k] + total[k]) / precision[t, k]
            discount = 1.0 / (1.0 + (weight[k] + own) * variance * inverse_kappas[k])
            weight[k], total[k] = discount * (weight[k] + own), discount * (total[k] + value)
    return level, precision


def ridge_pilot(y: Floats, step_variances: Floats, kappas: Floats, folds: int) -> Floats:
    """Return the ridge levels at the kappa with the least cross-validated error.

    Fold f holds every `folds`-th point from f. A fit on a share of the points takes that
    share of the penalty.
    """
    periods, error = len(y), np.zeros(len(kappas))
    stride = 1 if folds >= periods else folds
    everywhere = np.ones(periods, bool)
    for fold in range(stride):
        train, share = everywhere, 1.0 - 1.0 / periods
        if stride > 1:
            train = np.arange(periods) % stride != fold
            share = np.count_nonzero(train) / periods
        level, _ = ridge_without_own_point(y, train, step_variances, kappas * share)
        _add_squared_errors(y, level, fold, stride, error)
    best = error.argmin()
    level, precision = ridge_without_own_point(
        y, everywhere, step_variances, kappas[best : best + 1]
    )
    return np.asarray(level[:, 0] + (y - level[:, 0]) / (precision[:, 0] + 1.0))


@kernel
def _add_squared_errors(y: Floats, level: Floats, fold: int, stride: int, error: Floats) -> None:
    for t in range(fold, len(y), stride):
        for k in range(len(error)):
            error[k] += (y[t] - level[t, k]) ** 2
