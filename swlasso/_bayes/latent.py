"""Draws of what is unseen: the factors, the heavy tails, the volatility and the gaps.

Each takes the whitened noise, n by T, and leaves it up to date for the next.
"""

import numpy as np

from swlasso._base.advice import USE_DYNAMIC, Message
from swlasso._base.arrays import Floats, Ints
from swlasso._base.kernels import inline, kernel
from swlasso._bayes.metropolis import Bits, Random, accepts, normal, pick_below
from swlasso._bayes.state import FIRST_ROUGHNESS, Model, State
from swlasso._model.cholesky import eliminate, forward_substitute
from swlasso._model.shocks import NU

# The priors of the pooled coefficients' means are normal, and those of the variances inverse gamma.
MEAN_SD = 3.0
SPREAD, SPREAD_DOF = 0.1, 2.0  # the coefficients' sd over the locations
ROUGHNESS_DOF = 4.0
VOLATILITY_PASSES = 3
COLLAPSED = -35.0  # a log variance that is lost in rounding errors, beside the panel's own of 0


def period_precision(model: Model, state: State) -> Floats:
    """The precision of a factor in each period; that of the noise is proportional to it."""
    return np.asarray(model.period_weights * np.exp(-state.log_variance))


def cell_precision(model: Model, state: State) -> Floats:
    return np.asarray(state.tails * period_precision(model, state) / state.noise.variances[:, None])


def update_pools(model: Model, state: State, random: Random) -> None:
    """Draw the mean and the spread, over the locations, of each lag's and factor's coefficients."""
    own, pooled = state.own, model.layout.pooled
    coefficients, weights = own.coefficients[:, pooled], 1 / state.noise.variances
    precision = own.precision[pooled] * weights.sum() + MEAN_SD**-2
    mean = own.precision[pooled] * (weights @ coefficients) / precision
    own.mean[pooled] = mean + random.standard_normal(len(mean)) / np.sqrt(precision)
    squares = SPREAD_DOF * SPREAD**2 + weights @ (coefficients - own.mean[pooled]) ** 2
    own.precision[pooled] = random.chisquare(SPREAD_DOF + len(weights), len(mean)) / squares


def update_factors(model: Model, state: State, noise: Floats, random: Random) -> None:
    """In each period, regress the errors on the loadings."""
    loadings = state.own.coefficients[:, model.layout.place["factors"]]
    count, live = model.factors, slice(model.lag_order, None)
    noise += loadings @ state.factors
    weights = (state.tails / state.noise.variances[:, None])[:, live]
    outer = (loadings[:, :, None] * loadings[:, None, :]).reshape(len(loadings), -1)
    precision = (weights.T @ outer).reshape(-1, count, count) + np.eye(count)
    linear = (weights * noise[:, live]).T @ loadings
    scale = period_precision(model, state)[live] ** -0.5
    _draw_normals(precision, linear, scale, random.bit_generator)
    state.factors[:, live] = linear.T
    noise -= loadings @ state.factors


@kernel
def _draw_normals(precisions: Floats, linear: Floats, scales: Floats, random: Bits) -> None:
    """Overwrite each row b of `linear` with a draw from N(P^-1 b, scale^2 P^-1)."""
    periods, count = linear.shape
    for t in range(periods):
        factor, x = precisions[t], linear[t]
        eliminate(factor, count, count)
        forward_substitute(factor, x[:, None])
        for a in range(count - 1, -1, -1):
            x[a] += scales[t] * normal(random)
            for b in range(a + 1, count):
                x[a] -= factor[b, a] * x[b]
            x[a] /= factor[a, a]


def update_scales(model: Model, state: State, noise: Floats, random: Random) -> None:
    """Draw each cell's precision, then each period's volatility, and then how rough its path is."""
    live = slice(model.lag_order, None)
    path, squares = state.log_variance[live], noise[:, live] ** 2 / state.noise.variances[:, None]
    if not np.log(state.noise.variances.min()) + path.min() > COLLAPSED:
        raise ValueError(
            "So many values are tied, as in rounded data or counts, that the model can fit them "
            "exactly, and the noise's scale falls to 0. "
            + Message("Leave out {robust}, or use {}.", USE_DYNAMIC, robust=True)
        )
    drawn = 2 * random.standard_gamma((NU + 1) / 2, squares.shape)
    state.tails[:, live] = drawn / (NU + squares * np.exp(-path))
    totals = (state.tails[:, live] * squares).sum(axis=0)
    totals += (state.factors[:, live] ** 2).sum(axis=0)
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
    n, coefficients = len(noise), state.own.coefficients
    system = np.eye(n) - state.weights
    delays, entries = [0], [system]
    if model.phi:
        delays.append(1)
        entries.append(-model.phi * system)
    own, shared = (coefficients[:, model.layout.place[name]] for name in ("own lags", "mean lags"))
    for k, lag in enumerate(model.lags):
        delays.append(lag)
        entries.append(-np.diag(own[:, k]) - (shared[:, k, None] / n if model.factors else 0))
    precision = cell_precision(model, state)
    _draw_gaps(
        model.gaps,
        np.array(delays),
        np.array(entries),
        precision,
        state.values,
        noise,
        random.bit_generator,
    )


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
