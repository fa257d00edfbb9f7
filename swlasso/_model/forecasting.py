"""The next periods under the dynamic model: the expected path, and quantiles of simulated ones.

A simulated path takes its errors from a stretch of the fitted periods. That keeps their heavy
tails, their factors and their spells of volatility. It also breaks, as often and as far as the
fitted levels did. The fitted terms count as known.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Mask
from swlasso._model.data import Data
from swlasso._model.estimate import DynamicEstimate
from swlasso._model.prediction import Predictor

PATHS = 2000
RECENT = 8  # periods whose volatility stands for today's
FADING = 0.9  # the share of today's volatility, in logs, that is left a period later


class Forecast(NamedTuple):
    """Each is n by the number of steps."""

    mean: Floats
    low: Floats
    high: Floats


def forecast(
    estimate: DynamicEstimate,
    data: Data,
    columns: Floats,
    level: float,
    random: np.random.Generator,
) -> Forecast:
    """`columns` holds the covariates in the periods ahead, and so sets their number."""
    process, predictor = estimate.process, Predictor(estimate)
    dynamics, periods = process.dynamics, data.values.shape[1]
    past = predictor.filter(data, estimate.smoothing)
    levels = estimate.levels(np.concatenate([data.columns, columns], axis=2))[:, periods:]
    errors, recent = _usable_errors(estimate, past.errors, data.observed, random)
    firsts = random.integers(len(recent), size=PATHS)

    # Column 0 gets no errors, and so is the expected path.
    history = deque(process.padded(past.values).T[:, :, None], process.lag_order)
    drift, factors = (np.tile(part[:, -1:], 1 + PATHS) for part in (past.drift, past.factors))
    found = Forecast(*np.empty((3, *levels.shape)))
    for step in range(levels.shape[1]):
        shocks = np.zeros_like(drift)
        shocks[:, 1:] = errors[:, (firsts + step + 1) % len(recent)]
        shocks[:, 1:] *= (recent[-1] / recent[firsts]) ** FADING**step
        drift[:, 1:] += _new_breaks(estimate, random)
        pasts = [np.broadcast_to(history[-lag], drift.shape) for lag in dynamics.specification.lags]
        inputs = levels[:, step, None] + drift + shocks + process.carried(pasts)
        inputs += dynamics.loadings @ factors
        factors = dynamics.factor_lags @ factors + predictor.gain @ shocks
        history.append(values := estimate.multiplier.matrix @ inputs)
        drift += estimate.smoothing * shocks
        found.mean[:, step] = values[:, 0]
        sides = np.quantile(values[:, 1:], [(1 - level) / 2, (1 + level) / 2], axis=1)
        found.low[:, step], found.high[:, step] = sides
    return found


def _usable_errors(
    estimate: DynamicEstimate, errors: Floats, observed: Mask, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """The centred errors of the periods that were fitted, and the recent volatility at each."""
    process = estimate.process
    dynamics, live = process.dynamics, np.asarray(observed.any(axis=0))
    live[: process.lag_order] = False
    volatility = dynamics.volatility[live]
    noise = np.outer(dynamics.noise_sd, volatility) * random.standard_normal(errors[:, live].shape)
    errors = errors[:, live] + noise * ~observed[:, live]  # a gap's own noise was never seen

    # Fitted errors are smaller than new ones, by about the share of the periods spent on terms.
    free = 1 + len(dynamics.specification.lags) + estimate.terms.slopes.shape[1]
    breaks = estimate.candidates.sum(axis=1)  # each has a date and a size
    terms = free + 2 * breaks + (process.lagged_links & ~estimate.linked).sum(axis=1)
    inflation = 1 + np.minimum(terms / live.sum(), 0.5)
    logs = np.pad(np.log(volatility), (RECENT - 1, 0), "edge")
    recent = np.exp(np.convolve(logs, np.full(RECENT, 1 / RECENT), "valid"))
    return (errors - errors.mean(axis=1, keepdims=True)) * inflation[:, None], recent


def _new_breaks(estimate: DynamicEstimate, random: np.random.Generator) -> Floats:
    """One period's breaks on each path. Sizes are pooled, in units of each location's noise."""
    steps, unit = estimate.terms.steps, estimate.dynamics.error_sd[:, None]
    sizes, breaks = (steps / unit)[steps != 0], np.zeros((len(steps), PATHS))
    if len(sizes):
        hit = random.random(breaks.shape) < len(sizes) / steps.size
        breaks[hit] = random.choice(np.concatenate([sizes, -sizes]), hit.sum())
    return breaks * unit
