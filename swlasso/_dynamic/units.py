"""From a fit on the standardised panel to an `Estimate` in the panel's own units."""

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._dynamic.rounds import Rounds
from swlasso._dynamic.terms import season_basis
from swlasso._model.dynamics import Dynamics, Process
from swlasso._model.estimate import DynamicEstimate, Terms
from swlasso._model.regressors import principal_axes


def in_units(fit: Rounds) -> DynamicEstimate:
    panel, n = fit.panel, len(fit.values)
    matrices = fit.network.matrices * np.tile(panel.scale[:, None] / panel.scale, 2)
    weights, lagged = matrices[:, :n].copy(), matrices[:, n:] - fit.bank.echo * matrices[:, :n]
    process = Process(weights, _dynamics(fit, lagged))
    terms = _terms(fit, process)
    return DynamicEstimate(weights, panel.bound, terms, terms.steps != 0, process.dynamics)


def _dynamics(fit: Rounds, lagged: Floats) -> Dynamics:
    panel, own, n = fit.panel, fit.coefficients("own lags"), len(lagged)
    scale = panel.scale[:, None]
    turn = principal_axes(fit.coefficients("factors"))
    return Dynamics(
        specification=fit.choice.specification,
        own=own.copy(),
        lagged=lagged.copy(),
        mean_lags=scale * fit.coefficients("mean lags") if fit.choice.factors else 0 * own,
        mixture=1 / (n * panel.scale),
        presample=panel.centre + panel.scale * panel.before,
        season=scale * fit.coefficients("season") @ season_basis(fit.choice.season_length),
        loadings=scale * fit.coefficients("factors") @ turn,
        factors=turn.T @ fit.bank.parts["factors"],
        noise_sd=panel.scale * np.sqrt(fit.scales.variance),
        volatility=np.sqrt(fit.scales.loudness),
        phi=fit.bank.echo,
    )


def _terms(fit: Rounds, process: Process) -> Terms:
    panel, dynamics, times = fit.panel, process.dynamics, fit.values.shape[1]
    scale, centre = panel.scale[:, None], panel.centre[:, None]
    steps, (row, date, size) = np.zeros(fit.values.shape), fit.breaks()
    steps[row, date] = panel.scale[row] * size

    # The constant takes up all that centring took out of the series and of the covariates.
    slopes = scale * fit.coefficients("covariates") / panel.column_scale
    centred = (slopes * panel.column_centre).sum(axis=1, keepdims=True)
    constant = scale * fit.coefficients("constant") + centre - process.weights @ centre - centred
    constant -= process.carried([centre] * len(fit.choice.lags))
    means = constant + steps.cumsum(axis=1)

    expected = np.einsum("ik,ikt->it", slopes, panel.given_columns) + dynamics.seasonal(times)
    values = centre + scale * fit.values
    effects = expected + process.effects(values)
    residuals = values - process.weights @ values - means - effects
    return Terms(
        means, effects, np.where(panel.observed, residuals, np.nan), slopes, steps, expected
    )
