"""The simulated designs that the tests, the studies and `make validate` share."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from swlasso import Simulation, seasons, simulate
from swlasso._model.common_shocks import KINDS
from swlasso._model.dynamic_design import FEATURES

SETTINGS = list(product((0.25, 0.5, 0.75), (100, 200), ("queen", "random", "blocks")))
CLOCK = np.arange(200)[:, None]
Case = tuple[Simulation, pd.DataFrame, dict[str, Any]]


def setting(number: int, replication: int, study: int = 0) -> Simulation:
    """One replication of one of the paper's 18 settings. Each study has its own seeds."""
    rho, periods, scheme = SETTINGS[number]
    return simulate(scheme, rho=rho, times=periods, seed=[2026, study, number, replication])


def with_errors(errors: Any) -> pd.DataFrame:
    """The paper's Queen design at rho = 0.5 and T = 200, with these errors as all its noise."""
    return simulate(breaks=simulate().local_means + errors, noise=0).panel


def _normal(seed: int) -> Any:
    return np.random.default_rng(seed).standard_normal((200, 25))


def _season(seed: int) -> pd.DataFrame:
    return with_errors(_normal(seed) + 1.5 * np.sin(2 * np.pi * CLOCK / 12))


VIOLATIONS: dict[str, Callable[[int], pd.DataFrame]] = {
    "trend": lambda seed: with_errors(_normal(seed) + 0.02 * CLOCK),
    "seasonality": _season,
    "serial correlation": lambda seed: simulate(ar=0.4, seed=seed).panel,
    "common factor": lambda seed: simulate(common_shock=1, seed=seed).panel,
    "unequal variances": lambda seed: with_errors(_normal(seed) * np.linspace(1, 3, 25)),
    "changing variance": lambda seed: with_errors(_normal(seed) * (1 + (CLOCK >= 100))),
    "heavy tails": lambda seed: with_errors(np.random.default_rng(seed).standard_t(4, (200, 25))),
    "rows at the bound": lambda seed: simulate(seed=seed).panel.assign(total=lambda p: p[0] + p[1]),
    "too few times": lambda seed: simulate(times=30, seed=seed).panel,
}


def _shock(seed: int) -> Case:
    truth = simulate(common_shock=1, seed=seed)
    return truth, truth.panel, {"common_shock": True}


def _memory(seed: int) -> Case:
    truth = simulate(ar=0.8, seed=seed)
    return truth, truth.panel, {"ar": "auto"}


def _seasonal(seed: int) -> Case:
    return simulate(), _season(seed), {"covariates": {"season": seasons(CLOCK, 12)}}


def _unit(seed: int) -> Case:
    truth = simulate(seed=seed)
    return (
        truth,
        truth.panel * np.where(np.arange(25) == seed % 25, 1000, 1),
        {"transform": "scale"},
    )


REMEDIES: dict[str, Callable[[int], Case]] = {
    "common shock": _shock,
    "AR(1) noise": _memory,
    "seasons": _seasonal,
    "another unit": _unit,
}


def _network(edges: Any, rho: float = 0.5) -> Any:
    edges = edges * (1 - np.eye(len(edges)))
    return rho * edges / np.maximum(edges.sum(axis=1, keepdims=True), 1e-12)


def _hubs(seed: Any) -> Simulation:
    """Everyone follows one or two of three centres."""
    edges = np.zeros((25, 25))
    edges[np.arange(25)[:, None], np.random.default_rng(seed).integers(3, size=(25, 2))] = 1
    return simulate(_network(edges), breaks="staggered", seed=seed)


def _uneven(seed: Any) -> Simulation:
    """Random links whose weights, and whose row sums, vary widely."""
    random = np.random.default_rng([*seed, 1])
    edges = (random.random((25, 25)) < 0.12) * random.exponential(size=(25, 25))
    return simulate(_network(edges) * random.uniform(0.3, 1.6, (25, 1)), seed=seed)


def _unlinked(seed: Any, **trouble: Any) -> Simulation:
    return simulate(rho=0, seed=seed, **trouble)


#: Further designs for `fit_bayes`: how to draw each, and whether it is given the coordinates.
BAYES: dict[str, tuple[Callable[[Any], Simulation], bool]] = {
    "queen 0.5, coordinates": (lambda seed: simulate(seed=seed), True),
    "queen 0.75, coordinates": (lambda seed: simulate(rho=0.75, seed=seed), True),
    "random, coordinates": (lambda seed: simulate("random", seed=seed), True),
    "random": (lambda seed: simulate("random", seed=seed), False),
    "staggered breaks": (lambda seed: simulate(breaks="staggered", seed=seed), False),
    "W = 0": (_unlinked, False),
    "hubs": (_hubs, False),
    "one-way ring": (lambda seed: simulate(_network(np.roll(np.eye(25), 1, 1)), seed=seed), False),
    "uneven weights": (_uneven, False),
    "unequal variances": (lambda seed: simulate(noise=[0.6, 1, 1.6] * 8 + [1], seed=seed), False),
    "W = 0, ignored shock": (lambda seed: _unlinked(seed, common_shock=0.5), False),
    "W = 0, ignored AR(1)": (lambda seed: _unlinked(seed, ar=0.6), False),
}


def nearest_neighbours(seed: Any, n: int = 25, count: int = 3) -> Any:
    """W for random places in a square. Each follows the `count` that are nearest to it."""
    places = np.random.default_rng([seed, 2]).random((n, 2))
    ranks = np.linalg.norm(places[:, None] - places, axis=2).argsort(axis=1).argsort(axis=1)
    return _network(ranks <= count)


def three_hubs(seed: Any, n: int = 25) -> Any:
    """W in which each other location follows one of three hubs, and the hubs follow nobody."""
    edges = np.zeros((n, n))
    edges[np.arange(3, n), np.random.default_rng([seed, 3]).integers(3, size=n - 3)] = 1
    return _network(edges)


def only_shocks(seed: int, lifelike: bool = False) -> Simulation:
    """No link of any kind. Each kind of shock in turn, and 1 to 4 of them.

    The rest is white noise, or the dynamic design without its own factors and lagged links.
    """
    design: dict[str, Any] = {"breaks": "none"}
    if lifelike:
        design = {"lifelike": [x for x in FEATURES if x not in ("factors", "lagged links")]}
    shocks = {KINDS[seed % 3]: 1 + seed // 3 % 4}
    return simulate(rho=0, times=240, shocks=shocks, seed=seed, **design)
