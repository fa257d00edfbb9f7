"""The dynamic estimator's steps, in order: standardise, start, choose the settings, and fit."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from swlasso._base.advice import Message
from swlasso._base.arrays import Floats
from swlasso._base.labels import listing
from swlasso._base.limits import check_dynamic_size
from swlasso._base.threads import Workers
from swlasso._base.warning import warn
from swlasso._dynamic import scores, starts
from swlasso._dynamic.ecm import MOST_ROUNDS
from swlasso._dynamic.links import MOST_ACTIVE
from swlasso._dynamic.objective import objective
from swlasso._dynamic.options import DynamicOptions
from swlasso._dynamic.path import factor_path, favours_restriction
from swlasso._dynamic.steps import most_breaks
from swlasso._model.estimate import PenalisedDynamic
from swlasso._model.tuning import Settings, universal
from swlasso._model.units import in_units
from swlasso._panel.dynamic_options import check_room
from swlasso._panel.findings import with_transform
from swlasso._panel.prepare import Prepared

TOLERANCE = 0.01  # the fall of the objective in one round, for each location
MANY_BREAKS = 5  # for each location. Beyond it, the series wander, and steps predict them badly
SMOOTHING = 0.08


def match(options: DynamicOptions, prepared: Prepared) -> DynamicOptions:
    """Refuse settings for which the panel is too small."""
    n, periods = prepared.data.values.shape
    check_dynamic_size(n, periods)
    check_room(options.lags, options.factors, n, periods, options.season)
    return options


def estimate(
    prepared: Prepared, options: DynamicOptions, workers: Workers, given: Floats | None = None
) -> PenalisedDynamic:
    """With a `given` map, only its ρ and lagged ρ are fitted in place of the links."""
    panel, order = starts.standardised(prepared, options, workers)
    (n, periods), back = panel.values.shape, np.argsort(order)
    lags, cycle = options.terms(periods, prepared.calendar.season_length)
    given = None if given is None else given[np.ix_(order, order)]
    rows_from = cache(partial(starts.separate_rows, panel.reordered(order), lags, cycle, workers))
    restricted = favours_restriction(rows_from("none")) if options.news == "auto" else options.news
    for start in ["breaks", "none"] if options.start == "auto" else [options.start]:
        rows = rows_from(start)
        phi, count = rows.persistence() * restricted, options.factors
        path, count = factor_path(rows, phi, back) if count == "auto" else (None, count)
        fit = starts.pilot(rows, count, phi, given=given)
        if fit.fit.breaks.mean() <= MANY_BREAKS:
            break

    asked = 0.0 if options.price == "auto" else options.price
    threshold = scores.penalise(fit, asked, growth=universal(n) / universal(25))
    fit.update_rows(links=True)
    converged, optimality = fit.descend(TOLERANCE), fit.optimality()
    z = np.hsplit(scores.score_statistics(fit, fit.network.scale), 2)
    smoothing = SMOOTHING if options.tracking == "auto" else options.tracking
    used = threshold, start, restricted, smoothing, options.signed
    return PenalisedDynamic(
        **vars(in_units(panel, fit.standardised_fit().reordered(back))),
        settings=Settings(lags, fit.factors.count, cycle, *used),
        scores=z[0][np.ix_(back, back)],
        lagged_scores=z[1][np.ix_(back, back)],
        converged=converged,
        objective=objective(fit),
        optimality=optimality,
        path=path,
    )


def with_path(
    prepared: Prepared, found: PenalisedDynamic, options: DynamicOptions, workers: Workers
) -> PenalisedDynamic:
    """For a fit that has no factor path. If its factors were given, the path starts there."""
    (panel, order), used = starts.standardised(prepared, options, workers), found.settings
    terms = used.lags, used.season_length, workers, used.start
    rows = starts.separate_rows(panel.reordered(order), *terms)
    phi = rows.persistence() * used.restricted
    first = 0 if options.factors == "auto" else used.factors
    return replace(found, path=factor_path(rows, phi, np.argsort(order), first, used.factors)[0])


def describe(found: PenalisedDynamic, options: DynamicOptions) -> dict[str, str]:
    dynamics, settings, cycle = found.dynamics, found.settings, found.settings.season_length

    def setting(name: str, text: object, how: str = "chosen") -> str:
        return f"{text} ({how if getattr(options, name) == 'auto' else 'given'})"

    restricted = ""
    if dynamics.phi and found.linked.any():
        restricted = f"; besides, V includes −{dynamics.phi:.2f} W"
    low, high = np.quantile(dynamics.volatility, [0.05, 0.95])
    start = "stage 1's breaks" if settings.start == "breaks" else "no breaks"
    return {
        "estimator": "dynamic" + ("" if found.converged else "; it has NOT converged"),
        "signs": f"{(found.weights < 0).sum():,} links are negative" if options.signed else "",
        "lagged links": f"{found.process.lagged_links.sum():,}{restricted}",
        "own lags": setting("lags", listing(settings.lags, 8) or "none", "default"),
        "factors": setting("factors", settings.factors),
        "season": setting("season", f"{cycle} periods" if cycle else "none", "by the calendar"),
        "restriction": setting("news", "V = −φW" if settings.restricted else "none"),
        "threshold": setting("price", f"{settings.threshold:.3g}"),
        "start": setting("start", start),
        "smoothing": setting("tracking", f"{settings.smoothing:g}", "default"),
        "volatility": f"{low:.2f} to {high:.2f} in nine periods of ten",
    }


def caution(prepared: Prepared, found: PenalisedDynamic, options: DynamicOptions) -> None:
    names = prepared.locations
    if not found.converged:
        warn(
            f"The fit has not converged in {MOST_ROUNDS} rounds, so the weights are rough. Links "
            + Message("and factors may stand in for each other: raise {price} or lower {factors}."),
            RuntimeWarning,
        )
    sources = found.linked.sum(axis=1) + found.process.lagged_links.sum(axis=1)
    if (full := sources >= MOST_ACTIVE - 5).any():
        warn(
            f"Location {listing(names[full], 12)} is near the {MOST_ACTIVE} links and lagged links "
            + Message("that one may have. So many usually stand for a factor: try more {factors}.")
        )
    most = most_breaks(len(prepared.periods))
    if (full := found.candidates.sum(axis=1) >= most).any():
        advice = Message(" Try {}.", with_transform(prepared, "difference"))
        warn(
            f"Location {listing(names[full], 12)} reached the {most} breaks that one location may "
            "have. So many usually stand for a trend."
            + ("" if {"growth", "difference"} & set(prepared.options.transforms) else advice)
        )
