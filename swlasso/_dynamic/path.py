"""The factor path: a fit for each number of factors, all under one penalty.

Links and factors can do each other's work, and the objective has a local minimum for each way. So
the path starts with factors to spare, which shrink away if the panel does not need them, and then
drops one at a time. Its threshold is low, so that links can take over from a dropped factor.
"""

import numpy as np
from scipy.special import ndtri

from swlasso._base.arrays import Floats, Ints
from swlasso._dynamic import scores, starts
from swlasso._dynamic.ecm import ECMState
from swlasso._dynamic.objective import objective
from swlasso._model.tuning import SIGNIFICANT, FactorPath, universal

OFFERED = (4, 8, 16)  # factors, for as long as all are strong
PERIODS_A_LINK = 60  # for each link that chance may bring into a row
SIGNAL = 2.5  # the ratio of signal to noise from which a factor is strong
MARGIN = 1.5  # by which pairs must score more under the common-factor restriction, to impose it


def _offered(rows: ECMState, least: int = 0) -> list[int]:
    """At most one for every 4 locations, and for every 10 periods."""
    most = max(min(len(rows.used) // 4, rows.panel.observed.any(axis=0).sum() // 10), least)
    return sorted({int(min(k, most)) for k in OFFERED if k > least} or {least})


def favours_restriction(rows: ECMState) -> bool:
    """Whether significant pairs score more on quasi-differences, in a fit with no link yet."""
    fit, gains = starts.with_factors(rows, _offered(rows)[0], 0.0), []
    for phi in (rows.persistence() * (1 in rows.design.lags), 0.0):
        fit.design.write_series(fit.panel.values, phi)
        pairs = np.triu(scores.pair_statistics(fit, scores.link_scale(fit)))
        gains.append((np.maximum(pairs - SIGNIFICANT, 0) ** 2).sum())
    return bool(gains[0] > MARGIN * gains[1])


def _signal(fit: ECMState) -> tuple[Floats, Floats]:
    return fit.factors.signal(fit.coefficients("factors"), fit.fit.precision, fit.scales.h)


def _without_weakest(old: ECMState, value: float) -> ECMState:
    """Go on from a fit, whose objective has this `value`, with one factor fewer. The dates stay."""
    axes = _signal(old)[1]
    fit = starts.like(old, old.coefficients("factors") @ axes[:, 1:], old.design.phi)
    fit.factors.lags[:] = np.linalg.solve(axes, old.factors.lags @ axes)[1:, 1:]
    fit.network = old.network
    fit.network.active = old.network.active._replace(first=fit.design.first_source)
    fit.descend(starts.ROUGH, value, search=False)
    return fit


def factor_path(
    rows: ECMState, phi: float, back: Ints, first: int = 0, chosen: int | None = None
) -> tuple[FactorPath, int]:
    """From `first` factors on. `back` restores the locations' order.

    Unless it is `chosen`, also find the number of factors. It keeps those that are strong, and any
    with more signal than noise that lowers the objective.
    """
    n, value, table, significant = len(rows.used), 0.0, [], []
    threshold = float(-ndtri(min(rows.overlap.periods / PERIODS_A_LINK / n, 0.25)))
    for most in _offered(rows, chosen or 0):
        fit = starts.pilot(rows, most, phi, threshold)
        if (ratios := _signal(fit)[0]).min(initial=np.inf) < SIGNAL:
            break
    for count in range(most, first - 1, -1):
        fit = _without_weakest(fit, value) if count < most else fit
        pairs = scores.pair_statistics(fit, fit.network.scale)[np.ix_(back, back)]
        row_sums = np.abs(fit.network.coefficients[:, :n]) @ (1 / fit.panel.scale) * fit.panel.scale
        value, strong = objective(fit), (pairs > universal(n)).sum() // 2
        table.append((count, value, row_sums.mean(), strong))
        significant.append(pairs > SIGNIFICANT)
    columns, low, high = np.transpose(table[::-1]), (ratios > SIGNAL).sum(), (ratios > 1).sum()
    chosen = int(low + columns[1, low : high + 1].argmin()) if chosen is None else chosen
    return FactorPath._make([*columns, np.all(significant[: most - chosen + 1], axis=0)]), chosen
