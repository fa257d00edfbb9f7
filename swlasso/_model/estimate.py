"""What every estimator returns: arrays, with no labels and no trace of how they were found."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Mask
from swlasso._model.dynamics import Dynamics, Process
from swlasso._model.multiplier import Multiplier
from swlasso._model.posterior import Posterior

UNLIKE = 0.3  # the difference in mean row sum from which two estimates tell different stories
FLAT = 0.05  # the share by which the criterion must prefer one of two such estimates


class Terms(NamedTuple):
    """Y = WY + local_means + effects + residuals, with the covariates' slopes and the breaks.

    `effects` is that of the covariates, the common shock and any dynamics. `steps` holds each
    break's size. Residuals are NaN in the gaps. `expected` is the part of `effects` that counts
    towards the overall means: that of the covariates and of a dynamic model's season.
    """

    local_means: Floats
    effects: Floats
    residuals: Floats
    slopes: Floats
    steps: Floats
    expected: Floats | float = 0.0


class PenaltyPath(NamedTuple):
    """The penalty that was used; and along the grid, the criterion and the mean row sum.

    If the choice was in doubt, `votes` says how much better each location is fitted at the
    chosen penalty than at its rival.
    """

    chosen: float
    penalties: Floats
    criterion: Floats
    row_sum: Floats
    by_correlation: bool
    votes: Floats | None = None

    @property
    def best(self) -> int:
        return int(np.abs(self.penalties - self.chosen).argmin())

    @property
    def rival(self) -> int:
        """The best point whose W is unlike the chosen one; or failing that, the least like it."""
        distance = np.abs(self.row_sum - self.row_sum[self.best])
        if distance.max() < UNLIKE:
            return int(distance.argmax())
        return int(np.where(distance < UNLIKE, np.inf, self.criterion).argmin())

    @property
    def is_flat(self) -> bool:
        """Whether the correlation criterion rates a very different W almost as well."""
        unlike = abs(self.row_sum[self.rival] - self.row_sum[self.best]) >= UNLIKE
        almost = self.criterion[self.rival] < (1 + FLAT) * self.criterion[self.best]
        return bool(self.by_correlation and unlike and almost)

    @property
    def in_doubt(self) -> bool:
        return self.is_flat or self.best in (0, len(self.penalties) - 1)


@dataclass(frozen=True)
class Estimate:
    """W, whose rows sum to at most `bound`, and the other terms of the model.

    `candidates` are the times at which a local mean may step. What only some estimators have
    is None for the others.
    """

    weights: Floats
    bound: float
    terms: Terms
    candidates: Mask
    path: PenaltyPath | None = None
    posterior: Posterior | None = None
    dynamics: Dynamics | None = None

    @cached_property
    def multiplier(self) -> Multiplier:
        return Multiplier(self.weights)

    @property
    def overall_means(self) -> Floats:
        """What the model expects of the panel, given the covariates."""
        return self.respond(self.terms.local_means + self.terms.expected)

    @property
    def process(self) -> Process:
        """W with its dynamics."""
        assert self.dynamics is not None
        return Process(self.weights, self.dynamics)

    def respond(self, inputs: Floats) -> Floats:
        """The panel that the model gives if `inputs` are added to its rows."""
        return self.multiplier.apply(inputs) if self.dynamics is None else self.process.path(inputs)

    def levels(self, columns: Floats) -> Floats:
        """A dynamic model's a_t, season and covariates' effect, for all the times of `columns`.

        After the fitted times, a_t stays where it ended.
        """
        times, means = columns.shape[2], self.terms.local_means
        means = means[:, np.arange(times).clip(max=means.shape[1] - 1)]
        effects = np.einsum("ik,ikt->it", self.terms.slopes, columns)
        return means + self.process.dynamics.seasonal(times) + effects

    @property
    def link_scores(self) -> Floats:
        """What ranks the links from most to least sure."""
        if self.posterior is not None:
            return self.posterior.link_probability
        return self.weights if self.dynamics is None else self.dynamics.evidence

    @property
    def linked(self) -> Mask:
        """The links that are reported."""
        if self.posterior is None:
            return self.weights > 0
        return self.posterior.link_probability > 0.5

    @property
    def at_bound(self) -> Mask:
        """The rows whose sum is set by the bound, and not by the data."""
        # Draws never reach the bound itself; a mean this near it is pressed against it.
        share = 1 - 1e-5 if self.posterior is None else 0.98
        return np.asarray(self.weights.sum(axis=1) >= share * self.bound)
