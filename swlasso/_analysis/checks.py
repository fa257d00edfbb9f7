"""The checks of the model's assumptions: when each fires, what it says, and its remedy.

A check fires when a departure is both beyond chance and large enough to matter.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from swlasso._analysis import diagnostics
from swlasso._analysis.dynamic_checks import DYNAMIC_CHECKS
from swlasso._analysis.evidence import Evidence, gather_evidence
from swlasso._base.labels import listing, show
from swlasso._model.estimate import Estimate
from swlasso._panel.calendar import IRREGULAR
from swlasso._panel.findings import Finding, not_checked, passed
from swlasso._panel.options import EstimatorOptions
from swlasso._panel.prepare import Prepared
from swlasso._panel.screens import screened

STRONG_DELAY = 0.35  # a correlation; weaker ones, left over beside lagged links, matter little
CURED_BY_DYNAMICS = {"serial correlation", "common factor", "changing variance", "heavy tails"}


def run_checks(
    prepared: Prepared, estimate: Estimate, options: EstimatorOptions
) -> dict[str, Finding]:
    """The screens and then the checks, in the order in which their troubles are best cured."""
    evidence = gather_evidence(prepared, estimate)
    findings = screened(prepared, options.allows_heavy_tails)
    if estimate.dynamics is not None:
        checks = DYNAMIC_CHECKS | {"leads and lags": _leads_and_lags}
        if estimate.posterior is not None:  # the verdict speaks of the chains
            del checks["convergence"]
        findings |= {name: check(evidence) for name, check in checks.items()}
        if not options.allows_heavy_tails:
            findings |= _normal_noise(evidence)
        return findings | {"too few times": _too_few_times(evidence)}
    for name, check in CHECKS.items():
        if (found := check(evidence)) is not None:
            is_cured = name in CURED_BY_DYNAMICS
            findings[name] = found.or_else(evidence.dynamic_step()) if is_cured else found
    return findings


def _trend(e: Evidence) -> Finding:
    gain = diagnostics.trend_evidence(e.net, e.prepared.data, e.estimate.candidates)
    trending = gain > 0.75
    found = Finding(
        bool(trending.sum() >= max(0.2 * len(gain), 2) or gain.max() > 3),
        f"{trending.sum()} of {len(gain)} locations drift steadily instead of stepping.",
        "A trend is cut into false breaks, and what is left poses as links.",
        e.difference_step(),
    )
    # Series with a short memory drift too. Differences would harm them, and lags cure them.
    return found.or_else(e.dynamic_step()) if found.fired and _has_short_memory(e) else found


def _has_short_memory(e: Evidence) -> bool:
    """Whether neighbouring times are correlated, though far less than in a random walk.

    Changes are correlated by (phi - 1) / 2 under AR(1): by -0.5 in a trend with white noise.
    """
    changes = e.prepared.data.differenced()
    mean = changes.values.sum(axis=1, keepdims=True) / changes.observed.sum(axis=1)[:, None].clip(1)
    phi = 1 + 2 * diagnostics.lag_one((changes.values - mean) * changes.observed)
    return 0.2 < phi < 0.8


def _seasonality(e: Evidence) -> Finding:
    data = e.prepared.data
    period, height = diagnostics.seasonal_peak(data.net(e.estimate.candidates), data.observed)
    if height <= 1:
        if e.prepared.calendar.frequency == IRREGULAR:
            return not_checked("the times are irregular, so a season would not show as a cycle")
        return passed("No cycle shows.") if e.times >= 24 else not_checked("there are few times")
    whole = round(period)
    return Finding(
        True,
        f"The series repeat about every {whole} times.",
        "A shared season poses as links.",
        e.seasons_step(whole),
    )


def _serial_correlation(e: Evidence) -> Finding:
    value = diagnostics.lag_one(e.noise)
    bias = 6 / e.times if value < 0 else 0.0  # each fitted mean lowers the estimate by about 2 / T
    step = "use ar='auto'"
    if e.prepared.options.ar == "auto":
        step = e.difference_step() if value > 0 else ""
    return Finding(
        bool(abs(value) > 0.1 + 3 / np.sqrt(e.seen.sum()) + bias),
        f"The noise has a correlation of {value:.2f} from one time to the next.",
        "That brings false breaks and false links.",
        step,
    )


def _common_factor(e: Evidence) -> Finding:
    white, starts = e.prepared.data.whitened(), e.estimate.candidates
    if len(starts) <= 4:
        return not_checked("among 4 locations or fewer, a common factor looks just like links")
    own = white.deviations(white.net(starts), starts, white.observed)
    factor, n = diagnostics.one_factor(own[:, white.observed.any(axis=0)]), len(own)
    shared, removed = factor.shared, e.prepared.options.common_shock
    # Dense links look like a factor too. So it must be stronger than row sums of about 0.8
    # could make it (an eigenvalue of 1 / (1 - sum)^2), or leave no trace of links beside it.
    beyond_links = n * shared > 21 * (1 - shared) or shared > 13 * factor.rest
    strong = shared > max(0.1, 1.5 / np.sqrt(e.times)) and beyond_links
    return Finding(
        bool(strong or (factor.stands_alone and not removed)),
        f"One factor behind all locations would give a typical pair a correlation of {shared:.2f}.",
        "The fit can only explain that by links everywhere.",
        "" if removed else "use common_shock=True",
    )


def _unequal_variances(e: Evidence) -> Finding:
    count = e.seen.sum(axis=1)
    sd = np.sqrt((e.noise**2).sum(axis=1) / count)
    ratio = sd.max() / max(sd.min(), 1e-12 * sd.max(), 1e-300)
    chance = 2 * np.sqrt(np.log(len(sd)) / np.median(count))
    # The sampler gives each location a variance, and is misled only by different units.
    own_variances = e.estimate.posterior is not None
    names = e.prepared.locations
    return Finding(
        bool(np.log(max(ratio, 1)) > np.log(5 if own_variances else 1.35) + chance),
        f"The noise at {show(names[sd.argmax()])} is {ratio:.3g} times as large as at "
        f"{show(names[sd.argmin()])}.",
        "Noisy locations seem to follow quiet ones.",
        e.transform_step("scale") or ("" if own_variances else "use fit_bayes"),
    )


def _changing_variance(e: Evidence) -> Finding:
    scores = np.minimum(np.abs(diagnostics.robust_scores(e.noise, e.seen)), 4)
    parts = [part[~np.isnan(part)] for part in np.array_split(scores, 4, axis=1)]
    sizes = np.array([part.mean() for part in parts if len(part)])
    ratio = sizes.max() / max(sizes.min(), 1e-12)
    return Finding(
        bool(np.log(max(ratio, 1)) > np.log(1.3) + 6 / np.sqrt(e.seen.sum())),
        f"The noise is {ratio:.2g} times as large in one quarter of the times as in another.",
        "The loud period decides the fit.",
        e.transform_step("log") if e.can_take_logs and not e.used("pit") else "",
    )


def _heavy_tails(e: Evidence) -> Finding:
    scores = np.abs(diagnostics.robust_scores(e.noise, e.seen)[e.seen])
    share, expected = (scores > 3).mean(), 0.004 + 0.25 / e.times
    return Finding(
        bool(share > expected + 3 * np.sqrt(expected / len(scores))),
        f"{share:.1%} of the residuals lie beyond 3 sd, against 0.3% of normal ones.",
        "Outliers make false breaks and links.",
        e.transform_step("pit"),
    )


def _normal_noise(e: Evidence) -> dict[str, Finding]:
    """For a fit with lags or factors that takes the noise to be normal and steady."""
    uncut = replace(e, noise=np.nan_to_num(e.estimate.terms.residuals) * e.seen)
    found = {"changing variance": _changing_variance(uncut), "heavy tails": _heavy_tails(uncut)}
    return {name: each._replace(step="use robust=True") for name, each in found.items()}


def _leads_and_lags(e: Evidence) -> Finding:
    if (e.seen[:, 1:] & e.seen[:, :-1]).any(axis=0).sum() < 29:
        return not_checked("there are too few times in a row to see a delay")
    delays, names = diagnostics.delays(e.noise, e.seen), e.prepared.locations
    if not delays.pairs:
        return passed("No location follows another with a delay.")
    later = "one time" if delays.lag == 1 else f"{delays.lag} times"
    others = f" {delays.pairs - 1:,} more pairs have such a delay." if delays.pairs > 1 else ""
    finding = (
        f"{show(names[delays.follower])} follows {show(names[delays.leader])} {later} later, "
        f"with a correlation of {delays.correlation:.2f}.{others}"
    )
    can_be_fitted = delays.lag == 1  # no estimator has links with a longer delay
    if e.estimate.dynamics is None:
        harm = "The model has links within one time only, so it misses these."
        return Finding(True, finding, harm, e.dynamic_step() if can_be_fitted else "")
    if e.estimate.posterior is not None:
        harm, step = "fit_bayes has no lagged links.", e.dynamic_step() if can_be_fitted else ""
        return Finding(abs(delays.correlation) > STRONG_DELAY, finding, harm, step)
    lags = e.estimate.dynamics.choice.lags
    if can_be_fitted and 1 not in lags:
        return Finding(True, finding, "Lagged links need lag 1.", f"use lags={[1, *lags]}")
    harm = "The fit misses these: its lagged links reach back one time, and only where allowed."
    return Finding(abs(delays.correlation) > STRONG_DELAY, finding, harm)


def _penalty(e: Evidence) -> Finding | None:
    path = e.estimate.path
    if path is None:
        return None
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
        chance = np.sqrt(2 / np.pi / e.times)  # the mean size of a correlation that is truly 0
        if not e.estimate.linked.any() and path.by_correlation and path.criterion[0] < 1.5 * chance:
            return passed(f"{finding} The series are no more correlated than chance makes them.")
    else:
        return passed("The criterion has a clear minimum inside the grid.")
    if path.votes is not None:
        deciders = e.prepared.locations[np.argsort(-path.votes)[:3]]
        finding += f" The locations that most decide it are {listing(deciders)}."
    harm = "A small change in the data may give a very different number of links."
    return Finding(True, finding, harm, "use fit_bayes")


def _rows_at_bound(e: Evidence) -> Finding:
    names = e.prepared.locations[e.estimate.at_bound]
    return Finding(
        len(names) > 0,
        f"The weights of {listing(names)} sum to the bound." if len(names) else "No row is at it.",
        "Their size, and all impacts, then mean nothing.",
        "use max_row_sum=0.999" if e.estimate.bound < 0.999 else "",
    )


def _too_few_times(e: Evidence) -> Finding:
    sources = int(e.prepared.allowed.sum(axis=1).max())
    narrowable = sources >= e.times and e.prepared.options.allowed is None
    return Finding(
        e.times <= 50 or sources >= e.times,
        f"{e.times} times must choose among {sources} possible sources for each of "
        f"{len(e.net)} locations.",
        "With 50 times or fewer, or more locations than times, the estimate is poor.",
        "pool locations, or rule links out with allowed=" if narrowable else "",
    )


#: A check gives None for an estimator that it is not about.
CHECKS: dict[str, Callable[[Evidence], Finding | None]] = {
    "trend": _trend,
    "seasonality": _seasonality,
    "serial correlation": _serial_correlation,
    "common factor": _common_factor,
    "unequal variances": _unequal_variances,
    "changing variance": _changing_variance,
    "heavy tails": _heavy_tails,
    "leads and lags": _leads_and_lags,
    "choice of penalty": _penalty,
    "rows at the bound": _rows_at_bound,
    "too few times": _too_few_times,
}
