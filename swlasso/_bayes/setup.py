"""From a prepared panel to the sampler's model, and to first states that lie far apart."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Ints, Mask
from swlasso._bayes.metropolis import Random
from swlasso._bayes.options import BayesOptions
from swlasso._bayes.prior import (
    BETWEEN,
    DENSITY,
    DILUTION,
    JUMP,
    MUTUAL,
    SLOTS,
    WEIGHT,
    WITHIN,
    hyperprior,
)
from swlasso._bayes.products import whiten
from swlasso._bayes.state import Model, State, state_at
from swlasso._breaks.segments import each_segment_means
from swlasso._model.data import Data
from swlasso._model.design import Layout, bridged, standardise
from swlasso._model.dynamics import Specification
from swlasso._model.noise import correlations
from swlasso._model.shocks import leading_loadings
from swlasso._panel.dynamic_options import each_lag

ALWAYS_VISITED = 12  # each scan tries this many of a row's likeliest sources, and ever fewer others


class Guesses(NamedTuple):
    """What a glance at the data suggests: each source's rank in each row, and the factors."""

    ranks: Ints
    factors: Floats


class Start(NamedTuple):
    """A first network: each row's number of sources, whether they link back, and their total."""

    sources: int
    mutual: bool
    row_sum: float


#: The chains take these in turn, so that a second mode shows as a disagreement.
STARTS = (Start(0, False, 0.0), Start(8, True, 0.7), Start(2, False, 0.5), Start(3, True, 0.2))


def set_up(
    data: Data, candidates: Mask, allowed: Mask, options: BayesOptions, distances: Floats | None
) -> tuple[Model, Guesses]:
    """Stage 1's candidates give the unit, the starts and the proposals, but not the prior."""
    n, periods = data.values.shape
    specification = Specification(each_lag(options.lags), options.factors, options.season or 0)
    phi, lag_order = data.noise.phi, max(specification.lags, default=0)
    net = data.net(candidates)
    values = bridged(data.values, data.observed) if specification.lags else data.filled(candidates)
    steps, sd = data.clear_steps(net, candidates)
    steps[:, : lag_order + 1] = 0.0
    starts = steps != 0
    unit = float(max(np.median(sd) * np.sqrt(1 - phi**2), 1e-6 * np.median(values.std(axis=1))))
    filled = replace(data, values=values)

    def deviations(series: Floats) -> Floats:
        left = series - each_segment_means(series, data.observed, starts)
        return np.asarray(left * data.observed)

    factors = 1 if data.noise.shock is not None else specification.factors
    errors = deviations(net if data.noise.shock is None else net + data.noise.shock)
    scores = _principal_scores(whiten(errors, phi), factors)
    likeness = correlations(deviations(net) - _fit_on(scores[: specification.factors], errors))
    likeness = np.abs(likeness) if options.signed else likeness
    ranks = np.where(allowed, -likeness, np.inf).argsort(axis=1).argsort(axis=1)
    visits = allowed * np.minimum(ALWAYS_VISITED / (ranks + 1.0), 1.0)
    dates = 1.0 / periods + candidates / 8 + starts.sum(axis=0) / max(starts.sum(), 1)
    dates[:, : lag_order + 1] = dates[:, periods - data.closed :] = 0.0
    classes = np.zeros((n, n), np.int64) if distances is None else distance_classes(distances)
    terms, slots = specification._replace(factors=factors), SLOTS * options.lagged_links
    panel = standardise(filled, steps, values.mean(axis=1), unit, allowed, options.max_row_sum)
    model = Model(
        panel=replace(panel, signed=options.signed),
        layout=Layout(terms, data.columns.shape[1], sampled=True, slots=slots),
        prior=hyperprior(n, periods),
        distance_class=classes,
        classes=0 if distances is None else int(classes.max()) + 1,
        visits=np.ascontiguousarray(visits),
        link_guides=_cumulative(allowed / (ranks + 4.0)),
        date_guides=_cumulative(dates),
        phi=float(phi),
        robust=options.robust,
        persistent=options.factors > 0,
        restricted=options.news,
    )
    return model, Guesses(ranks, scores * (model.period_weights > 0))


def first_state(model: Model, guesses: Guesses, chain: int, random: Random) -> State:
    """One of `STARTS`, with the prior's parameters near what suits it."""
    start, n = STARTS[chain % len(STARTS)], len(model.panel.values)
    near = guesses.ranks + random.random((n, n)) * start.sources < 1.5 * start.sources
    linked = near & near.T if start.mutual else near & ~(near.T & (random.random((n, n)) < 0.5))
    linked &= model.panel.allowed
    counts = linked.sum(axis=1, keepdims=True)
    weights = linked * start.row_sum * model.panel.bound / np.maximum(counts, 1)

    hyper = model.prior[:, 0].copy()
    hyper[[DILUTION, WITHIN, BETWEEN, DENSITY]] += 0.3 * random.standard_normal(4)
    hyper[WEIGHT] = np.log(max(start.row_sum, 0.25) / 3)
    hyper[MUTUAL] = 2.0 if start.mutual else -2.0
    hyper[JUMP] = np.log(max(np.abs(model.panel.steps).max(), 4.0))
    hyper = hyper.clip(model.prior[:, 2] + 0.01, model.prior[:, 3] - 0.01)
    # A persistent series can be fitted by its lags or by many steps, so some chains have no step.
    has_steps = not model.lags or chain % 4 < 2
    return state_at(model, weights, (model.panel.steps != 0) & has_steps, hyper, guesses.factors)


def distance_classes(distances: Floats) -> Ints:
    """Group the pairs from near to far, the nearest most finely. Equal distances stay together."""
    n = len(distances)
    pairs = np.sort(distances[np.triu_indices(n, 1)])
    nearer = np.searchsorted(pairs, distances * (1 - 1e-9))
    edges = n * np.concatenate([[1, 2, 3], 4 * 1.6 ** np.arange(20)])
    return np.unique(np.searchsorted(edges, nearer, "right"), return_inverse=True)[1].reshape(n, n)


def _principal_scores(errors: Floats, count: int) -> Floats:
    """The leading principal components over time, each with a variance of 1."""
    if not count:
        return np.zeros((0, errors.shape[1]))
    white = errors / np.maximum(errors.std(axis=1, keepdims=True), 1e-300)
    scores = leading_loadings(white, white.shape[1], count).T @ white
    return np.asarray(scores / np.maximum(scores.std(axis=1, keepdims=True), 1e-300))


def _fit_on(scores: Floats, errors: Floats) -> Floats:
    return np.asarray(errors @ scores.T @ scores / errors.shape[1])


def _cumulative(shares: Floats) -> Floats:
    running = shares.cumsum(axis=1)
    return np.ascontiguousarray(running / np.maximum(running[:, -1:], 1e-300))
