"""The unpenalised regressors of one row, as the paper prints them: columns of K, and covariates.

The fast solver partials these out in `_lasso.design`. This file says the same in plain numpy,
and shares no code with it, so that a fault there cannot pass both.
"""

from itertools import pairwise

import numpy as np

from swlasso._base.arrays import Floats, Mask
from swlasso._breaks.segments import noise_sd
from swlasso._lasso.problem import Problem


def free_regressors(problem: Problem, i: int, used: Mask) -> tuple[Floats, Mask]:
    """Return row i's regressors (T by k), and which of them are jumps."""
    first_times = _first_times(problem.values[i], problem.starts[i], used)
    steps = np.arange(len(used))[:, None] >= np.array(first_times)
    regressors = np.hstack([steps, problem.columns[i].T])
    is_jump = np.zeros(regressors.shape[1], bool)
    is_jump[1 : len(first_times)] = True
    return regressors, is_jump


def shock_direction(problem: Problem, i: int, used: Mask) -> Floats:
    """The common shock less its fit on row i's other regressors, of length 1 where `used`."""
    regressors = free_regressors(problem, i, used)[0]
    others, shock = regressors[:, :-1], regressors[:, -1]
    left = shock - others @ np.linalg.lstsq(others[used], shock[used], rcond=None)[0]
    length = np.linalg.norm(left[used])
    return left / length if length > 1e-9 * np.linalg.norm(shock[used]) else np.zeros_like(left)


def _first_times(y: Floats, starts: Mask, used: Mask) -> list[int]:
    """The first period of each level. A segment with no used period joins a neighbour.

    It joins the one before it, unless the one after it is nearer by ten noise sd.
    """
    segments = np.split(np.arange(len(y)), np.flatnonzero(starts[1:]) + 1)
    fitted = [segment for segment in segments if used[segment].any()]
    first_times, margin = [0], 10 * noise_sd(y)
    for before, after in pairwise(fitted):
        last, cut, best = before[-1], after[0], margin
        for t in range(after[0] - 1, last, -1):
            between = y[t : after[0]]
            gain = np.abs(between - y[last]).sum() - np.abs(between - y[after[0]]).sum()
            if starts[t] and gain > best:
                cut, best = t, gain
        first_times.append(int(cut))
    return first_times
