"""The dynamic estimator's steps, in order: standardise, choose the settings, and fit."""

import numpy as np

from swlasso._base.advice import Message
from swlasso._base.arrays import Floats
from swlasso._base.labels import listing
from swlasso._base.limits import check_dynamic_size
from swlasso._base.threads import Workers
from swlasso._base.warning import warn
from swlasso._dynamic.choose import FEWEST_PERIODS, choose
from swlasso._dynamic.ecm import ECMState, standardised
from swlasso._dynamic.grids import grids
from swlasso._dynamic.links import MOST_ACTIVE
from swlasso._dynamic.options import DynamicOptions
from swlasso._dynamic.steps import most_breaks
from swlasso._model.estimate import PenalisedDynamic
from swlasso._panel.dynamic_options import check_room
from swlasso._panel.findings import with_transform
from swlasso._panel.prepare import Prepared

EXPLORING = 14  # rounds in which the thresholds adapt, and breaks come and go
MOST_ROUNDS = 200
TOLERANCE = 1e-3  # for the change in any link in one round, between standardised series


def match(options: DynamicOptions, prepared: Prepared) -> DynamicOptions:
    """Refuse settings for which the panel is too small."""
    n, periods = prepared.data.values.shape
    check_dynamic_size(n, periods)
    check_room(options.lags, options.factors, n, periods)
    season = options.season
    if isinstance(season, int) and 2 * season > periods:
        template = "{season} needs two whole cycles, and the panel has {} periods."
        raise ValueError(Message(template, periods, season=season))
    return options


def estimate(
    prepared: Prepared, options: DynamicOptions, workers: Workers, given: Floats | None = None
) -> PenalisedDynamic:
    """With a `given` map, only its ρ and lagged ρ are fitted in place of the links."""
    data, (n, periods) = prepared.data, prepared.data.values.shape
    panel = standardised(data, prepared.allowed, options.max_row_sum, workers)
    offered = grids(options, n, periods, prepared.calendar.season_length)
    settings = choose(panel, data, offered, workers)
    fit = ECMState(panel, settings, workers, given)
    converged = False
    for done in range(1, MOST_ROUNDS + 1):
        exploring = done <= EXPLORING
        moved = fit.advance(search=exploring and done % 2 == 0, settled=not exploring)
        if done == EXPLORING // 2:
            fit.learn_symmetry()
        converged = not exploring and moved < TOLERANCE
        workers.report("fitting", MOST_ROUNDS if converged else done, MOST_ROUNDS)
        if converged:
            break
    scores, lagged_scores = (part.copy() for part in np.hsplit(fit.score_statistics(), 2))
    return PenalisedDynamic(
        **vars(fit.estimate()),
        settings=settings,
        scores=scores,
        lagged_scores=lagged_scores,
        converged=converged,
    )


def describe(found: PenalisedDynamic, options: DynamicOptions) -> dict[str, str]:
    dynamics, cycle = found.dynamics, found.settings.season_length
    settings, seen = found.settings, ~np.isnan(found.terms.residuals)
    short = seen.any(axis=0).sum() < FEWEST_PERIODS

    def setting(name: str, text: object) -> str:
        how = "too few periods to choose" if short else "chosen"
        return f"{text} ({how if getattr(options, name) == 'auto' else 'given'})"

    restricted = ""
    if dynamics.phi and found.linked.any():
        restricted = f"; besides, V includes −{dynamics.phi:.2f} W"
    low, high = np.quantile(dynamics.volatility, [0.05, 0.95])
    return {
        "estimator": "dynamic" + ("" if found.converged else "; it has NOT converged"),
        "lagged links": f"{found.process.lagged_links.sum():,}{restricted}",
        "own lags": setting("lags", listing(settings.lags, 8) or "none"),
        "factors": setting("factors", settings.factors),
        "season": setting("season", f"{cycle} periods" if cycle else "none"),
        "restriction": setting("news", "V = −φW" if settings.restricted else "none"),
        "threshold": setting("price", f"{settings.threshold:g}"),
        "start": setting(
            "start", "stage 1's breaks" if settings.start == "breaks" else "no breaks"
        ),
        "smoothing": setting("tracking", f"{settings.smoothing:g}"),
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
        is_differenced = {"growth", "difference"} & set(prepared.options.transforms)
        warn(
            f"Location {listing(names[full], 12)} reached the {most} breaks that one location may "
            "have. So many usually stand for a trend."
            + (
                ""
                if is_differenced
                else Message(" Try {}.", with_transform(prepared, "difference"))
            )
        )
