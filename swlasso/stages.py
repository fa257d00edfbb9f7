"""The inside of each stage, for teaching and for checking. `fit` needs none of it."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from swlasso._api.result import Result, unlabelled
from swlasso._base.arrays import Floats
from swlasso._base.limits import MIN_PERIODS
from swlasso._base.progress import working
from swlasso._breaks import stage1
from swlasso._breaks.total_variation import sweep
from swlasso._lasso.estimator import choose_solver, stage1_settings
from swlasso._lasso.options import BreakSearch, LassoOptions
from swlasso._lasso.problem import stage2_problem

__all__ = ["FirstStage", "first", "second"]


class FirstStage(NamedTuple):
    """Stage 1 on one series, in that series' unit.

    Attributes
    ----------
    pilot : array
        The ridge pilot's level in each period.
    prices : array
        The adaptive weight of a step in each period; infinite at the first.
    path : DataFrame
        For each ``penalty`` λ_a: the cross-validated ``error``, its ``se``, and the ``steps``.
    levels : array
        Penalties by periods: the minimiser of ‖y − θ‖² + λ_a·Σ prices_t·abs(θ_t − θ_{t−1}).
    chosen : int
        The row of `path` that cross-validation chooses.
    """

    pilot: Floats
    prices: Floats
    path: pd.DataFrame
    levels: Floats
    chosen: int


def first(series: ArrayLike, search: BreakSearch | None = None) -> FirstStage:
    """Run the adaptive lasso on one series without gaps, up to but without the safety net.

    Parameters
    ----------
    series : 1-D array
        One location's values, in order of time.
    search : BreakSearch, optional
        The settings; by default, those of `swlasso.fit`.
    """
    values = np.asarray(series, dtype=float)
    if values.ndim != 1 or len(values) < MIN_PERIODS or not 0 < values.std() < np.inf:
        raise ValueError(f"series must be at least {MIN_PERIODS} finite numbers that vary.")
    centre, sd = values.mean(), values.std()
    y, settings = (values - centre) / sd, stage1_settings(search, len(values))
    pilot, weights, grid = stage1.adaptive_weights(y, len(y), settings)
    chosen, error, se = stage1.cross_validate(y, weights, grid, settings, True)
    levels = np.array([sweep(y, stage1.step_limits(y, weights, penalty))[0] for penalty in grid])
    steps = (np.abs(np.diff(levels)) > stage1.DUST).sum(axis=1)
    path = {"penalty": 2 * sd * grid, "error": sd**2 * error, "se": sd**2 * se, "steps": steps}
    table = pd.DataFrame(path)
    return FirstStage(centre + sd * pilot, weights, table, centre + sd * levels, chosen)


def second(result: Result) -> Floats:
    """Return W at every penalty of ``result.path``, fitted on all periods: penalties by n by n.

    Parameters
    ----------
    result : Result
        A fit by `swlasso.fit`, whose candidates and options are kept.
    """
    fitted = unlabelled(result)
    prepared, estimate, options = fitted.prepared, fitted.estimate, fitted.options
    if not isinstance(options, LassoOptions):
        raise ValueError(
            f"This result has no path of penalties; it comes from {fitted.estimator.name}."
        )
    problem = stage2_problem(prepared.data, estimate.candidates, prepared.allowed, options)
    grid = estimate.path.penalties / problem.unit**2
    with working(None, False) as workers:
        path = choose_solver(options).solve_path(problem, problem.all_periods, grid, workers)
        return path.at(range(len(grid)))[0]
