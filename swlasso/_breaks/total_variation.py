"""Weighted total variation, solved exactly by dynamic programming (Johnson 2013).

    minimise  1/2 sum_t (y_t - theta_t)^2 + sum_t limit_t |theta_t - theta_{t-1}|

The cost of all the points on one side of t, as a function of theta_t, has an increasing,
piecewise-linear derivative. Passing a point adds theta - y_t to it; passing a step clips it
to [-limit_t, limit_t]. The pieces sit in rows `first..last` of a table, as (left end, slope,
intercept). What all pieces share, the count and the sum of the points passed, is kept apart,
so that passing a point costs nothing and clipping touches only the ends.
"""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Ints
from swlasso._base.kernels import inline, kernel, merged

START, SLOPE, INTERCEPT = 0, 1, 2


class Clip(NamedTuple):
    """The derivative meets -limit at `low`, in piece `first`, and limit at `high`, in `last`."""

    first: int
    last: int
    low: float
    high: float


@inline
def _clip(pieces: Floats, first: int, last: int, count: float, total: float, limit: float) -> Clip:
    """Find where the derivative meets -limit and limit."""
    while first < last and (
        (pieces[first, SLOPE] + count) * pieces[first + 1, START] + pieces[first, INTERCEPT]
        < total - limit
    ):
        first += 1
    while last > first and (
        (pieces[last, SLOPE] + count) * pieces[last, START] + pieces[last, INTERCEPT]
        > total + limit
    ):
        last -= 1
    low = (total - limit - pieces[first, INTERCEPT]) / (pieces[first, SLOPE] + count)
    high = (total + limit - pieces[last, INTERCEPT]) / (pieces[last, SLOPE] + count)
    return Clip(first, last, low, high)


@inline
def _flatten(pieces: Floats, clip: Clip, count: float, total: float, limit: float) -> None:
    """Put a flat piece outside each of the two points that `_clip` found."""
    first, last, low, high = clip
    pieces[first, START], pieces[last + 1, START] = low, high
    pieces[first - 1, SLOPE], pieces[first - 1, INTERCEPT] = -count, total - limit
    pieces[last + 1, SLOPE], pieces[last + 1, INTERCEPT] = -count, total + limit


@kernel
def sweep(y: Floats, limits: Floats) -> tuple[Floats, Floats, Ints, Floats]:
    """Return the optimal levels, then the pieces and a record by which to undo each step.

    The sweep runs from the last point to the first. `limits[0]` is not used.
    """
    periods = len(y)
    pieces = np.zeros((2 * periods + 3, 3))
    ends, overwritten = np.empty((periods, 2), np.int64), np.empty((periods, 6))
    levels, ceiling = np.empty(periods), np.empty(periods)
    first = last = periods + 1
    total = 0.0
    for t in range(periods - 1, -1, -1):
        ends[t, 0], ends[t, 1] = first, last
        total += y[t]
        count, limit = float(periods - t), limits[t] if t > 0 else 0.0
        clip = _clip(pieces, first, last, count, total, limit)
        first, last, levels[t], ceiling[t] = clip
        overwritten[t, 0], overwritten[t, 1] = pieces[first, START], pieces[last + 1, START]
        for column in (SLOPE, INTERCEPT):
            overwritten[t, 2 * column] = pieces[first - 1, column]
            overwritten[t, 2 * column + 1] = pieces[last + 1, column]
        if t > 0:
            _flatten(pieces, clip, count, total, limit)
        first, last = first - 1, last + 1
    for t in range(1, periods):
        levels[t] = min(max(levels[t - 1], levels[t]), ceiling[t])
    return levels, pieces, ends, overwritten


@inline
def _locate(pieces: Floats, first: int, last: int, guess: int, theta: float) -> int:
    """Walk from piece `guess` to the piece that holds theta."""
    piece = min(max(guess, first), last)
    while piece < last and pieces[piece + 1, START] < theta:
        piece += 1
    while piece > first and pieces[piece, START] > theta:
        piece -= 1
    return piece


