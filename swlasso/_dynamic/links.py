"""The links of one row, given all other rows.

    minimise  1/2 b'Gb - g'b - T log(1 - h.w) + sum of penalty |b|

Here b holds the row's links w and its lagged links. G and g come from `rows`, with the two ridges
of `penalty` added. The concave penalty is replaced by its tangent, which lies above it.

det(I - W) is linear in one row: it is proportional to 1 - h.w, where h is that row's column of
(I - W)^-1, scaled to h_i = 1. So each coordinate's optimum is the root of a quadratic.
"""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Ints
from swlasso._base.kernels import inline, kernel
from swlasso._dynamic.penalty import Penalty
from swlasso._dynamic.rows import Active

MOST_ACTIVE = 60  # sources of one row
NEW_SOURCES = 12  # that one round may try in a row; this sets the speed, and not the optimum


class RowProblem(NamedTuple):
    """One row's objective, over its active sources. The row sum is `units` . |w| <= `bound`.

    A lagged link has a unit of 0. It may be negative, and so may a link that is `signed`.
    """

    gram: Floats
    products: Floats
    h: Floats
    periods: float
    penalties: Floats
    units: Floats
    bound: float
    signed: bool


class AllRows(NamedTuple):
    """`links` is W beside V, between standardised series.

    `multiplier` is the transposed inverse of I - `overlap` * W. `scales` are the series' units, in
    which the row sums are bound.
    """

    links: Floats
    penalty: Penalty
    multiplier: Floats
    overlap: Floats
    periods: float
    scales: Floats
    bound: float
    signed: bool


@inline
def _best_link(curvature: float, slope: float, h: float, room: float, count: float) -> float:
    """Minimise curvature x^2 / 2 - slope x - count log(room - h x) over x >= 0."""
    gain = slope * room - count * h
    if gain <= 0.0:
        return 0.0
    root = np.sqrt((curvature * room - slope * h) ** 2 + 4.0 * curvature * count * h * h)
    return 2.0 * gain / (curvature * room + slope * h + root)


@kernel
def solve_row(row: RowProblem, beta: Floats, tolerance: float) -> None:
    """Coordinate descent on `beta`, in place. The bound is kept by the method of multipliers.

    Its Lagrange multiplier grows by `periods` times the `excess` of the row sum, in each pass.
    """
    room, excess, lagrange = 1.0, -row.bound, 0.0
    for a in range(len(beta)):
        room, excess = room - row.h[a] * beta[a], excess + row.units[a] * abs(beta[a])
    for _ in range(int(10 / tolerance**0.5)):
        largest = 0.0
        for a in range(len(beta)):
            own, slope, h, unit = row.gram[a, a], row.products[a], row.h[a], row.units[a]
            for b in range(len(beta)):
                slope -= row.gram[a, b] * beta[b]
            slope, room = slope + own * beta[a], room + h * beta[a]
            sign, excess = 1.0, excess - unit * abs(beta[a])
            if (row.signed or unit == 0.0) and slope * room < row.periods * h:
                sign = -1.0
            slope, pressure = sign * slope - row.penalties[a], lagrange + row.periods * excess
            new = _best_link(own, slope, sign * h, room, row.periods)
            if new > 0.0 and pressure + row.periods * unit * new > 0.0:
                own, slope = own + row.periods * unit**2, slope - pressure * unit
                new = _best_link(own, slope, sign * h, room, row.periods)
            excess, new = excess + unit * new, sign * new + 0.0
            largest, beta[a], room = max(largest, abs(new - beta[a])), new, room - h * new
        step = max(row.periods * excess, -lagrange)
        lagrange += step
        if max(largest, abs(step) / row.periods) < tolerance:
            break
    for a in range(len(beta)):
        if row.units[a] > 0.0 and excess > -tolerance * (lagrange > 0.0):
            beta[a] *= row.bound / (row.bound + excess)


class Pending(NamedTuple):
    """Rank-one updates that `multiplier` has yet to get: it lacks left' right.

    One by one, each would pass through all n^2 entries. They are small, so single precision serves.
    """

    left: Floats
    right: Floats


@kernel
def sweep_rows(problem: AllRows, active: Active, grams: Floats, first: Ints) -> float:
    """Solve each row in turn, from `first[i]` in `grams[i]`. Return the gain in log det(I - W)."""
    links, multiplier, n, gain = problem.links, problem.multiplier, len(problem.links), 0.0
    batch = int(2 * np.sqrt(n))  # balances the work on each row against that on the whole inverse
    update = np.empty((n, n), np.float32)
    for low in range(0, n, batch):
        pending = Pending(np.zeros((batch, n), np.float32), np.zeros((batch, n), np.float32))
        for i in range(low, min(low + batch, n)):
            column, sources = pending.right[i - low], active.sources[i, : active.counts[i]]
            earlier = np.dot(pending.left[:, i].copy(), pending.right)
            for j in range(n):  # column i of (I - W)^-1, as it is now
                column[j] = multiplier[i, j] + earlier[j]
            beta = links[i][sources]
            solve_row(_row_problem(problem, i, sources, grams[i], first[i], column), beta, 1e-4)
            gain += np.log(_publish(problem, pending, i - low, i, sources, beta))
        np.dot(pending.left.T, pending.right, update)
        multiplier += update
    return gain


