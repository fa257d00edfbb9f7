"""Models small enough to integrate or to draw from, and a way to sample them."""

from dataclasses import replace

import numpy as np

from swlasso._bayes.chain import Chain, Plan, advance
from swlasso._bayes.state import Model, state_at
from swlasso._model.data import Data
from swlasso._model.design import Layout, standardise
from swlasso._model.dynamics import Specification

BOUND = 0.9


def make_model(values, prior, open_until=None, **more):
    """Every table that steers proposals is uneven, so that a wrong Hastings ratio shows."""
    n, periods = values.shape
    allowed, open_until = more.pop("allowed", ~np.eye(n, dtype=bool)), open_until or periods
    clock = np.arange(periods)
    is_open = (clock > max(more.get("lags", [0]))) & (clock < open_until)
    sources, dates = allowed * np.arange(1.0, n + 1), np.tile(is_open * clock**0.5, (n, 1))
    sums = [shares.cumsum(axis=1) for shares in (sources, dates)]
    link_guides, date_guides = (each / np.maximum(each[:, -1:], 1e-300) for each in sums)
    covariates = more.pop("covariates", np.empty((n, 0, periods)))
    data = Data(values, more.pop("observed", np.ones((n, periods), bool)), covariates)
    panel = standardise(data, np.zeros((n, periods)), np.zeros(n), 1.0, allowed, BOUND)
    specification = Specification(
        more.pop("lags", ()), more.pop("factors", 0), more.pop("season", 0)
    )
    return Model(
        panel=replace(
            panel, covariates=covariates, open_until=open_until, signed=more.pop("signed", False)
        ),
        layout=Layout(specification, covariates.shape[1], sampled=True, slots=more.pop("slots", 0)),
        prior=prior,
        visits=sources / (n + 1),
        link_guides=link_guides,
        date_guides=date_guides,
        **{"distance_class": np.zeros((n, n), np.int64), "classes": 0} | more,
    )


def first_chain(model, seed):
    (n, periods), random = model.panel.values.shape, np.random.default_rng(seed)
    factors = random.normal(size=(model.factors, periods)) * (model.period_weights > 0)
    state = state_at(
        model, np.zeros((n, n)), np.zeros((n, periods), bool), model.prior[:, 0], factors
    )
    state.visits[1] = np.linspace(0.5, 1, n)
    return Chain(state, random)


def sums_over(model, sweeps):
    chain = advance(model, first_chain(model, 0), [Plan()] * 200)[0]
    return advance(model, chain, [Plan()] * sweeps)[1]


def pinned(values):
    """A prior under which each parameter stays at its value."""
    return np.column_stack([values, np.ones(len(values)), values - 1e-9, values + 1e-9])
