"""The wild bootstrap: samples from a dynamic model as the data-generating process (`dgp`).

A sample keeps the size of each residual in its place, and gives it a random sign. So it has the
real panel's heavy tails and heteroskedasticity, location by location. Whatever ties its locations
together comes from the model's links and factors alone.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._model.dynamics import Process
from swlasso._model.estimate import PenalisedDynamic


def draw_panel(world: PenalisedDynamic, random: np.random.Generator) -> Floats:
    terms, dynamics = world.terms, world.dynamics
    noise, factors = _unshrunk(world, random)
    noise *= random.choice([-1.0, 1.0], noise.shape)
    factors *= random.choice([-1.0, 1.0], factors.shape)
    return world.respond(terms.local_means + terms.expected + dynamics.loadings @ factors + noise)


def _unshrunk(world: PenalisedDynamic, random: np.random.Generator) -> tuple[Floats, Floats]:
    """The residuals and the factors, at the size that they had before the fit shared them out.

    A factor's estimated value takes in some of the noise, and misses some of the factor.
    """
    process, residuals = world.process, world.terms.residuals
    dynamics, (_, times) = process.dynamics, residuals.shape
    white = dynamics.loadings / dynamics.noise_sd[:, None]
    uncertainty = np.linalg.inv(np.eye(white.shape[1]) + white.T @ white)
    leverage = np.einsum("ia,ab,ib->i", white, uncertainty, white)
    noise = residuals / np.sqrt(np.maximum(1 - leverage, 0.25))[:, None]

    unknown = np.isnan(noise) | (np.arange(times) < process.lag_order)
    normal = np.outer(dynamics.noise_sd, dynamics.volatility) * random.standard_normal(noise.shape)
    missed = np.linalg.cholesky(uncertainty) @ random.standard_normal(dynamics.factors.shape)
    return np.where(unknown, normal, noise), dynamics.factors + missed * dynamics.volatility


def with_weights(estimate: PenalisedDynamic, weights: Floats) -> PenalisedDynamic:
    """The same model with another W. Its panels lie at the same level as before."""
    dynamics, change = estimate.dynamics, weights - estimate.weights
    lagged = dynamics.lagged - dynamics.phi * change
    shift = (1 - dynamics.phi) * change @ dynamics.presample
    terms = estimate.terms._replace(local_means=estimate.terms.local_means - shift[:, None])
    return replace(
        estimate, weights=weights, terms=terms, dynamics=replace(dynamics, lagged=lagged)
    )


def unshrunk_world(estimate: PenalisedDynamic, refits: list[Process]) -> PenalisedDynamic:
    """A truth whose fits look like the estimate: that less the bias which its own refits show."""
    process, dynamics = estimate.process, estimate.dynamics

    def bias(read: Callable[[Process], Floats]) -> Floats:
        return np.mean([read(each) for each in refits], axis=0) - read(process)

    weights = (process.weights - bias(lambda each: each.weights)).clip(0)
    weights *= estimate.bound / weights.sum(axis=1, keepdims=True).clip(estimate.bound)
    lags = replace(
        dynamics,
        own=dynamics.own - bias(lambda each: each.dynamics.own),
        mean_lags=dynamics.mean_lags - bias(lambda each: each.dynamics.mean_lags),
    )
    world = with_weights(replace(estimate, dynamics=lags), weights)
    return _damped(world, process.persistence())


def _damped(world: PenalisedDynamic, most: float) -> PenalisedDynamic:
    """Shrink the lags until the persistence is `most`: lag p by the p-th power of one factor."""
    dynamics, root = world.dynamics, world.process.persistence()
    if root <= most:
        return world
    factors = (most / root) ** np.array(dynamics.specification.lags)
    damped = replace(
        dynamics,
        own=dynamics.own * factors,
        mean_lags=dynamics.mean_lags * factors,
        lagged=dynamics.lagged * most / root,
    )
    pasts = [dynamics.presample[:, None]] * len(factors)
    lost = world.process.carried(pasts) - Process(world.weights, damped).carried(pasts)
    terms = world.terms._replace(local_means=world.terms.local_means + lost)
    return replace(world, terms=terms, dynamics=damped)
