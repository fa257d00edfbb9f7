"""Panels that violate one assumption each, by the check that should notice, and clean ones."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from swlasso import PenaltySearch, simulate
from tools.studies.designs import SETTINGS, VIOLATIONS

Call = tuple[pd.DataFrame, dict[str, Any]]  # a panel, and the options with which to fit it


def _prices(seed: int, **design: Any) -> pd.DataFrame:
    return 100 + simulate(seed=seed, **design).panel


def _with_column(make: Callable[[pd.DataFrame], Any], seed: int, **design: Any) -> Call:
    panel = _prices(seed, **design)
    return panel.assign(extra=make(panel)), {}


def _weighted_mean(panel: pd.DataFrame) -> pd.Series:
    sizes = np.arange(1, panel.shape[1] + 1)
    return (panel @ (sizes / sizes.sum())).round(1)


def _total_with_gaps(share: float, seed: int) -> Call:
    panel = _with_column(lambda p: p.sum(axis=1), seed)[0]
    return panel.mask(np.random.default_rng([seed, 1]).random(panel.shape) < share), {}


def _total_on_growth(seed: int) -> Call:
    panel = np.exp(simulate(seed=seed, breaks="none").panel.cumsum() / 50)
    return panel.assign(extra=panel.sum(axis=1)), {"transform": "growth"}


def _slip(factor: float, whole_time: bool, seed: int, **options: Any) -> Call:
    panel, random = _prices(seed), np.random.default_rng([seed, 1])
    where = slice(None) if whole_time else random.integers(25)
    panel.iloc[random.integers(200), where] *= factor
    return panel, options


def _temperatures(decimals: int, seed: int) -> Call:
    celsius = np.random.default_rng([seed, 1]).normal(10, 8, 200)
    covariates = {"C": celsius.round(decimals), "F": (32 + 1.8 * celsius).round(decimals)}
    return _prices(seed), {"covariates": covariates}


def _followers(count: int, weight: float, lag: int, seed: int, rho: float = 0.0) -> Call:
    panel = simulate(rho=rho, seed=seed, times=200 + lag, breaks="none").panel
    panel.iloc[:, -count:] += weight * panel.shift(lag).to_numpy()[:, :count]
    return panel.iloc[lag:], {}


def _faint_shock(size: float, seed: int, **design: Any) -> Call:
    return simulate(rho=0, breaks="none", common_shock=size, seed=seed, **design).panel, {}


def _grid(penalties: list[float], seed: int) -> Call:
    return simulate(seed=seed).panel, {"penalty": PenaltySearch(grid=penalties)}


def _plain(name: str, seed: int) -> Call:
    return VIOLATIONS[name](seed), {}


VIOLATED: dict[tuple[str, str], Callable[[int], Call]] = {
    ("totals and copies", "a total"): partial(_with_column, lambda p: p.sum(axis=1)),
    ("totals and copies", "a rounded subtotal"): partial(
        _with_column, lambda p: p[[2, 9, 17]].sum(axis=1).round()
    ),
    ("totals and copies", "a rounded weighted mean"): partial(_with_column, _weighted_mean),
    ("totals and copies", "a copy in other units"): partial(_with_column, lambda p: 1.2 * p[4]),
    ("totals and copies", "a total, 3% gaps"): partial(_total_with_gaps, 0.03),
    ("totals and copies", "a total, 8% gaps"): partial(_total_with_gaps, 0.08),
    ("totals and copies", "a total, fitted on growth"): _total_on_growth,
    ("totals and copies", "a total, n > T"): partial(
        _with_column, lambda p: p.sum(axis=1), shape=(8, 10), times=60
    ),
    ("totals and copies", "a subtotal, n > T"): partial(
        _with_column, lambda p: p[[2, 30]].sum(axis=1), shape=(8, 10), times=60
    ),
    ("outliers", "a cell times 1,000"): partial(_slip, 1000, False),
    ("outliers", "a cell over 10, on growth"): partial(_slip, 0.1, False, transform="growth"),
    ("outliers", "a row of zeros"): partial(_slip, 0, True),
    ("outliers", "a row times 1.2"): partial(_slip, 1.2, True),
    ("repeated covariates", "Celsius and Fahrenheit"): partial(_temperatures, 12),
    ("repeated covariates", "the same in whole degrees"): partial(_temperatures, 0),
    ("leads and lags", "half follow at 0.8"): partial(_followers, 12, 0.8, 1),
    ("leads and lags", "three follow at 0.5, amid links"): partial(_followers, 3, 0.5, 1, rho=0.5),
    ("leads and lags", "one follows two times later"): partial(_followers, 1, 0.8, 2),
    ("common factor", "a shock of 0.3 sd"): partial(_faint_shock, 0.3),
    ("common factor", "0.4 sd, n = 16, T = 150"): partial(
        _faint_shock, 0.4, shape=(4, 4), times=150
    ),
    ("negative dependence", "half the pairs negative"): lambda seed: (
        simulate(negative=0.5, seed=seed).panel,
        {},
    ),
    ("choice of penalty", "a grid that stops too soon"): partial(_grid, [900, 500, 300]),
    ("choice of penalty", "a grid that starts too late"): partial(_grid, [10, 3, 0]),
}
VIOLATED |= {(name, "the book's example"): partial(_plain, name) for name in VIOLATIONS}


def clean(seed: int) -> Call:
    """The paper's 18 settings in turn, with a covariate that has no effect in every other one."""
    rho, periods, scheme = SETTINGS[seed % len(SETTINGS)]
    x, z = np.random.default_rng([seed, 1]).normal(size=(2, periods))
    options = {"covariates": {"x": x, "near x": x + z / 2}} if seed // len(SETTINGS) % 2 else {}
    return simulate(scheme, rho=rho, times=periods, seed=seed).panel, options
