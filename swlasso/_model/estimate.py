"""What the estimators return: arrays with no labels, in types that say what they hold.

An estimate is static or dynamic, and either kind is a penalised fit or has a posterior:

                       penalised           with a posterior
    StaticEstimate     LassoEstimate       SampledStatic
    DynamicEstimate    PenalisedDynamic    SampledDynamic
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Mask
from swlasso._model.dynamics import Dynamics, Process
from swlasso._model.multiplier import Multiplier
from swlasso._model.posterior import Posterior
from swlasso._model.spillovers import connectedness, variance_shares
from swlasso._model.tuning import FactorPath, PenaltyPath, Settings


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


@dataclass(frozen=True)
class Estimate(ABC):
    """W, whose rows sum to at most `bound`, and the other terms of the model.

    `candidates` are the periods in which a local mean may step.
    """

    weights: Floats
    bound: float
    terms: Terms
    candidates: Mask

    @abstractmethod
    def respond(self, inputs: Floats) -> Floats:
        """The panel that the model gives if `inputs` are added to its rows."""

    @abstractmethod
    def net_sent(self, horizon: int) -> Floats:
        """What each location sends to the others, less what it receives."""

    @cached_property
    def multiplier(self) -> Multiplier:
        return Multiplier(self.weights)

    @property
    def overall_means(self) -> Floats:
        """What the model expects of the panel, given the covariates."""
        return self.respond(self.terms.local_means + self.terms.expected)

    @property
    def lagged_weights(self) -> Floats:
        return np.zeros_like(self.weights)

    @property
    def link_scores(self) -> Floats:
        """What ranks the links from most to least sure."""
        return self.weights

    @property
    def linked(self) -> Mask:
        """The links that are reported."""
        return self.weights != 0

    @property
    def at_bound(self) -> Mask:
        """The rows whose sum is set by the bound, and not by the data."""
        return np.asarray(np.abs(self.weights).sum(axis=1) >= (1 - 1e-5) * self.bound)

    @property
    def chains_disagree(self) -> bool:
        return False


@dataclass(frozen=True)
class StaticEstimate(Estimate):
    """Of the paper's model, in which all spillovers arrive within the period."""

    def respond(self, inputs: Floats) -> Floats:
        return self.multiplier.apply(inputs)

    def net_sent(self, horizon: int) -> Floats:
        """The net indirect impact, which is the same at any horizon."""
        return np.asarray(self.multiplier.matrix.sum(axis=0) - self.multiplier.matrix.sum(axis=1))


@dataclass(frozen=True)
class DynamicEstimate(Estimate):
    """Of the model with lags, factors and volatility."""

    dynamics: Dynamics

    @cached_property
    def process(self) -> Process:
        d, first = self.dynamics, max(self.dynamics.specification.lags, default=0)
        squares = (self.terms.residuals / np.outer(d.noise_sd, d.volatility))[:, first:] ** 2
        return Process(self.weights, d, float(np.nanmean(squares) / (1 - d.leverage.mean())))

    @property
    def lagged_weights(self) -> Floats:
        return self.dynamics.lagged

    @property
    def smoothing(self) -> float:
        """The share of each error by which a level moves, in predictions."""
        return 0.0

    def respond(self, inputs: Floats) -> Floats:
        return self.process.path(inputs)

    def net_sent(self, horizon: int) -> Floats:
        """Net connectedness by own shocks."""
        return connectedness(variance_shares(self.process, horizon, generalised=False))[:, 2]

    def levels(self, columns: Floats) -> Floats:
        """a_t, the season and the covariates' effect, for all the periods of `columns`.

        After the fitted periods, a_t stays where it ended.
        """
        periods, means = columns.shape[2], self.terms.local_means
        means = means[:, np.arange(periods).clip(max=means.shape[1] - 1)]
        effects = np.einsum("ik,ikt->it", self.terms.slopes, columns)
        return means + self.dynamics.seasonal(periods) + effects

    def standard_residuals(self) -> tuple[Floats, Mask]:
        """The residuals over their scales, with the tails cut; and where there are any."""
        residuals = self.terms.residuals
        seen = ~np.isnan(residuals) & (np.arange(residuals.shape[1]) >= self.process.lag_order)
        scores = residuals / np.outer(self.dynamics.noise_sd, self.dynamics.volatility)
        return np.where(seen, scores.clip(-3, 3), 0.0), seen


@dataclass(frozen=True)
class LassoEstimate(StaticEstimate):
    path: PenaltyPath


@dataclass(frozen=True)
class PenalisedDynamic(DynamicEstimate):
    """`scores` and `lagged_scores` hold a score statistic for each cell of W and of V.

    `optimality` says, for each block, by how much one more step lowered the `objective`. A fit with
    given factors has no `path` until it is asked for. Formats 2 and 3 hold none of the three.
    """

    settings: Settings
    scores: Floats
    lagged_scores: Floats
    converged: bool
    objective: float | None
    optimality: dict[str, float]
    path: FactorPath | None

    @property
    def link_scores(self) -> Floats:
        return np.abs(self.scores) if self.settings.signed else self.scores

    @property
    def smoothing(self) -> float:
        return self.settings.smoothing


@dataclass(frozen=True)
class Sampled(Estimate):
    """An estimate whose terms are the means of its posterior."""

    posterior: Posterior

    @property
    def link_scores(self) -> Floats:
        return self.posterior.link_probability

    @property
    def linked(self) -> Mask:
        return self.posterior.link_probability > 0.5

    @property
    def at_bound(self) -> Mask:
        """Draws never reach the bound itself; a mean this near it is pressed against it."""
        return np.asarray(np.abs(self.weights).sum(axis=1) >= 0.98 * self.bound)

    @property
    def chains_disagree(self) -> bool:
        return not self.posterior.converged


@dataclass(frozen=True)
class SampledStatic(Sampled, StaticEstimate):
    pass


@dataclass(frozen=True)
class SampledDynamic(Sampled, DynamicEstimate):
    pass
