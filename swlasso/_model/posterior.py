"""A posterior as a sampler leaves it: probabilities, draws, and whether the chains agree."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._model.convergence import SINGLE_WEIGHTS, Diagnosis, diagnose_traces, diagnose_weights
from swlasso._model.draws import Draws

NEAR = 2  # a listed break is more likely than not to lie within this many periods of its date


@dataclass(frozen=True)
class Posterior:
    """Probabilities from every sweep, and the draws that were kept.

    `weights` holds draws of W. `steps` holds draws of the local means' steps, the first level
    being a step in period 0. `traces` holds named totals and parameters, chains by draws.
    `sweeps` counts those of each chain that were kept, and `link_error` is the Monte Carlo
    standard error of `link_probability`.
    """

    link_probability: Floats
    pair_probability: Floats
    break_probability: Floats
    noise_sd: Floats
    weights: Draws
    steps: Draws
    traces: dict[str, Floats]
    sweeps: int
    link_error: Floats

    @property
    def shape(self) -> tuple[int, int]:
        """The number of chains, and of the draws kept of each."""
        chains, kept = next(iter(self.traces.values())).shape
        return chains, kept

    def each_draw(self) -> Iterator[tuple[Floats, Floats]]:
        """Yield each kept W with its local means."""
        for draw in range(np.prod(self.shape)):
            steps = self.steps.table(draw, self.break_probability.shape)
            yield self.weights.table(draw, self.link_probability.shape), steps.cumsum(axis=1)

    def heavier_probability(self) -> Floats:
        """The chance that each link outweighs its reverse, if either of them is there."""
        wins = np.zeros(self.link_probability.shape)
        for draw in range(np.prod(self.shape)):
            weights = self.weights.table(draw, wins.shape)
            wins += np.abs(weights) > np.abs(weights.T)
        return (wins + 0.5) / (wins + wins.T + 1)

    def tails(self, quantity: Callable[[Floats, Floats], Floats], tail: float) -> Floats:
        """Return the `tail` and 1 - `tail` quantiles of a function of W and the local means.

        Only the most extreme draws so far are held, which spares memory at large n.
        """
        rank = int(tail * self.shape[0] * self.shape[1])
        held: list[Floats] = []
        for draw in self.each_draw():
            held.append(quantity(*draw).copy())
            if len(held) > 4 * (rank + 1):
                ordered = np.sort(held, axis=0)
                held = [*ordered[: rank + 1], *ordered[-rank - 1 :]]
        return np.sort(held, axis=0)[[rank, -rank - 1]]

    @cached_property
    def convergence(self) -> dict[str, Diagnosis]:
        """The diagnosis of the single weights, and then of each trace."""
        single = diagnose_weights(self.weights, len(self.noise_sd), self.shape)
        return {SINGLE_WEIGHTS: single} | diagnose_traces(self.traces)

    @property
    def converged(self) -> bool:
        return all(each.passes for each in self.convergence.values())


def likely_breaks(chance: Floats) -> Iterator[tuple[int, int, Floats]]:
    """Yield the location and date of each likely break, and the probabilities that it gathers.

    A break can be certain while its date is not. So the likeliest date gathers the probability
    within NEAR periods of it, but for dates that are likely by themselves, and is listed if the
    total is above one half.
    """
    for i, row in enumerate(chance):
        left = row.copy()
        for t in np.argsort(-row, kind="stable")[: np.count_nonzero(row > 0.1)]:
            near = (np.abs(np.arange(len(row)) - t) <= NEAR) & (row <= 0.5)
            near[t] = True
            if left[t] > 0 and left[near].sum() > 0.5:
                yield i, int(t), left * near
                left[near] = 0.0
