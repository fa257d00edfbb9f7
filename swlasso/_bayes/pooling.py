"""What the chains say together, in the panel's units: means, probabilities and draws."""

from dataclasses import replace

import numpy as np
from scipy.linalg import eigh

from swlasso._base.arrays import Floats, Mask
from swlasso._bayes.chain import Record, traces_of
from swlasso._bayes.schedule import Batches
from swlasso._bayes.state import Model
from swlasso._model.convergence import error_of_batches
from swlasso._model.draws import Draws, numbered
from swlasso._model.estimate import DynamicEstimate, Sampled, SampledDynamic, SampledStatic
from swlasso._model.noise import Noise
from swlasso._model.posterior import Posterior, likely_breaks
from swlasso._model.units import StandardisedFit, in_units

IN_UNITS = ("noise sd", "break size sd")  # the traces that have the panel's unit


def pool_chains(kept: list[Batches], model: Model, noise: Noise, candidates: Mask) -> Sampled:
    """The posterior means of all terms, with the posterior itself."""
    chains = [sum(batches, Record()) for batches in kept]
    whole, unit = sum(chains, Record()), model.panel.scale[0]
    mean = _mean_estimate(whole, model)
    weights, terms, dynamics = mean.weights, mean.terms, mean.dynamics
    if noise.shock is not None:  # its one factor is whitened, and only the best of rank 1
        shock = unit * _unwhitened(whole.mean("common"), model.phi)
        rest = shock - dynamics.loadings @ dynamics.factors
        terms = terms._replace(effects=terms.effects + rest, residuals=terms.residuals - rest)

    chance = whole.mean("broken")
    chance[:, 0] = 0.0
    links = numbered([draw.weights for draw in whole.draws])
    traces = traces_of(chains)
    posterior = Posterior(
        link_probability=whole.mean("linked"),
        pair_probability=whole.mean("paired"),
        break_probability=chance,
        noise_sd=dynamics.noise_sd,
        weights=links,
        steps=_steps_in_units(whole, links, mean, model),
        traces=traces | {name: unit * traces[name] for name in IN_UNITS},
        sweeps=chains[0].sweeps,
        link_error=error_of_batches(np.array([b.mean("linked") for own in kept for b in own])),
    )
    terms = terms._replace(steps=_likely_steps(chance, terms.steps))
    if noise.shock is None and (model.robust or model.layout.count > model.layout.pooled.start):
        return SampledDynamic(weights, mean.bound, terms, candidates, dynamics, posterior)
    return SampledStatic(weights, mean.bound, terms, candidates, posterior)


def _mean_estimate(whole: Record, model: Model) -> DynamicEstimate:
    """The factors are the leading components of their mean effect, as a chain may turn them.

    The lagged links are those that are more likely than not.
    """
    (n, periods), coefficients = model.panel.values.shape, whole.mean("coefficients")
    factors, factor_lags = np.zeros((0, periods)), np.zeros((0, 0))
    if count := model.factors:
        sizes, axes = eigh(whole.mean("common covariance"), subset_by_index=[n - count, n - 1])
        loadings = coefficients[:, model.layout.place["factors"]] = axes * np.sqrt(sizes.clip(0))
        back = np.linalg.pinv(loadings)
        factors, factor_lags = (
            back @ whole.mean("common"),
            back @ whole.mean("common lags") @ back.T,
        )
    fitted = StandardisedFit(
        layout=model.layout,
        weights=whole.mean("weights"),
        coefficients=coefficients,
        steps=whole.mean("steps"),
        factors=factors,
        noise_sd=whole.mean("noise sd"),
        volatility=np.exp(whole.mean("log variance") / 2) if model.robust else np.ones(periods),
        values=whole.mean("values") if len(model.gaps) else model.panel.values,
        lagged=whole.mean("lagged") * (whole.mean("lagged links") > 0.5) if model.slots else 0.0,
        factor_lags=factor_lags,
        phi=float(whole.mean("phi")),
    )
    return in_units(replace(model.panel, values=fitted.values), fitted)


def _steps_in_units(whole: Record, links: Draws, mean: DynamicEstimate, model: Model) -> Draws:
    """A draw's first level goes with its own W, and with the mean of all other coefficients.

    Those are not kept, and a covariate far from 0 would make the levels look far less certain
    than they are.
    """
    steps, unit = numbered([draw.steps for draw in whole.draws]), model.panel.scale[0]
    centre, is_first = model.panel.centre, steps.column == 0
    offset = mean.terms.local_means[:, 0] - unit * whole.mean("steps")[:, 0] + mean.weights @ centre
    spilt = links.value * centre[links.column]
    from_links = np.bincount(links.draw * len(centre) + links.row, spilt, is_first.sum())
    sizes = unit * steps.value
    sizes[is_first] += offset[steps.row[is_first]] - from_links
    return steps._replace(value=sizes)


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
