"""Draws of what is unseen: the pools' priors, the heavy tails, the volatility and the gaps.

Each takes the whitened noise, n by T, and leaves it up to date for the next.
"""

import numpy as np

from swlasso._base.advice import USE_DYNAMIC, Message
from swlasso._base.arrays import Floats, Ints
from swlasso._base.kernels import inline, kernel
from swlasso._bayes.metropolis import Bits, Random, accepts, normal, pick_below
from swlasso._bayes.state import FIRST_ROUGHNESS, Model, State
from swlasso._model.shocks import NU

# The priors of the pooled coefficients' means are normal, and those of the variances inverse gamma.
MEAN_SD = 3.0
LAG_SD = 0.5  # of a factor's lag, of φ, and of the lagged links' mean: two sd make a unit root
SPREAD, SPREAD_DOF = 0.1, 2.0  # the coefficients' sd over the locations
ROUGHNESS_DOF = 4.0
VOLATILITY_PASSES = 3
COLLAPSED = -35.0  # a log variance that is lost in rounding errors, beside the panel's own of 0


class TiesError(ValueError):
    """The likelihood has no bound."""


def period_precision(model: Model, state: State) -> Floats:
    """The precision of a factor in each period; that of the noise is proportional to it."""
    return np.asarray(model.period_weights * np.exp(-state.log_variance))


def cell_precision(model: Model, state: State) -> Floats:
    return np.asarray(state.tails * period_precision(model, state) / state.noise.variances[:, None])


def update_pools(model: Model, state: State, random: Random) -> None:
    """Draw the mean and the spread, over the locations, of each pooled term's coefficients.

    All lagged links form one pool. Under the restriction the own lags add up to φ on average, so
    the means of what they have beyond φ are `tied` to a sum of 0.
    """
    own, precisions = state.own, 1 / state.noise.variances

    def draw(place: slice, values: Floats, weights: Floats, mean_sd: float, tied: int = 0) -> None:
        within = own.precision[place][: values.shape[1]]
        precision = within * weights.sum() + mean_sd**-2
        mean = within * (weights @ values) / precision
        mean += random.standard_normal(len(mean)) / np.sqrt(precision)
        mean[:tied] -= mean[:tied].sum() / (precision[:tied] * (1 / precision[:tied]).sum())
        own.mean[place] = mean
        squares = SPREAD_DOF * SPREAD**2 + weights @ (values - mean) ** 2
        own.precision[place] = random.chisquare(SPREAD_DOF + len(weights), len(mean)) / squares

    pooled, tied = model.layout.pooled, len(model.lags) * model.restricted
    draw(pooled, own.coefficients[:, pooled], precisions, MEAN_SD, tied)
    if model.slots:
        slots, filled = model.layout.place["lagged links"], state.sources >= 0
        values = own.coefficients[:, slots][filled, None]
        draw(slots, values, precisions[np.nonzero(filled)[0]], LAG_SD)


def update_scales(model: Model, state: State, noise: Floats, random: Random) -> None:
    """Draw each cell's precision, then each period's volatility, and then how rough its path is."""
    live = slice(model.lag_order, None)
    path, squares = state.log_variance[live], noise[:, live] ** 2 / state.noise.variances[:, None]
    if not np.log(state.noise.variances.min()) + path.min() > COLLAPSED:
        raise TiesError(
            "So many values are tied, as in rounded data or counts, that the model can fit them "
            "exactly, and the noise's scale falls to 0. "
            + Message("Leave out {robust}, or use {}.", USE_DYNAMIC, robust=True)
        )
    drawn = 2 * random.standard_gamma((NU + 1) / 2, squares.shape)
    state.tails[:, live] = drawn / (NU + squares * np.exp(-path))
    totals = (state.tails[:, live] * squares).sum(axis=0)
    totals += (state.innovations[:, live] ** 2).sum(axis=0)
    cells = len(noise) + model.factors
    _move_volatility(path, totals, cells, state.roughness, random.bit_generator)
    steps = ROUGHNESS_DOF * FIRST_ROUGHNESS + (np.diff(path) ** 2).sum()
    state.roughness = float(steps / random.chisquare(ROUGHNESS_DOF + len(path) - 1))


@inline
def _shift(path: Floats, totals: Floats, roughness: float, t: int, step: float) -> float:
    """Shift one period's log variance. Return the log odds, but for a term that a pair cancels."""
    old = path[t]
    new = path[t] = old + step
    change = totals[t] * (np.exp(-new) - np.exp(-old))
    for near in (t - 1, t + 1):
        if 0 <= near < len(path):
            change += ((new - path[near]) ** 2 - (old - path[near]) ** 2) / roughness
    return float(-0.5 * change)


@kernel
def _move_volatility(
    path: Floats, totals: Floats, cells: int, roughness: float, random: Bits
) -> None:
    """The log variance sums to 0, so what one period gains, another loses."""
    periods, step_sd = len(path), 1.7 / np.sqrt(cells / 2.0 + 2.0 / roughness)
    for _ in range(VOLATILITY_PASSES):
        for t in range(periods):
            other, step = pick_below(periods, random), step_sd * normal(random)
            old, old_other = path[t], path[other]
            odds = _shift(path, totals, roughness, t, step)
            if not accepts(odds + _shift(path, totals, roughness, other, -step), random):
                path[t], path[other] = old, old_other


def update_gaps(model: Model, state: State, noise: Floats, random: Random) -> None:
    """Draw each missing value in turn. It enters the errors of its own period and of later ones."""
    system = np.eye(len(noise)) - state.weights
    entries = {0: system, 1: -(model.phi + state.phi) * system - state.lagged_weights(model.layout)}
    own = state.own.coefficients[:, model.layout.place["own lags"]]
    for k, lag in enumerate(model.lags):
        entries[lag] = entries.get(lag, 0.0) - np.diag(own[:, k])
    tables = np.array(list(entries)), np.array(list(entries.values())), cell_precision(model, state)
    _draw_gaps(model.gaps, *tables, state.values, noise, random.bit_generator)


@kernel
def _draw_gaps(
    gaps: Ints,
    delays: Ints,
    entries: Floats,
    precisions: Floats,
    values: Floats,
    noise: Floats,
    random: Bits,
) -> None:
    """A value at j enters the error of i, `delays[k]` periods later, by `entries[k, i, j]`."""
    n, periods = noise.shape
    for g in range(len(gaps)):
        j, t, precision, linear = gaps[g, 0], gaps[g, 1], 0.0, 0.0
        for k in range(len(delays)):
            later = t + delays[k]
            if later < periods:
                for i in range(n):
                    if entries[k, i, j] != 0.0:
                        weighted = entries[k, i, j] * precisions[i, later]
                        precision += weighted * entries[k, i, j]
                        linear -= weighted * noise[i, later]
        change = linear / precision + normal(random) / np.sqrt(precision)
        values[j, t] += change
        for k in range(len(delays)):
            later = t + delays[k]
            if later < periods:
                for i in range(n):
                    if entries[k, i, j] != 0.0:
                        noise[i, later] += entries[k, i, j] * change
