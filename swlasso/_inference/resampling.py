"""Refit on panels with the dependence destroyed, or with the times resampled."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import singledispatch
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from swlasso._base.arrays import Floats, Ints, Mask
from swlasso._base.jobs import run_jobs
from swlasso._base.threads import serial_blas
from swlasso._model.data import Data
from swlasso._model.estimate import DynamicEstimate, Estimate
from swlasso._model.noise import correlations

_Outcome = TypeVar("_Outcome")
Refit = Callable[[Floats], tuple[Data, Any]]  # of n by T values, with the same options
Parts = tuple[Floats, Callable[[Floats], Floats]]  # what to shuffle, and how to make a panel of it


def run_in_batches(
    step: str,
    work: Callable[[range], list[_Outcome]],
    draws: int,
    size: int,
    workers: int | None,
    progress: bool | None,
) -> list[_Outcome]:
    """Give each job `size` draws, and return all the outcomes in the order of the draws."""
    batches = [range(low, min(low + size, draws)) for low in range(0, draws, size)]
    return [x for done in run_jobs(step, work, batches, workers, progress) for x in done]


@dataclass(frozen=True)
class Resampling(Generic[_Outcome]):
    """Keep a fit's overall means and effects, shuffle the rest, refit, and measure the refit."""

    data: Data
    estimate: Estimate
    refit: Refit
    shuffle: Callable[[Floats, Mask, np.random.Generator], Floats]
    measure: Callable[[Data, Estimate], _Outcome]
    seed: int
    keep_factors: bool = False

    def run(
        self, step: str, draws: int, workers: int | None, progress: bool | None
    ) -> list[_Outcome]:
        """Draw k has the same stream on any worker."""
        size = max(1, min(10, 50_000 // self.data.values.size))
        return run_in_batches(step, self._batch, draws, size, workers, progress)

    def _batch(self, draws: range) -> list[_Outcome]:
        observed, outcomes = self.data.observed, []
        with serial_blas():
            noise, rebuild = _taken_apart(self.estimate, self.data, self.keep_factors)
            for k in draws:
                shuffled = self.shuffle(noise, observed, np.random.default_rng([self.seed, 3, k]))
                outcomes.append(self.measure(*self.refit(rebuild(shuffled))))
        return outcomes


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
    """Rotate each series among its own observed times. Offsets differ as far as they can."""
    n, times = noise.shape
    offsets = np.resize(random.permutation(times), n) / times
    rotated = noise.copy()
    for i, seen in enumerate(observed):
        rotated[i, seen] = np.roll(noise[i, seen], round(offsets[i] * seen.sum()))
    return rotated


def resample(length: int, noise: Floats, observed: Mask, random: np.random.Generator) -> Floats:
    """A circular block bootstrap of whole times. A gap that is drawn counts as no deviation."""
    times = noise.shape[1]
    firsts = random.integers(times, size=-(-times // length))
    return noise[:, (firsts[:, None] + np.arange(length)).ravel()[:times] % times]


class Dependence(NamedTuple):
    """The placebo's statistic, and the fit's number of links and mean row sum."""

    statistic: float
    links: int
    row_sum: float


def dependence(
    statistic: Callable[[Data, Estimate], float], data: Data, estimate: Estimate
) -> Dependence:
    row_sum = estimate.weights.sum(axis=1).mean()
    return Dependence(statistic(data, estimate), int(estimate.linked.sum()), float(row_sum))


def positive_scores(data: Data, estimate: Estimate) -> float:
    both_ways = (estimate.link_scores + estimate.link_scores.T) / 2
    pairs = both_ways[np.triu_indices(len(both_ways), 1)]
    return float(np.sqrt(np.mean(pairs.clip(0) ** 2)))


def correlation_left(data: Data, estimate: Estimate) -> float:
    net = data.net(estimate.candidates)
    # Series that share a break are misdated alike, so the times around a break do not count.
    steps = np.pad(data.clear_steps(net, estimate.candidates)[0], ((0, 0), (2, 2)))
    seen = data.observed & ~sliding_window_view(steps, 4, axis=1)[:, 1:].any(axis=2)
    seen = np.where(seen.any(axis=1, keepdims=True), seen, data.observed)
    deviations = data.deviations(net, estimate.candidates, seen)
    pairs = correlations(deviations)[np.triu_indices(len(net), 1)]
    return float(pairs.mean() if data.noise.shock is None else np.sqrt(np.mean(pairs.clip(0) ** 2)))


def link_cells(_: Data, estimate: Estimate) -> Ints:
    return np.flatnonzero(estimate.linked)
