"""The dynamic design: panels with lags, factors, heavy tails and changing volatility."""

from typing import Any, NamedTuple

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._model.multiplier import Multiplier, spectral_radius

FEATURES = (
    "scattered breaks",
    "own lags",
    "lagged links",
    "factors",
    "unequal noise",
    "heavy tails",
    "volatility",
)
BURN_IN = 50
MOST_RADIUS = 0.9


class DynamicPanel(NamedTuple):
    """The values and their expected path, periods by locations, and the truth behind them."""

    values: Floats
    overall_means: Floats
    own_lags: Floats
    lagged_weights: Floats
    loadings: Floats
    noise_sd: Floats


def draw_breaks(periods: int, n: int, random: np.random.Generator) -> Floats:
    """Local means with 0 to 3 breaks each, on dates of their own, of 1.5 to 4 and either sign."""
    steps = np.zeros((periods, n))
    for i in range(n):
        count = random.integers(min(4, periods))
        dates = random.choice(np.arange(1, periods), count, replace=False)
        steps[dates, i] = random.uniform(1.5, 4, count) * random.choice([-1, 1], count)
    return steps.cumsum(axis=0)


def draw_dynamic(
    weights: Floats,
    means: Floats,
    common: Floats,
    features: set[str],
    random: np.random.Generator,
) -> DynamicPanel:
    """Every feature is drawn, and then used or not. So adding one leaves the others alone.

    `common` holds any further common shocks, periods by locations.
    """
    (periods, n), spread = means.shape, Multiplier(weights).matrix
    length = BURN_IN + periods

    def if_has(feature: str, drawn: Any, plain: Floats | float) -> Floats:
        return drawn if feature in features else np.zeros_like(drawn) + plain

    own = if_has("own lags", random.uniform(0.1, 0.6, n), 0.0)
    linked = (random.random((n, n)) < 1 / n) & ~np.eye(n, dtype=bool)
    lagged = if_has("lagged links", linked * random.uniform(0.2, 0.35, (n, n)), 0.0)
    shrinkage = MOST_RADIUS / max(spectral_radius(spread @ (np.diag(own) + lagged)), MOST_RADIUS)
    own, lagged = shrinkage * own, shrinkage * lagged

    loadings = if_has("factors", random.normal([0.8, 0.0], [0.3, 0.6], (n, 2)), 0.0)
    normal = random.standard_normal((length, n))
    student = normal * np.sqrt(2 / random.chisquare(4, (length, n)))  # 4 degrees, variance 1
    sd = if_has("unequal noise", random.uniform(0.6, 1.6, n), 1.0)
    shocks = sd * if_has("heavy tails", student, normal)
    shocks += random.standard_normal((length, 2)) @ loadings.T
    shocks[BURN_IN:] += common
    log_volatility = 0.15 * random.standard_normal(length)
    for t in range(1, length):
        log_volatility[t] += 0.95 * log_volatility[t - 1]
    shocks *= np.exp(if_has("volatility", log_volatility, 0.0))[:, None]

    levels = np.vstack([np.tile(means[0], (BURN_IN, 1)), means])
    paths = np.stack([levels + shocks, levels], axis=1) @ spread.T
    carry = (spread @ (np.diag(own) + lagged)).T
    for t in range(1, length):
        paths[t] += paths[t - 1] @ carry
    return DynamicPanel(paths[BURN_IN:, 0], paths[BURN_IN:, 1], own, lagged, loadings, sd)
