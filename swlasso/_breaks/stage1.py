"""Stage 1: candidate breaks of each series, by the adaptive lasso on step columns.

The kernels take one series without gaps, centred and of unit variance. Their lambda is half
the paper's lambda_a, because their objective halves the sum of squares.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Mask
from swlasso._base.kernels import kernel
from swlasso._base.threads import Workers
from swlasso._breaks.pilot import ridge_pilot
from swlasso._breaks.segments import add_hidden_breaks, each_segment_means
from swlasso._breaks.total_variation import leave_folds_out, leave_one_out, sweep

GRID = np.geomspace(1.0, 0.01, 100)  # both penalties, as shares of their largest value
DUST = 1e-9  # a smaller step is rounding


class Search(NamedTuple):
    """The settings of stage 1. With `folds` at least T, each point is a fold."""

    gamma: float
    folds: int
    one_se: bool
    safety_net: bool

    @classmethod
    def default(cls, periods: int) -> "Search":
        """The settings of a plain `fit`."""
        return cls(gamma=1.0, folds=periods, one_se=False, safety_net=True)


Selector = Callable[[Floats, int, Search], Mask]


@lru_cache(maxsize=8)
def _step_spreads(periods: int, open_until: int) -> tuple[Floats, Floats]:
    """The sd of each open step's column; and 1 over its square, in every period."""
    dates, variances = np.arange(1, open_until), np.zeros(periods)
    spreads = np.sqrt(dates * (periods - dates)) / periods
    variances[1:open_until] = 1.0 / spreads**2
    return spreads, variances


def adaptive_weights(y: Floats, open_until: int, search: Search) -> tuple[Floats, Floats, Floats]:
    """Return the pilot's levels, each step's adaptive weight s_t / |beta_t|^gamma, and the grid.

    s_t is the sd of step column t. Steps from `open_until` on have an infinite weight.
    """
    spreads, variances = _step_spreads(len(y), open_until)
    gradient = np.abs(y[: open_until - 1].cumsum())
    steepest = (gradient / spreads).max(initial=DUST)
    pilot = ridge_pilot(y, variances, 1000.0 * steepest * GRID, search.folds)
    weights = np.full(len(y), np.inf)
    with np.errstate(divide="ignore", over="ignore"):
        weights[1:open_until] = spreads / np.abs(np.diff(pilot[:open_until])) ** search.gamma
    largest = (gradient / weights[1:open_until]).max(initial=1e-300)  # from it on, no step is left
    return pilot, weights, largest * GRID


@kernel
def step_limits(y: Floats, weights: Floats, penalty: float) -> Floats:
    """Return penalty times weight, capped where it is so high that no step could pay it."""
    cap = 1.0
    for t in range(len(y)):
        cap += 2.0 * abs(y[t])
    limits = np.empty(len(y))
    for t in range(len(y)):
        limits[t] = cap if weights[t] == np.inf else min(penalty * weights[t], cap)
    return limits


def cross_validate(
    y: Floats, weights: Floats, grid: Floats, search: Search, whole_curve: bool
) -> tuple[int, Floats, Floats]:
    """Return the index of the chosen penalty, and each one's mean error and standard error.

    Unless `whole_curve` is asked for, a penalty that provably cannot be chosen is left at
    infinity. The residuals grow with the penalty and bound the leave-one-out error from
    below, so the search can stop where they alone exceed the best error so far.
    """
    mean, standard_error = np.full(len(grid), np.inf), np.zeros(len(grid))
    # numba leaves out a branch that needs an argument which is None, so a plain fit compiles less.
    folds = search.folds if search.folds < len(y) else None
    error_folds = min(search.folds, len(y)) if search.one_se or whole_curve else None
    curve = mean, standard_error
    return _search(y, weights, grid, curve, folds, error_folds, search.one_se, whole_curve), *curve


