"""What the chains say together, in the panel's units: means, probabilities and draws."""

import numpy as np
from scipy.linalg import eigh

from swlasso._base.arrays import Floats, Mask
from swlasso._bayes.chain import Record, traces_of
from swlasso._bayes.schedule import Batches
from swlasso._bayes.setup import Units
from swlasso._bayes.state import Model
from swlasso._model.convergence import error_of_batches
from swlasso._model.data import Data
from swlasso._model.draws import Draws, numbered
from swlasso._model.dynamics import Dynamics, Process, Specification
from swlasso._model.estimate import Sampled, SampledDynamic, SampledStatic, Terms
from swlasso._model.posterior import Posterior, likely_breaks
from swlasso._model.regressors import FIRST_TIMES, principal_axes

IN_UNITS = ("noise sd", "break size sd")  # the traces that have the panel's unit


def pool_chains(
    kept: list[Batches], model: Model, data: Data, units: Units, candidates: Mask
) -> Sampled:
    """The posterior means of all terms, with the posterior itself."""
    chains = [sum(batches, Record()) for batches in kept]
    whole = sum(chains, Record())
    weights, coefficients = whole.mean("weights"), whole.mean("coefficients")
    slopes = units.unit * coefficients[:, model.places["covariates"]] / units.column_unit
    values = whole.mean("values") if len(model.gaps) else model.values
    values = np.where(data.observed, data.values, units.centre[:, None] + units.unit * values)
    expected = np.einsum("ik,ikt->it", slopes, data.columns)

    # The first level takes up all that centring took out of the series and of the covariates.
    offset = units.centre - (slopes * units.column_centre).sum(axis=1)
    dynamics, effects = None, expected
    if data.noise.shock is not None:
        effects = expected + units.unit * _unwhitened(whole.mean("common"), model.phi)
    elif model.lags or model.factors or model.robust:
        process = Process(weights, dynamics := _dynamics(whole, model, units, values))
        effects = expected + process.effects(values)
        offset = offset - process.carried([units.centre[:, None]] * len(model.lags))[:, 0]
    steps = units.unit * whole.mean("steps")
    steps[:, 0] += offset - weights @ units.centre
    means = steps.cumsum(axis=1)
    residuals = np.where(data.observed, values - weights @ values - means - effects, np.nan)

    chance = whole.mean("broken")
    chance[:, 0] = 0.0
    links = numbered([draw.weights for draw in whole.draws])
    traces = traces_of(chains)
    posterior = Posterior(
        link_probability=whole.mean("linked"),
        pair_probability=whole.mean("paired"),
        break_probability=chance,
        noise_sd=units.unit * whole.mean("noise sd"),
        weights=links,
        steps=_steps_in_units(numbered([draw.steps for draw in whole.draws]), links, units, offset),
        traces=traces | {name: units.unit * traces[name] for name in IN_UNITS},
        sweeps=chains[0].sweeps,
        link_error=error_of_batches(np.array([b.mean("linked") for own in kept for b in own])),
    )
    terms = Terms(means, effects, residuals, slopes, _likely_steps(chance, steps), expected)
    if dynamics is None:
        return SampledStatic(weights, model.bound, terms, candidates, posterior)
    return SampledDynamic(weights, model.bound, terms, candidates, dynamics, posterior)


def _steps_in_units(steps: Draws, links: Draws, units: Units, offset: Floats) -> Draws:
    """A draw's first level goes with its own W, and with the mean of all other coefficients.

    Those are not kept, and a covariate far from 0 would make the levels look far less certain
    than they are.
    """
    n, is_first = len(offset), steps.column == 0
    spilt = links.value * units.centre[links.column]
    from_links = np.bincount(links.draw * n + links.row, spilt, np.count_nonzero(is_first))
    sizes = units.unit * steps.value
    sizes[is_first] += offset[steps.row[is_first]] - from_links
    return steps._replace(value=sizes)


def _dynamics(whole: Record, model: Model, units: Units, values: Floats) -> Dynamics:
    """There is no lagged link and no season."""
    (n, times), coefficients = values.shape, whole.mean("coefficients")
    own = coefficients[:, model.places["own lags"]].copy()
    loadings, factors = np.zeros((n, 0)), np.zeros((0, times))
    if model.factors:
        sizes, axes = eigh(
            whole.mean("common covariance"), subset_by_index=[n - model.factors, n - 1]
        )
        loadings = axes * np.sqrt(sizes.clip(0))
        loadings = loadings @ principal_axes(loadings)
        factors = np.linalg.lstsq(loadings, whole.mean("common"), rcond=None)[0]
    return Dynamics(
        specification=Specification(model.lags, model.factors),
        own=own,
        lagged=np.zeros((n, n)),
        mean_lags=coefficients[:, model.places["mean lags"]].copy() if model.factors else 0 * own,
        mixture=np.full(n, 1 / n),
        presample=values[:, :FIRST_TIMES].mean(axis=1),
        season=np.zeros((n, 1)),
        loadings=units.unit * loadings,
        factors=np.ascontiguousarray(factors),
        noise_sd=units.unit * whole.mean("noise sd"),
        volatility=np.exp(whole.mean("log loudness") / 2) if model.robust else np.ones(times),
    )


def _unwhitened(white: Floats, phi: float) -> Floats:
    series = white.copy()
    for t in range(1, series.shape[1] if phi else 0):
        series[:, t] += phi * series[:, t - 1]
    return series


def _likely_steps(chance: Floats, mean_steps: Floats) -> Floats:
    """The size of each likely break, given that it happened."""
    sizes = np.zeros_like(chance)
    for i, t, gathered in likely_breaks(chance):
        sizes[i, t] = mean_steps[i, gathered > 0].sum() / min(gathered.sum(), 1.0)
    return sizes
