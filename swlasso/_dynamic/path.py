"""The factor path: a fit for each number of factors, all under one penalty.

Links and factors can do each other's work, and the objective has a local minimum for each way. So
the path starts with factors to spare, which shrink away if the panel does not need them, and then
drops one at a time. Its threshold is low, so that links can take over from a dropped factor.
"""

import numpy as np
from scipy.special import ndtri

from swlasso._base.arrays import Ints
from swlasso._dynamic import scores, starts
from swlasso._dynamic.ecm import ECMState
from swlasso._dynamic.objective import objective
from swlasso._model.tuning import SIGNIFICANT, FactorPath, universal

OFFERED = (4, 8, 16)  # factors, for as long as the panel needs them all
PERIODS_A_LINK = 40  # for each link that chance may bring into a row


def offered_factors(rows: ECMState, least: int = 0) -> list[int]:
    """At most one for every 4 locations, and for every 10 periods."""
    most = max(min(len(rows.used) // 4, rows.panel.observed.any(axis=0).sum() // 10), least)
    return sorted({int(min(k, most)) for k in OFFERED if k > least} or {least})


def _without_weakest(old: ECMState, value: float) -> ECMState:
    """Go on from a fit, whose objective has this `value`, with one factor fewer."""
    kept = np.linalg.qr(old.factors.signal(old.scales.h)[1][:, :1], "complete")[0][:, 1:]
    fit = starts.like(old, old.coefficients("factors") @ kept, old.design.phi)
    fit.factors.lags, fit.network = kept.T @ old.factors.lags @ kept, old.network
    fit.network.active = old.network.active._replace(first=fit.design.first_source)
    fit.descend(starts.ROUGH, value)
    return fit


def factor_path(
    rows: ECMState, phi: float, back: Ints, first: int = 0, chosen: int | None = None
) -> tuple[FactorPath, int]:
    """From `first` factors on. `back` restores the locations' order.

    Unless it is `chosen`, also count the factors that the panel needs: those whose variance is more
    signal than uncertainty, in the first fit.
    """
    n, table = len(rows.used), []
    threshold = float(-ndtri(min(rows.overlap.periods / PERIODS_A_LINK / n, 0.25)))
    for most in offered_factors(rows, chosen or 0):
        fit = starts.pilot(rows, most, phi, threshold)
        if (needed := int((fit.factors.signal(fit.scales.h)[0] > 0.5).sum()) if most else 0) < most:
            break
    chosen, holds = needed if chosen is None else chosen, np.ones((n, n), bool)
    for count in range(most, first - 1, -1):
        fit = _without_weakest(fit, table[-1][1]) if table else fit
        pairs = scores.pair_statistics(fit, fit.network.penalty.scale)  # type: ignore[union-attr]
        row_sums = np.abs(fit.network.coefficients[:, :n]) @ (1 / fit.panel.scale) * fit.panel.scale
        table.append((count, objective(fit), row_sums.mean(), (pairs > universal(n)).sum() // 2))
        holds &= (pairs > SIGNIFICANT) | (count < chosen)
    counts, values, sums, strong = np.transpose(table[::-1])
    return FactorPath(counts, values, sums, strong, holds[np.ix_(back, back)]), chosen
