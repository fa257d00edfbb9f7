"""The checks of a dynamic fit. They look for what its lags, factors and season have left over.

Heavy tails, unequal and changing variances are part of that model, and so need no check.
"""

import numpy as np

from swlasso._base.advice import Message
from swlasso._base.arrays import Floats
from swlasso._base.labels import counted, listing, show
from swlasso._checks.inspection import Inspection
from swlasso._model.estimate import DynamicEstimate, PenalisedDynamic
from swlasso._model.noise import unit_rows
from swlasso._panel.findings import Finding, not_checked, passed, use

MOSTLY_TIED = 0.75  # the share of a location's cells with one value from which links are lost
SKEWED = 0.5  # the skewness of Poisson counts with a mean of 4, which then reach down to 0
UNLIKE_UNITS = 10.0  # the ratio of two noise scales from which the bound on row sums misleads

Dynamic = Inspection[DynamicEstimate]


def ties(e: Dynamic) -> Finding:
    """Under heavy tails, the few cells that differ from the commonest value count as outliers."""
    data, names = e.prepared.data, e.prepared.locations
    rows = zip(data.values, data.observed, strict=True)
    shares = [np.unique(y[seen], return_counts=True)[1].max() / seen.sum() for y, seen in rows]
    tied = np.array(shares) > MOSTLY_TIED
    if not tied.any():
        return passed("No location has one value in most periods.")
    return Finding(
        bool(tied.mean() >= 0.2),
        f"Location {listing(names[tied])} has one and the same value in most periods.",
        "Its other values then count as outliers, so its links are missed.",
        "aggregate to longer periods, or leave such locations out",
    )


def skewness(e: Dynamic) -> Finding:
    """Only of values that are never negative, and are fitted as they are."""
    if e.used("log", "log1p", "growth", "difference", "pit") or np.nanmin(e.prepared.raw) < 0:
        return passed("The values are transformed, or of both signs.")
    value = np.median(np.sqrt(e.seen.sum(axis=1)) * (unit_rows(_centred(e)) ** 3).sum(axis=1))
    are_counts = not np.any(np.nan_to_num(e.prepared.raw) % 1)
    return Finding(
        bool(value > SKEWED + 3 * np.sqrt(6 / e.seen.sum())),
        f"The residuals of these {'counts' if are_counts else 'values'} have skewness {value:.1f}.",
        "Large values then count as outliers, and a forecast's interval may reach below 0.",
        e.transform_step("log" if e.can_take_logs else "log1p"),
    )


def _centred(e: Dynamic) -> Floats:
    return (e.noise - (e.noise.sum(axis=1) / e.seen.sum(axis=1).clip(1))[:, None]) * e.seen


def unseen_past(e: Dynamic) -> Finding:
    observed, lags = e.prepared.data.observed, e.estimate.dynamics.specification.lags
    if not lags:
        return passed("The fit has no lags.")
    share = (observed[:, lags[0] :] & observed[:, : -lags[0]]).sum() / observed.sum()
    return Finding(
        bool(share < 0.2),
        f"For {share:.0%} of the cells, the value at lag {lags[0]} was seen too.",
        "The lags then rest on filled gaps alone, and distort the links.",
        Message("leave out the empty periods, or use {lags}", lags=0),
    )


def persistence(e: Dynamic) -> Finding:
    root = e.estimate.process.persistence()
    return Finding(
        bool(root > 1 + 0.5 / e.periods),
        f"The slowest disturbance is multiplied by {root:.3f} from one period to the next.",
        "It grows for ever: forecasts run away, and shared trends may pose as links.",
        e.difference_step(),
    )


def steps_for_a_trend(e: Dynamic) -> Finding:
    steps = e.estimate.terms.steps
    ups, downs = (steps > 0).sum(axis=1), (steps < 0).sum(axis=1)
    stairs = np.abs(ups - downs) >= np.maximum(4, 0.7 * (ups + downs))
    return Finding(
        bool(stairs.sum() >= max(0.2 * len(steps), 2)),
        f"{stairs.sum()} of {len(steps)} locations break again and again in one direction.",
        "Those breaks are the pieces of a trend, and their dates mean nothing.",
        e.difference_step(),
    )


def serial_correlation(e: Dynamic) -> Finding:
    (value, chance), lags = e.autocorrelation(), e.estimate.dynamics.specification.lags
    more = next((count for count in (1, 2, 4) if count not in lags and 3 * count <= e.periods), 0)
    return Finding(
        bool(abs(value) > 0.15 + chance),
        f"The residuals have a correlation of {value:.2f} from one period to the next.",
        "The links' score statistics are then overstated.",
        use(lags=sorted({*lags, *range(1, more + 1)})) if more else "",
    )


def common_factor(e: Dynamic) -> Finding:
    n, factors = len(e.noise), e.estimate.dynamics.specification.factors
    if n <= 4:
        return not_checked("among 4 locations or fewer, a common factor looks just like links")
    unit = unit_rows(e.noise)
    largest = np.linalg.norm(unit, 2) ** 2
    chance = (1 + np.sqrt(n / e.periods)) ** 2  # the largest eigenvalue of pure noise
    return Finding(
        bool(largest > 2 * chance and largest > 0.15 * n),
        f"One more factor would explain {largest / n:.0%} of the residuals' variance.",
        "The fit explains the rest of that factor by links.",
        use(factors=factors + 1) if factors < min(n // 2, e.periods // 5, 8) else "",
    )


def links_or_factors(e: Inspection[PenalisedDynamic]) -> Finding:
    """It fires if a fit that the data allow has strong pairs, and more factors remove most of them.

    That may happen by the end of the path, or in this fit already.
    """
    path, chosen, linked = e.estimate.path, e.estimate.settings.factors, e.estimate.linked
    assert path is not None
    if len(path.factors) == 1:
        return not_checked("the panel has no room for another factor")
    rivals = (path.plausible | (path.factors >= chosen))[:-1]
    best = int(np.where(rivals, path.strong[:-1], -1).argmax()) if rivals.any() else -2
    start, end = (
        f"{counted(int(path.strong[k]), 'strong pair')} with " + _factors(path.factors[k])
        for k in (best, -1)
    )
    third, own = path.strong[best] / 3, int((path.holds & (linked | linked.T)).sum()) // 2
    by_the_end, here = path.strong[-1] < third, path.factors[best] < chosen and own < third
    if path.strong[best] < len(linked) / 3 or not (by_the_end or here):
        return passed(f"The factor path goes from {start} to {end}.")
    if not by_the_end:
        end = f"{counted(own, 'pair')} in this fit, which has {_factors(chosen)}"
    return Finding(
        True,
        f"Most pairs vanish as factors are added: from {start} to {end}.",
        "The data cannot tell whether they are links or common shocks.",
    )


def _factors(count: float) -> str:
    return counted(int(count), "factor")


def units(e: Dynamic) -> Finding:
    sd, names = e.estimate.dynamics.error_sd, e.prepared.locations
    ratio = sd.max() / sd.min()
    return Finding(
        bool(ratio > UNLIKE_UNITS and e.estimate.at_bound.any()),
        f"The noise at {show(names[sd.argmax()])} is {ratio:.3g} times as large as at "
        f"{show(names[sd.argmin()])}.",
        "The bound on row sums then keeps a large location from following small ones.",
        e.transform_step("scale"),
    )


def convergence(e: Inspection[PenalisedDynamic]) -> Finding:
    if e.estimate.converged:
        return passed("The objective had stopped falling.")
    step = use(price=2.6) if e.estimate.settings.threshold < 2.6 else ""
    return Finding(True, "The objective was still falling.", "The weights are rough.", step)
