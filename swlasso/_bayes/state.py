"""What stays fixed while the chains run, and what each of them changes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from swlasso._base.arrays import Floats, Ints, Mask
from swlasso._bayes.breaks import RowVariances
from swlasso._bayes.own_terms import OwnTerms, own_terms_of
from swlasso._bayes.prior import AXES, JUMP, PLACE
from swlasso._model.design import Layout, StandardisedPanel

FIRST_ROUGHNESS = 0.1  # the variance of the steps in the periods' log variance, before it is learnt
LEAST_VISITS = 0.15  # a link is still tried this often when it has seemed sure, or hopeless


@dataclass(frozen=True)
class Model:
    """The panel and the model, on the sampler's scale. `prior` is the table of `hyperprior`.

    A row's columns are the terms of the `layout`. The first periods serve only as lags. `phi` is
    that of AR(1) noise. The factors have lags if they are `persistent`.

    Three tables steer the proposals, and do not change the posterior: `visits` is the first chance
    of trying to add a link, and the two guides are cumulative chances of a source and of a date.
    """

    panel: StandardisedPanel
    layout: Layout
    prior: Floats
    distance_class: Ints
    classes: int
    visits: Floats
    link_guides: Floats
    date_guides: Floats
    phi: float = 0.0
    robust: bool = False
    persistent: bool = False
    restricted: bool = False

    @property
    def lags(self) -> tuple[int, ...]:
        return self.layout.specification.lags

    @property
    def factors(self) -> int:
        return self.layout.specification.factors

    @property
    def slots(self) -> int:
        return self.layout.sizes["lagged links"]

    @cached_property
    def lag_order(self) -> int:
        return max(self.lags, default=0)

    @cached_property
    def period_weights(self) -> Floats:
        """0 for a period that serves only as a lag. Under AR(1), the first has no past to go by."""
        weights = (np.arange(self.panel.values.shape[1]) >= self.lag_order).astype(float)
        weights[0] *= 1 - self.phi**2
        return weights

    @cached_property
    def gaps(self) -> Ints:
        """The location and period of each gap that is drawn. One among the lags stays bridged."""
        return np.ascontiguousarray(np.argwhere(~self.panel.observed & (self.period_weights > 0)))

    @cached_property
    def has_latent(self) -> bool:
        """Whether a sweep changes the data that the regressions see."""
        return bool(self.factors or self.robust or len(self.gaps) or self.slots or self.restricted)


@dataclass
class State:
    """`values` holds draws in its gaps, and `factors` are whitened under AR(1).

    If the model is robust, a cell's variance is its location's, times its period's, over its
    `tails`. The periods' `log_variance` is a random walk whose steps have the variance `roughness`.
    `visits` is as in `Steering`. `sources` fill the slots for lagged links, and `factor_lags` is A.

    Under the common-factor restriction, each row regresses its quasi-difference by `phi` on the
    others'. Its coefficient on its own last value then lacks `phi`.
    """

    weights: Floats
    own: OwnTerms
    taken: Ints
    noise: RowVariances
    hyper: Floats
    effects: Floats
    values: Floats
    factors: Floats
    tails: Floats
    log_variance: Floats
    visits: Floats
    sources: Ints
    factor_lags: Floats
    roughness: float = FIRST_ROUGHNESS
    phi: float = 0.0

    @property
    def innovations(self) -> Floats:
        """Those of the factors."""
        return self.factors - self.factor_lags @ np.pad(self.factors[:, :-1], ((0, 0), (1, 0)))

    def lagged_weights(self, layout: Layout) -> Floats:
        """V, without the restriction's -phi W. The table's last column takes the empty slots."""
        n, slots = len(self.weights), self.own.coefficients[:, layout.place["lagged links"]]
        table = np.zeros((n, n + 1))
        np.add.at(table, (np.arange(n)[:, None], self.sources), slots)
        return table[:, :n]

    def coefficients(self, layout: Layout) -> Floats:
        """Those of each row's columns, with the own lag whole."""
        table, first = (
            self.own.coefficients[:, : layout.count].copy(),
            layout.place["own lags"].start,
        )
        table[:, first : first + 1] += self.phi
        return table


def state_at(model: Model, weights: Floats, starts: Mask, hyper: Floats, factors: Floats) -> State:
    """With these links, breaks, parameters and factors, and with no effect and no outlier."""
    n, periods = model.panel.values.shape
    own = own_terms_of(starts, model.layout.count)
    own.jump_precision[:] = np.exp(-2 * hyper[JUMP])
    own.precision[model.layout.pooled.start :] = 1.0
    flat_terms = 1 + model.panel.covariates.any(axis=2).sum(axis=1)
    dof = np.maximum(periods - model.lag_order - flat_terms, 1.0)
    return State(
        weights=weights.copy(),
        own=own,
        taken=np.bincount(own.dates.ravel(), minlength=periods),
        noise=RowVariances(np.ones(n), np.zeros(n), np.zeros(n), dof),
        hyper=hyper.copy(),
        effects=np.zeros((PLACE + AXES, max(n, model.classes))),
        values=model.panel.values.copy(),
        factors=factors.copy(),
        tails=np.ones((n if model.robust else 1, periods)),
        log_variance=np.zeros(periods),
        visits=np.stack([model.visits, np.ones((n, n))]),
        sources=np.full((n, model.slots), -1),
        factor_lags=np.zeros((model.factors, model.factors)),
    )


def tuned_visits(model: Model, chance: Floats) -> Floats:
    """How often to try adding, and dropping, links that have been present with this chance.

    Trying in proportion to the odds of success loses few successes, and spares most failures.
    """
    odds = (chance + 1e-3) / (1 - chance + 1e-3)
    adding = np.minimum(odds + LEAST_VISITS * model.visits, 1.0) * model.panel.allowed
    return np.stack([adding, np.minimum(1 / odds + LEAST_VISITS, 1.0)])
