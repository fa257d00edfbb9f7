"""The wild bootstrap: samples from a dynamic model as the data-generating process (`dgp`).

A sample keeps the size of each residual in its place, and gives it a random sign; and likewise
each innovation of a factor. So it has the real panel's heavy tails and heteroskedasticity, location
by location. Whatever ties its locations together comes from the model's links and factors alone.
"""

from dataclasses import replace

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._model.estimate import PenalisedDynamic


def draw_panel(dgp: PenalisedDynamic, random: np.random.Generator) -> Floats:
    terms, dynamics = dgp.terms, dgp.dynamics
    noise, factors = _unshrunk(dgp, random)
    noise *= random.choice([-1.0, 1.0], noise.shape)
    factors[:, 1:] -= dynamics.factor_lags @ factors[:, :-1]
    factors *= random.choice([-1.0, 1.0], factors.shape)
    for t in range(1, factors.shape[1]):
        factors[:, t] += dynamics.factor_lags @ factors[:, t - 1]
    return dgp.respond(terms.local_means + terms.expected + dynamics.loadings @ factors + noise)


def _unshrunk(dgp: PenalisedDynamic, random: np.random.Generator) -> tuple[Floats, Floats]:
    """The residuals and the factors, at the size that they had before the fit shared them out.

    A factor's estimated value takes in some of the noise, and misses some of the factor.
    """
    process, residuals = dgp.process, dgp.terms.residuals
    dynamics, (_, periods) = process.dynamics, residuals.shape
    noise = residuals / np.sqrt(np.maximum(1 - dynamics.leverage, 0.25))[:, None]

    unknown = np.isnan(noise) | (np.arange(periods) < process.lag_order)
    normal = np.outer(dynamics.noise_sd, dynamics.volatility) * random.standard_normal(noise.shape)
    missed = random.standard_normal(dynamics.factors.shape)
    missed = np.linalg.cholesky(dynamics.factor_uncertainty) @ missed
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