@merged
def leave_one_out(
    y: Floats,
    limits: Floats,
    levels: Floats,
    after: Floats,
    ends: Ints,
    overwritten: Floats,
    budget: float,
    errors: Floats,
) -> float:
    """Fill `errors` with each point's squared error when it is left out; return their sum.

    The level at a left-out t is the root of the derivative from before t plus that from
    after t. The first is built here, while the second comes back by undoing `sweep`, whose
    four results are the middle arguments. Leaving a point out never brings the level nearer
    to it, so the sum is at least the squared residuals; once that bound passes `budget`,
    return infinity.
    """
    periods = len(y)
    bound, everything, passed = 0.0, 0.0, 0.0
    for t in range(periods):
        bound, everything = bound + (y[t] - levels[t]) ** 2, everything + y[t]
    before = np.zeros((2 * periods + 3, 3))
    first = last = i = j = periods + 1
    for t in range(periods):
        if bound > budget:
            return np.inf
        if t > 0:
            passed += y[t - 1]
            clip = _clip(before, first, last, float(t), passed, limits[t])
            _flatten(before, clip, float(t), passed, limits[t])
            first, last = clip.first - 1, clip.last + 1
            left, right = ends[t - 1, 0], ends[t - 1, 1]
            after[left + 1, START], after[right, START] = overwritten[t, 0], overwritten[t, 1]
            for column in (SLOPE, INTERCEPT):
                after[left, column] = overwritten[t, 2 * column]
                after[right, column] = overwritten[t, 2 * column + 1]
        left, right = ends[t, 0], ends[t, 1]
        theta = levels[t]
        i, j = _locate(before, first, last, i, theta), _locate(after, left, right, j, theta)
        while True:  # walk away from y_t, piece by piece, until the sum changes its sign
            slope = before[i, SLOPE] + after[j, SLOPE] + (periods - 1)
            intercept = before[i, INTERCEPT] + after[j, INTERCEPT] + y[t] - everything
            if y[t] < levels[t]:
                edge_i = before[i + 1, START] if i < last else np.inf
                edge_j = after[j + 1, START] if j < right else np.inf
                edge = min(edge_i, edge_j)
                if edge == np.inf or slope * edge + intercept >= 0.0:
                    break
                i, j = i + (edge == edge_i), j + (edge == edge_j)
            else:
                edge_i = before[i, START] if i > first else -np.inf
                edge_j = after[j, START] if j > left else -np.inf
                edge = max(edge_i, edge_j)
                if edge == -np.inf or slope * edge + intercept <= 0.0:
                    break
                i, j = i - (edge == edge_i), j - (edge == edge_j)
            theta = edge
        if slope > 0.0:
            theta = -intercept / slope
        errors[t] = (y[t] - theta) ** 2
        bound += errors[t] - (y[t] - levels[t]) ** 2
    return bound


@kernel
def leave_folds_out(y: Floats, limits: Floats, folds: int, errors: Floats) -> float:
    """Fill `errors` as `leave_one_out` does, with every `folds`-th point left out together.

    The steps on either side of a left-out point merge, and a jump takes the cheaper one.
    A fit on a share of the points takes that share of the penalty.
    """
    periods = len(y)
    kept, merged = np.empty(periods), np.empty(periods)
    for fold in range(folds):
        share, size = 1.0 - len(range(fold, periods, folds)) / periods, 0
        for t in range(periods):
            if t % folds != fold:
                bridges = t > 1 and (t - 1) % folds == fold
                kept[size] = y[t]
                merged[size] = share * (min(limits[t - 1], limits[t]) if bridges else limits[t])
                size += 1
        levels = sweep(kept[:size], merged[:size])[0]
        for passed, t in enumerate(range(fold, periods, folds)):
            follows = t == 0 or (t < periods - 1 and limits[t] < limits[t + 1])
            neighbour = t - passed if follows else t - passed - 1  # among the kept points
            errors[t] = (y[t] - levels[neighbour]) ** 2
    return errors.sum()
