"""The way back from a fit on the standardised panel to an estimate in the panel's own units."""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Ints
from swlasso._model.design import Layout, StandardisedPanel, season_basis
from swlasso._model.dynamics import Dynamics, Process
from swlasso._model.estimate import DynamicEstimate, Terms


class StandardisedFit(NamedTuple):
    """The dynamic model on the standardised panel. `lagged` is V, before the restriction's -phi W.

    The `coefficients` are in the order of the `layout`. A step in period 0 is part of the first
    level. `values` are the panel's, with what the fit expects in the gaps.
    """

    layout: Layout
    weights: Floats
    coefficients: Floats
    steps: Floats
    factors: Floats
    noise_sd: Floats
    volatility: Floats
    values: Floats
    lagged: Floats | float = 0.0
    factor_lags: Floats | float = 0.0
    phi: float = 0.0

    def of(self, kind: str) -> Floats:
        """The coefficients of one kind of term, with a row for each location."""
        return self.coefficients[:, self.layout.place[kind]]

    def reordered(self, order: Ints) -> "StandardisedFit":
        """With its locations in this order."""
        by_row = ("coefficients", "steps", "noise_sd", "values")
        rows = {name: getattr(self, name)[order] for name in by_row}
        cells = np.ix_(order, order)
        lagged = np.asarray(self.lagged)[cells]
        return self._replace(**rows, weights=self.weights[cells], lagged=lagged)


def in_units(panel: StandardisedPanel, fit: StandardisedFit) -> DynamicEstimate:
    process = process_in_units(panel, fit)
    terms = _terms(panel, fit, process)
    return DynamicEstimate(process.weights, panel.bound, terms, terms.steps != 0, process.dynamics)


def process_in_units(panel: StandardisedPanel, fit: StandardisedFit) -> Process:
    specification, scale, own = fit.layout.specification, panel.scale[:, None], fit.of("own lags")
    turn, ratios = _principal_axes(fit.of("factors")), scale / panel.scale
    weights = fit.weights * ratios
    dynamics = Dynamics(
        specification=specification,
        own=own.copy(),
        lagged=fit.lagged * ratios - fit.phi * weights,
        mean_lags=0 * own,
        mixture=np.full(len(own), 1 / len(own)),
        presample=panel.centre + panel.scale * panel.presample,
        season=scale * fit.of("season") @ season_basis(specification.season_length),
        loadings=scale * fit.of("factors") @ turn,
        factors=turn.T @ fit.factors,
        factor_lags=turn.T @ np.broadcast_to(fit.factor_lags, turn.shape) @ turn,
        noise_sd=panel.scale * fit.noise_sd,
        volatility=fit.volatility,
        phi=fit.phi,
    )
    return Process(weights, dynamics)


def _principal_axes(loadings: Floats) -> Floats:
    """Any rotation of the factors fits alike. This one puts the strongest first, and upright."""
    turn = np.linalg.eigh(loadings.T @ loadings)[1][:, ::-1]
    return np.asarray(turn * np.where((loadings @ turn).sum(axis=0) < 0, -1.0, 1.0))


def _terms(panel: StandardisedPanel, fit: StandardisedFit, process: Process) -> Terms:
    scale, centre = panel.scale[:, None], panel.centre[:, None]
    slopes = scale * fit.of("covariates") / panel.covariate_scale
    centred = (slopes * panel.covariate_centre).sum(axis=1, keepdims=True)
    expected = np.einsum("ik,ikt->it", slopes, panel.given_covariates)  # as a loaded result does
    expected += process.dynamics.seasonal(fit.values.shape[1])

    # The first level takes up all that centring took out of the series and of the covariates.
    level = centre - process.weights @ centre - centred
    level -= process.carried([centre] * len(fit.layout.specification.lags))
    steps = scale * fit.steps
    means = level + scale * fit.of("constant").sum(axis=1, keepdims=True) + steps.cumsum(axis=1)
    steps[:, 0] = 0.0

    values = centre + scale * fit.values
    effects = expected + process.effects(values)
    residuals = values - process.weights @ values - means - effects
    residuals[~panel.observed] = np.nan
    return Terms(means, effects, residuals, slopes, steps, expected)
