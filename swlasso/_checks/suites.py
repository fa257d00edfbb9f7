"""Which checks each kind of estimate gets, in the order in which their troubles are best cured.

A check fires when a departure is both beyond chance and large enough to matter. Its name is a
released label of `Result.checks`.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from swlasso._base.advice import USE_BAYES, Message, Remedy
from swlasso._checks import dynamic, general, static
from swlasso._checks.inspection import Inspection, static_residuals
from swlasso._checks.missed_season import add_season, missed_season
from swlasso._checks.verdict import UNDECIDED
from swlasso._model import estimate as kinds
from swlasso._panel.findings import Finding
from swlasso._panel.prepare import Prepared
from swlasso._panel.screens import screened

Checks = dict[str, Callable[[Any], Finding]]

STATIC_CHECKS: Checks = {
    "trend": static.trend,
    "seasonality": static.seasonality,
    "serial correlation": static.serial_correlation,
    "common factor": static.common_factor,
    "unequal variances": partial(
        static.unequal_variances, tolerated=1.35, last_step=Message("use {}", USE_BAYES)
    ),
    "changing variance": general.changing_variance,
    "heavy tails": general.heavy_tails,
    "leads and lags": partial(
        general.leads_and_lags,
        harm="The model has links within one period only, so it misses these.",
    ),
    "negative dependence": general.negative_dependence,
    "choice of penalty": static.penalty,
    "rows at the bound": general.rows_at_bound,
}
DYNAMIC_CHECKS: Checks = {
    "counts or skewness": dynamic.skewness,
    "ties": dynamic.ties,
    "gaps": dynamic.unseen_past,
    "trend": dynamic.steps_for_a_trend,
    "persistence": dynamic.persistence,
    "seasonality": partial(missed_season, step=add_season),
    "serial correlation": dynamic.serial_correlation,
    "common factor": dynamic.common_factor,
    "negative dependence": general.negative_dependence,
    UNDECIDED: dynamic.links_or_factors,
    "unequal variances": dynamic.units,
    "convergence": dynamic.convergence,
    # A few rows there say that those locations all but copy others, as river gauges do.
    "rows at the bound": partial(general.rows_at_bound, tolerated=0.5),
    "leads and lags": general.missed_lagged_links,
}


def _without(checks: Checks, *names: str) -> Checks:
    return {key: check for key, check in checks.items() if key not in names}


# The sampler gives each location a variance, and is misled only by different units.
_SAMPLED_STATIC = _without(STATIC_CHECKS, "choice of penalty") | {
    "unequal variances": partial(static.unequal_variances, tolerated=5)
}
# The verdict speaks of its chains.
_SAMPLED_DYNAMIC = _without(DYNAMIC_CHECKS, "convergence", UNDECIDED) | {
    "leads and lags": partial(
        general.leads_and_lags,
        harm=Message("{} has lagged links only with {lagged_links}.", USE_BAYES, lagged_links=True),
        least=general.STRONG_DELAY,
    ),
}
_NORMAL_NOISE: Checks = {
    "changing variance": partial(general.if_not_robust, check=general.changing_variance),
    "heavy tails": partial(general.if_not_robust, check=general.heavy_tails),
}
_SUITES: dict[type[kinds.Estimate], Checks] = {
    kinds.LassoEstimate: STATIC_CHECKS,
    kinds.SampledStatic: _SAMPLED_STATIC,
    kinds.PenalisedDynamic: DYNAMIC_CHECKS,
    kinds.SampledDynamic: _SAMPLED_DYNAMIC,
}


def run_checks(
    prepared: Prepared, estimate: kinds.Estimate, robust: bool, chosen_by: Remedy | None
) -> dict[str, Finding]:
    """The screens and then the checks, of a fit that is `robust` to heavy tails or not."""
    checks = _SUITES[type(estimate)]
    if isinstance(estimate, kinds.DynamicEstimate):
        noise, seen = estimate.standard_residuals()
        checks = checks if robust else checks | _NORMAL_NOISE
    else:
        noise, seen = static_residuals(prepared, estimate)
    checks = checks | {"too few times": general.too_few_periods}
    inspection = Inspection(prepared, estimate, noise, seen, chosen_by)
    return screened(prepared, robust) | {name: check(inspection) for name, check in checks.items()}
