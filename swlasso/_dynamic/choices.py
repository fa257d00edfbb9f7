"""The settings that are not given. Most are generous and fixed, and a few are read off a fit.

A lag or a season that the panel does not need costs next to nothing, as `pooling` shrinks it away.
"""

import numpy as np

from swlasso._dynamic import scores
from swlasso._dynamic.ecm import ECMState
from swlasso._dynamic.options import DynamicOptions
from swlasso._dynamic.path import offered_factors
from swlasso._dynamic.starts import with_factors
from swlasso._model.dynamics import Specification
from swlasso._model.tuning import universal
from swlasso._panel.dynamic_options import each_lag

LAG_ORDER = 4
PERIODS_A_LAG = 8  # the first periods of a panel serve only as lags, and at most an eighth may
SMOOTHING = 0.08
MANY_BREAKS = 5  # for each location


def lags_and_season(options: DynamicOptions, periods: int, cycle: int) -> Specification:
    """`cycle` is the calendar's, or 0. The lags of a cycle ago let a season change over time."""
    cycle = cycle * (2.5 * cycle <= periods) if options.season == "auto" else options.season or 0
    if not isinstance(options.lags, str):
        return Specification(each_lag(options.lags), 0, cycle)
    longest = max(periods // PERIODS_A_LAG, 1)
    seasonal = [cycle, cycle + 1] if 0 < cycle <= longest else []
    return Specification(tuple(sorted({*each_lag(min(LAG_ORDER, longest)), *seasonal})), 0, cycle)


def wanders(fit: ECMState) -> bool:
    """Whether the series are cut into so many steps that the last levels say little of the next."""
    return bool(fit.fit.breaks.mean() > MANY_BREAKS)


def favours_restriction(rows: ECMState) -> bool:
    """Whether links would gain clearly more on quasi-differences, in a fit that has none yet."""
    n, gains = len(rows.used), []
    fit = with_factors(rows, offered_factors(rows)[0], 0.0)
    for phi in (rows.persistence() * (1 in rows.design.lags), 0.0):
        fit.design.write_series(fit.panel.values, phi)
        pairs = np.triu(scores.pair_statistics(fit, scores.link_scale(fit)))
        gains.append((np.maximum(pairs - universal(n) / 2, 0) ** 2).sum())
    return bool(gains[0] > gains[1] + n)