@inline
def _tangent(problem: AllRows, i: int, j: int) -> float:
    """The slope of the concave penalty in the size of one link or lagged link, as it stands."""
    links, scale = problem.links, problem.penalty.scale
    size, threshold = abs(links[i, j]) * scale[i, j], problem.penalty.lagged_threshold
    if j < len(links):
        size, threshold = (size + abs(links[j, i]) * scale[j, i]) / 2, problem.penalty.threshold
    return scale[i, j] * threshold / (1.0 + size / threshold)


@inline
def _to_reverse(penalty: Penalty, i: int, j: int) -> float:
    return penalty.to_symmetry * (penalty.scale[j, i] > 0.0)


@kernel
def _row_problem(
    problem: AllRows, i: int, sources: Ints, reduced: Floats, start: int, column: Floats
) -> RowProblem:
    size, penalty = len(sources), problem.penalty
    gram, work = np.empty((size, size)), np.zeros((4, size))
    products, h, penalties, units = work[0], work[1], work[2], work[3]
    for a in range(size):
        j = sources[a]
        for b in range(a + 1):
            gram[a, b] = gram[b, a] = reduced[start + a, start + b]
        gram[a, a] = max(gram[a, a], 1e-9)
        products[a], penalties[a] = reduced[start + size, start + a], _tangent(problem, i, j)
        if j < len(column):
            h[a] = problem.overlap[i, j] * column[j] / column[i]
            units[a] = problem.scales[i] / problem.scales[j]
            gram[a, a] += penalty.to_zero + _to_reverse(penalty, i, j)
            products[a] += _to_reverse(penalty, i, j) * problem.links[j, i]
    periods, bound = problem.periods, problem.bound
    return RowProblem(gram, products, h, periods, penalties, units, bound, problem.signed)


@kernel
def _publish(
    problem: AllRows, pending: Pending, place: int, i: int, sources: Ints, beta: Floats
) -> float:
    """Put a row's new links into W, and return the factor by which that changes det(I - W).

    The inverse follows by Sherman and Morrison's formula.
    """
    links, n, count = problem.links, len(problem.links), 0
    changes, places = np.empty(len(beta)), sources.copy()
    earlier = np.zeros(len(pending.left), np.float32)
    for a in range(len(beta)):
        j = sources[a]
        change, links[i, j] = beta[a] - links[i, j], beta[a]
        if j < n and change != 0.0:
            changes[count], places[count] = change * problem.overlap[i, j], j
            for c in range(place):
                earlier[c] += changes[count] * pending.right[c, j]
            count += 1
    shift = np.dot(earlier, pending.left)
    for k in range(n):
        for a in range(count):
            shift[k] += changes[a] * problem.multiplier[k, places[a]]
    for k in range(n):
        pending.left[place, k] = shift[k] / (1.0 - shift[i])
    return float(1.0 - shift[i])


@kernel
def choose_active(problem: AllRows, slopes: Floats, active: Active) -> None:
    """A row's present sources, and those that most violate their conditions for staying at 0.

    `slopes` holds minus the gradient of the weighted squares.
    """
    links, scale, n = problem.links, problem.penalty.scale, len(problem.links)
    excess, places = np.empty(2 * n), np.empty(2 * n, np.int64)
    for i in range(n):
        size, found, sources = 0, 0, active.sources[i]
        for j in range(2 * n):
            if links[i, j] != 0.0:
                sources[size], size = j, size + 1
            elif scale[i, j] > 0.0:
                slope = slopes[i, j]
                if j < n:
                    slope -= problem.periods * problem.overlap[i, j] * problem.multiplier[i, j]
                    if links[j, i] != 0.0:
                        slope += _to_reverse(problem.penalty, i, j) * links[j, i]
                if j >= n or problem.signed:
                    slope = abs(slope)
                beyond = slope - _tangent(problem, i, j)
                if beyond > 0.0:
                    excess[found], places[found], found = beyond / scale[i, j], j, found + 1
        for _ in range(min(found, NEW_SOURCES, len(sources) - size)):
            best = 0
            for a in range(found):
                best = a if excess[a] > excess[best] else best
            sources[size], excess[best], size = places[best], 0.0, size + 1
        active.counts[i] = size