@kernel
def _search(
    y: Floats,
    weights: Floats,
    grid: Floats,
    curve: tuple[Floats, Floats],
    folds: int | None,
    error_folds: int | None,
    one_se: bool,
    whole_curve: bool,
) -> int:
    """With no `folds`, each point is one. With no `error_folds`, no standard error is needed."""
    (mean, standard_error), periods, errors = curve, len(y), np.empty(len(y))
    best, budget, slack = len(grid) - 1, np.inf, 0.0
    for k in range(len(grid) - 1, -1, -1):
        if folds is not None:
            mean[k] = leave_folds_out(y, step_limits(y, weights, grid[k]), folds, errors) / periods
        else:
            limits = step_limits(y, weights, grid[k] * (1.0 - 1.0 / periods))
            levels, pieces, ends, overwritten = sweep(y, limits)
            squares = 0.0
            for t in range(periods):
                squares += (y[t] - levels[t]) ** 2
            if squares > budget:
                break
            total = leave_one_out(y, limits, levels, pieces, ends, overwritten, budget, errors)
            mean[k] = total / periods
        if error_folds is not None:
            standard_error[k] = _standard_error(errors, error_folds, mean[k])
        if mean[k] <= mean[best] * (1.0 + 1e-12):  # of equals, the sparser wins
            best, slack = k, standard_error[k] if one_se else 0.0
            budget = np.inf if whole_curve else (mean[k] + slack) * periods * (1.0 + 1e-9)
    chosen = 0
    while chosen < best and mean[chosen] > mean[best] + slack:
        chosen += 1
    return chosen


@kernel
def _standard_error(errors: Floats, folds: int, mean: float) -> float:
    """The standard error of the mean error, from the spread between the folds."""
    if mean == np.inf:
        return 0.0
    spread = 0.0
    for fold in range(folds):
        own = errors[fold::folds]
        spread += len(own) * (own.sum() / len(own) - mean) ** 2
    return float(np.sqrt(spread / len(errors) / (folds - 1)))


def select(y: Floats, open_until: int, search: Search) -> Mask:
    """Return the periods in which the cross-validated adaptive lasso changes its level."""
    _, weights, grid = adaptive_weights(y, open_until, search)
    chosen = cross_validate(y, weights, grid, search, whole_curve=False)[0]
    levels = sweep(y, step_limits(y, weights, grid[chosen]))[0]
    starts = np.zeros(len(y), bool)
    starts[1:] = np.abs(levels[1:] - levels[:-1]) > DUST
    return starts


def standardise(values: Floats, observed: Mask) -> tuple[Floats, Floats]:
    """Centre each row on its observed points and give it unit variance; return the sd too."""
    count = observed.sum(axis=1, keepdims=True)
    centred = np.where(observed, values, 0.0)
    centred = (centred - centred.sum(axis=1, keepdims=True) / count) * observed
    sd = np.sqrt((centred**2).sum(axis=1, keepdims=True) / count)
    return centred / np.where(sd > 0, sd, 1.0), sd[:, 0]


def find_candidates(
    values: Floats,
    observed: Mask,
    closed: int,
    search: Search,
    workers: Workers,
    selector: Selector = select,
) -> Mask:
    """Return every location's candidates, none of them in the last `closed` periods.

    A gap has no term in the objective, so each series is closed up over its gaps, and a new
    level starts in the first period in which it is seen.
    """
    locations, periods = values.shape
    standard, _ = standardise(values, observed)
    open_until = observed[:, : periods - closed].sum(axis=1).tolist()
    starts = np.zeros((locations, periods), bool)

    def work(block: range) -> None:
        for i in block:
            if open_until[i] > 1:
                y = standard[i][observed[i]]
                found = selector(y, open_until[i], search)
                if search.safety_net:
                    add_hidden_breaks(y, found, open_until[i])
                starts[i][observed[i]] = found

    workers.map("candidate breaks", work, workers.split(locations, 5000 * periods))
    return starts


def residual_sd(values: Floats, observed: Mask, workers: Workers) -> Floats:
    """Each series' sd around its stage 1 segments, or around its mean if those fit exactly."""
    search = Search.default(values.shape[1])
    starts = find_candidates(values, observed, 0, search, workers)
    residuals = (values - each_segment_means(values, observed, starts)) * observed
    dof = np.maximum(observed.sum(axis=1) - starts.sum(axis=1) - 1, 1)
    sd = np.sqrt((residuals**2).sum(axis=1) / dof)
    whole = standardise(values, observed)[1]
    return np.where(sd > 1e-9 * whole, sd, whole)
