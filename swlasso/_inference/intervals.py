"""Estimates and intervals from draws of the process: those of chains, or bootstrap replicates.

An interval runs between two quantiles of the draws, and nothing is added to it. Convergence is
judged for each cell of a table. Where the chains disagree on one, its interval runs from the lowest
of their own ends to the highest.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Ints
from swlasso._base.threads import serial_blas
from swlasso._model import spillovers
from swlasso._model.convergence import r_hat
from swlasso._model.dynamics import Process
from swlasso._model.multiplier import Multiplier

DISAGREE = 1.1  # the R-hat from which chains disagree, as is usual for a single quantity
FAR_APART = np.sqrt(2)  # from here on, they differ from each other more than within themselves
ENDLESS = 1e200  # the impact in a draw that has no long run. Unlike infinity, it can be averaged


class Intervals(NamedTuple):
    """Four tables of one shape."""

    estimate: Floats
    low: Floats
    high: Floats
    r_hat: Floats

    def part(self, cells: object) -> "Intervals":
        return Intervals._make(table[cells] for table in self)  # type: ignore[call-overload]


@dataclass(frozen=True)
class Ensemble:
    """Some `chains` of draws. Bootstrap replicates are one chain, and have a `fit` to centre on."""

    chains: list[list[Process]]
    level: float
    fit: Process | None = None

    def _draws(self, quantity: Callable[[Process], Floats]) -> Floats:
        with serial_blas():
            return np.array([[quantity(each) for each in chain] for chain in self.chains])

    def _intervals(self, quantity: Callable[[Process], Floats]) -> Intervals:
        """The estimate is the mean of the middle half of the draws, ranked by their whole table.

        A long run's far tail cannot move it, and its cells add up as those of each draw do.
        """
        draws = self._draws(quantity)
        pooled = draws.reshape(-1, *draws.shape[2:])
        sums = pooled.reshape(len(pooled), -1).sum(axis=1)
        order = np.argsort(sums, kind="stable")[: max(np.count_nonzero(sums < ENDLESS), 1)]
        estimate = pooled[order[len(order) // 4 : len(order) - len(order) // 4]].mean(axis=0)
        if self.fit:
            draws, estimate = draws + (quantity(self.fit) - estimate), quantity(self.fit)
        return self.between(draws, estimate)

    def between(self, draws: Floats, estimate: Floats) -> Intervals:
        """`draws` is chains by draws by the shape of the `estimate`."""
        sides, apart = [(1 - self.level) / 2, (1 + self.level) / 2], np.ones(estimate.shape)
        if len(draws) > 1 and draws.size:
            apart = r_hat(draws.reshape(*draws.shape[:2], -1)).reshape(estimate.shape)
        pooled = np.quantile(np.concatenate(draws), sides, axis=0, method="weibull")
        own = np.quantile(draws, sides, axis=1, method="weibull")
        low, high = np.where(apart > DISAGREE, [own[0].min(axis=0), own[1].max(axis=0)], pooled)
        ends = np.array([estimate, np.minimum(low, estimate), np.maximum(high, estimate)])
        return Intervals._make([*np.where(ends > np.sqrt(ENDLESS), np.inf, ends), apart])

    @cached_property
    def impacts(self) -> Intervals:
        """The long-run impacts of each location, and then their mean."""

        def table(process: Process) -> Floats:
            long_run, spread = process.long_run(), Multiplier(process.weights)
            roots = np.linalg.eigvals(spread.apply(long_run.weights - process.weights))
            impacts = _with_mean(long_run.impacts())
            return impacts if roots.real.max() < 1 else np.full(impacts.shape, ENDLESS)

        return self._intervals(table)

    def connectedness(self, horizon: int, generalised: bool) -> Intervals:
        """To, from and net of each location, and then their mean."""

        def table(process: Process) -> Floats:
            shares = spillovers.variance_shares(process, horizon, generalised)
            return _with_mean(spillovers.connectedness(shares))

        found = self._intervals(table)
        return found._replace(low=found.low.clip([0, 0, -np.inf]))

    def impulse_responses(self, shock: Floats, steps: int) -> Intervals:
        """Steps by locations."""
        return self._intervals(
            lambda each: np.hstack(list(spillovers.impulse_responses(each, shock, steps))).T
        )

    def pairs(self, i: Ints, j: Ints) -> Intervals:
        """For each pair: the weight from j to i, its reverse, and their sum.

        Each takes it that the pair is linked. So a draw without it gives way to one that has it.
        """

        def table(process: Process) -> Floats:
            forward, back = process.weights[i, j], process.weights[j, i]
            return np.column_stack([forward, back, forward + back])

        draws = self._draws(table)
        for pair in np.moveaxis(draws, 2, 0):
            if len(found := pair[linked := pair.any(axis=2)]):
                pair[~linked] = found[np.linspace(0, len(found) - 1, (~linked).sum()).astype(int)]
        return self.between(draws, table(self.fit) if self.fit else draws.mean(axis=(0, 1)))


def _with_mean(table: Floats) -> Floats:
    return np.vstack([table, table.mean(axis=0)])
