"""A penalised likelihood, by which to tell two fits apart when their held-out errors cannot."""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._dynamic.ecm import ECMState
from swlasso._dynamic.networks import threshold_growth
from swlasso._model.shocks import NU

# What each term must add to twice the log likelihood. A link is picked from many, so its
# penalty grows with their number.
FREE_TERM, PAIR, LAGGED_LINK = 3.0, 3.0, 6.0
# The share of its penalty that a marginal break really adds: the search holds the cells' weights
# fixed, and so overstates the gain. At any other share, the number of breaks would decide.
BREAK = 0.6


class Criterion(NamedTuple):
    """Twice the log likelihood of each period, NaN where the lags leave none; and the penalty."""

    by_time: Floats
    penalty: float

    def gain_over(self, other: "Criterion") -> float:
        return float(np.nansum(self.by_time - other.by_time) - self.penalty + other.penalty)


def criterion_of(fit: ECMState) -> Criterion:
    fit.expect()  # so that the residuals' squares are those of the present links
    scales, n = fit.scales, len(fit.used)
    weights, lagged = np.hsplit(fit.network.matrices, 2)
    variance = np.outer(scales.variance, scales.period_variance)
    cells = np.log(variance) + (NU + 1) * np.log1p(scales.squares / variance / NU)
    log_det = np.linalg.slogdet(np.eye(n) - weights)[1]
    by_time = ((2 * log_det / n - cells) * fit.used).sum(axis=0) - _divergence(fit)

    pairs = np.count_nonzero(weights + weights.T) / 2
    links = PAIR * pairs + LAGGED_LINK * np.count_nonzero(lagged)
    breaks = fit.dating.penalties @ np.count_nonzero(fit.step_sizes(), axis=0)
    penalty = links * threshold_growth(n) ** 2 + BREAK * breaks
    penalty += FREE_TERM * fit.pool.effective_df(fit.found.covariances).sum()
    return Criterion(np.where(fit.used.any(axis=0), by_time, np.nan), float(penalty))


def _divergence(fit: ECMState) -> Floats:
    """Twice that of each period's scores from their prior: the cost of averaging over them."""
    scales = fit.scales
    covariance = scales.uncertainty / scales.period_variance[:, None, None]
    second = (scales.scores**2).sum(axis=0) / scales.period_variance + covariance.trace(0, 1, 2)
    return second - fit.settings.factors - np.linalg.slogdet(covariance)[1]
