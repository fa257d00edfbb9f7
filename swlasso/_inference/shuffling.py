"""Panels with the dependence destroyed, or with the periods resampled; and what to measure."""

from collections.abc import Callable
from functools import singledispatch
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from swlasso._base.arrays import Floats, Ints, Mask
from swlasso._model.data import Data
from swlasso._model.estimate import DynamicEstimate, Estimate
from swlasso._model.noise import correlations

Shuffle = Callable[[Floats, Mask, np.random.Generator], Floats]
Parts = tuple[Floats, Callable[[Floats], Floats]]  # what to shuffle, and how to make a panel of it


def shuffled_panel(
    estimate: Estimate,
    data: Data,
    shuffle: Shuffle,
    keep_factors: bool,
    random: np.random.Generator,
) -> Floats:
    """Keep a fit's overall means and effects, and shuffle the rest."""
    noise, rebuild = _taken_apart(estimate, data, keep_factors)
    return rebuild(shuffle(noise, data.observed, random))


@singledispatch
def _taken_apart(estimate: Estimate, data: Data, keep_factors: bool) -> Parts:
    kept = estimate.respond(estimate.terms.local_means + estimate.terms.effects)
    return (data.values - kept) * data.observed, lambda noise: kept + noise


@_taken_apart.register
def _(estimate: DynamicEstimate, data: Data, keep_factors: bool) -> Parts:
    """The errors are shuffled without their volatility, which stays where it was."""
    terms, dynamics = estimate.terms, estimate.dynamics
    kept, errors = terms.local_means + terms.expected, np.nan_to_num(terms.residuals)
    errors[:, : estimate.process.lag_order] = 0.0  # these rest on a past that is unknown
    if keep_factors:
        kept += dynamics.loadings @ dynamics.factors
    else:
        errors += dynamics.loadings @ dynamics.factors
    volatility = dynamics.volatility
    return errors / volatility, lambda noise: estimate.respond(kept + volatility * noise)


def rotate(noise: Floats, observed: Mask, random: np.random.Generator) -> Floats:
    """Rotate each series among its own observed periods. Offsets differ as far as they can."""
    n, periods = noise.shape
    offsets = np.resize(random.permutation(periods), n) / periods
    rotated = noise.copy()
    for i, seen in enumerate(observed):
        rotated[i, seen] = np.roll(noise[i, seen], round(offsets[i] * seen.sum()))
    return rotated


def resample(length: int, noise: Floats, observed: Mask, random: np.random.Generator) -> Floats:
    """A circular block bootstrap of whole periods. A gap that is drawn counts as no deviation."""
    periods = noise.shape[1]
    firsts = random.integers(periods, size=-(-periods // length))
    return noise[:, (firsts[:, None] + np.arange(length)).ravel()[:periods] % periods]


def dependence(
    statistic: Callable[[Data, Estimate], float], data: Data, fit: Estimate
) -> dict[str, Any]:
    """The placebo's statistic, and the fit's number of links and mean row sum."""
    row_sum = float(fit.weights.sum(axis=1).mean())
    return {"statistic": statistic(data, fit), "links": int(fit.linked.sum()), "row_sum": row_sum}


def positive_scores(data: Data, estimate: Estimate) -> float:
    both_ways = (estimate.link_scores + estimate.link_scores.T) / 2
    pairs = both_ways[np.triu_indices(len(both_ways), 1)]
    return float(np.sqrt(np.mean(pairs.clip(0) ** 2)))


def correlation_left(data: Data, estimate: Estimate) -> float:
    net = data.net(estimate.candidates)
    # Series that share a break are misdated alike, so the periods around a break do not count.
    steps = np.pad(data.clear_steps(net, estimate.candidates)[0], ((0, 0), (2, 2)))
    seen = data.observed & ~sliding_window_view(steps, 4, axis=1)[:, 1:].any(axis=2)
    seen = np.where(seen.any(axis=1, keepdims=True), seen, data.observed)
    deviations = data.deviations(net, estimate.candidates, seen)
    pairs = correlations(deviations)[np.triu_indices(len(net), 1)]
    return float(pairs.mean() if data.noise.shock is None else np.sqrt(np.mean(pairs.clip(0) ** 2)))


def link_cells(_: Data, estimate: Estimate) -> Ints:
    return np.flatnonzero(estimate.linked)
