"""The checks of a static fit: when each fires, what it says, and its remedy."""

import numpy as np

from swlasso._base.advice import USE_BAYES, Message
from swlasso._base.labels import listing, show
from swlasso._checks import diagnostics
from swlasso._checks.inspection import Inspection, net_series
from swlasso._model.estimate import LassoEstimate, StaticEstimate
from swlasso._panel.calendar import IRREGULAR
from swlasso._panel.findings import Finding, not_checked, passed, use

Static = Inspection[StaticEstimate]


def trend(e: Static) -> Finding:
    gain = diagnostics.trend_gain(net_series(e.estimate), e.prepared.data, e.estimate.candidates)
    trending = gain > 0.75
    fired = bool(trending.sum() >= max(0.2 * len(gain), 2) or gain.max() > 3)
    return Finding(
        fired,
        f"{trending.sum()} of {len(gain)} locations drift steadily instead of stepping.",
        "A trend is cut into false breaks, and what is left poses as links.",
        e.difference_step(),
        # Stationary series drift too. Differences would harm them, and lags cure them.
        e.dynamic_step() if fired and _is_stationary(e) else "",
    )


def _is_stationary(e: Static) -> bool:
    """Whether neighbouring periods are correlated, though far less than in a random walk.

    Changes are correlated by (phi - 1) / 2 under AR(1): by -0.5 in a trend with white noise.
    """
    changes = e.prepared.data.differenced()
    mean = changes.values.sum(axis=1, keepdims=True) / changes.observed.sum(axis=1)[:, None].clip(1)
    phi = 1 + 2 * diagnostics.lag_one((changes.values - mean) * changes.observed)
    return 0.2 < phi < 0.8


def seasonality(e: Static) -> Finding:
    data = e.prepared.data
    cycle, height = diagnostics.seasonal_peak(data.net(e.estimate.candidates), data.observed)
    if height <= 1:
        if e.prepared.calendar.frequency == IRREGULAR:
            return not_checked("the periods are irregular, so a season would not show as a cycle")
        return passed("No cycle shows.") if e.periods >= 24 else not_checked("the panel is short")
    whole = round(cycle)
    return Finding(
        True,
        f"The series repeat about every {whole} periods.",
        "A shared season poses as links.",
        e.seasons_step(whole),
    )


def serial_correlation(e: Static) -> Finding:
    value, chance = e.autocorrelation()
    step: str = use(ar="auto")
    if e.prepared.options.ar == "auto":
        step = e.difference_step() if value > 0 else ""
    return Finding(
        bool(abs(value) > 0.1 + chance),
        f"The noise has a correlation of {value:.2f} from one period to the next.",
        "That brings false breaks and false links.",
        step,
        e.dynamic_step(),
    )


def common_factor(e: Static) -> Finding:
    white, starts = e.prepared.data.whitened(), e.estimate.candidates
    if len(starts) <= 4:
        return not_checked("among 4 locations or fewer, a common factor looks just like links")
    own = white.deviations(white.net(starts), starts, white.observed)
    factor, n = diagnostics.one_factor(own[:, white.observed.any(axis=0)]), len(own)
    shared, removed = factor.shared, e.prepared.options.common_shock
    # Dense links look like a factor too. So it must be stronger than row sums of about 0.8
    # could make it (an eigenvalue of 1 / (1 - sum)^2), or leave no trace of links beside it.
    beyond_links = n * shared > 21 * (1 - shared) or shared > 13 * factor.rest
    strong = shared > max(0.1, 1.5 / np.sqrt(e.periods)) and beyond_links
    return Finding(
        bool(strong or (factor.stands_alone and not removed)),
        f"One factor behind all locations would give a typical pair a correlation of {shared:.2f}.",
        "The fit can only explain that by links everywhere.",
        "" if removed else use(common_shock=True),
        e.dynamic_step(),
    )


def unequal_variances(e: Static, tolerated: float, last_step: str = "") -> Finding:
    """`tolerated` is the ratio of two locations' sd that does not yet mislead the estimator."""
    count = e.seen.sum(axis=1)
    sd = np.sqrt((e.noise**2).sum(axis=1) / count)
    ratio = sd.max() / max(sd.min(), 1e-12 * sd.max(), 1e-300)
    chance = 2 * np.sqrt(np.log(len(sd)) / np.median(count))
    names = e.prepared.locations
    return Finding(
        bool(np.log(max(ratio, 1)) > np.log(tolerated) + chance),
        f"The noise at {show(names[sd.argmax()])} is {ratio:.3g} times as large as at "
        f"{show(names[sd.argmin()])}.",
        "Noisy locations seem to follow quiet ones.",
        e.transform_step("scale") or last_step,
    )


def penalty(e: Inspection[LassoEstimate]) -> Finding:
    path = e.estimate.path
    if len(path.penalties) < 2:
        return not_checked("there was no choice of penalty")
    sums, best = path.row_sum, path.best
    if path.is_flat:
        low, high = sorted(sums[[best, path.rival]])
        finding = (
            f"The criterion is flat: it rates mean row sums of {low:.2f} and {high:.2f} alike."
        )
    elif best == len(sums) - 1:
        end = "a penalty of 0" if path.chosen == 0 else "its smallest penalty"
        finding = f"The criterion is least at an end of the grid, at {end}."
    elif best == 0:
        finding = "The criterion is least at an end of the grid, at its largest penalty."
        chance = np.sqrt(2 / np.pi / e.periods)  # the mean size of a correlation that is truly 0
        if not e.estimate.linked.any() and path.by_correlation and path.criterion[0] < 1.5 * chance:
            return passed(f"{finding} The series are no more correlated than chance makes them.")
    else:
        return passed("The criterion has a clear minimum inside the grid.")
    if path.votes is not None:
        deciders = e.prepared.locations[np.argsort(-path.votes)[:3]]
        finding += f" The locations that most decide it are {listing(deciders)}."
    harm = "A small change in the data may give a very different number of links."
    return Finding(True, finding, harm, Message("use {}", USE_BAYES))
