"""The seeds that are kept for validation, and the work that is repeated over them."""

import warnings
from collections.abc import Callable
from typing import Any, Literal

import pandas as pd
from joblib import Parallel, delayed

from swlasso import DynamicResult, Simulation, fit_dynamic, simulate

FIRST_SEED = 70_000  # tune nothing on these seeds
PERIODS = 240


def repeat(work: Callable[[int], Any], count: int) -> pd.DataFrame:
    return pd.DataFrame(Parallel(-1)(delayed(work)(FIRST_SEED + k) for k in range(count)))


def scheme_of(seed: int) -> Literal["queen", "random"]:
    return "random" if seed % 2 else "queen"


def dynamic_panel(seed: int, rho: float = 0.5, periods: int = PERIODS) -> Simulation:
    """Queen and random weights in turn."""
    return simulate(scheme_of(seed), rho=rho, times=periods, lifelike=True, seed=seed)


def default_fit(panel: pd.DataFrame, **options: Any) -> DynamicResult:
    """`fit_dynamic` as it comes, on one thread: `repeat` has a process on each core."""
    with warnings.catch_warnings():  # the table of checks says the same
        warnings.simplefilter("ignore", UserWarning)
        return fit_dynamic(panel, threads=1, progress=False, **options)
