"""Compare models by their errors on held-out periods, with the uncertainty of each difference."""

import numpy as np
from scipy.special import stdtr, stdtrit

from swlasso._base.arrays import Floats, Mask


def scores_by_period(errors: Floats, baseline: Floats, observed: Mask) -> Floats:
    """One score for each period, whose mean is the model's error.

    That error is the mean over locations of the mean absolute error, each over the baseline's.
    """
    totals = (baseline * observed).sum(axis=1)
    counted = totals > 0
    shares = (errors * observed)[counted] / totals[counted, None]
    live = observed.any(axis=0)
    return shares[:, live].mean(axis=0) * live.sum()


def standard_error(series: Floats) -> tuple[float, int]:
    """That of a mean over serially correlated periods, and its degrees of freedom.

    The variance is read off the series' slowest cosine waves, which correlation from one period to
    the next hardly disturbs.
    """
    periods = len(series)
    count = min(max(round(0.6 * periods ** (2 / 3)), 2), periods - 1)
    waves = np.cos(np.pi * np.outer(np.arange(1, count + 1), np.arange(periods) + 0.5) / periods)
    return float(np.sqrt(2 * np.mean((waves @ series) ** 2)) / periods), count


def margin_90(errors: Floats, dof: float) -> Floats:
    """The half-width of a 90% interval: Student's, as the standard errors rest on few waves."""
    return errors * stdtrit(dof, 0.95)


def p_value(differences: Floats) -> float:
    """Two-sided, for a mean difference of 0."""
    error, dof = standard_error(differences)
    if error < 1e-9:
        return 1.0
    return float(2 * stdtr(dof, -abs(differences.mean()) / error))
