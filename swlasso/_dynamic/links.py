"""The links of one row, given all other rows.

    minimise  1/2 b'Gb - g'b - T log(1 - h.w) + sum of penalty |b| + 1/2 sum of ridge (w - m)^2

Here b holds the row's links w >= 0 and its lagged links, and G and g come from `rows`.
det(I - W) is linear in one row: it is proportional to 1 - h.w, where h is that row's column of
(I - W)^-1, scaled to h_i = 1. So each coordinate's optimum is the root of a quadratic.

The ridge draws a link towards 0 and towards its reverse, and m is the mean of those two.
`symmetry` says how strongly.
"""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Ints, Mask
from swlasso._base.kernels import inline, kernel, lean
from swlasso._dynamic.rows import Active
from swlasso._dynamic.symmetry import Ridges

MOST_ACTIVE = 60  # sources of one row
NEW_LINKS, NEW_LAGGED = 6, 3  # that one round may try
DELAY = 16  # rows whose updates of the inverse are applied together


class RowProblem(NamedTuple):
    """One row's objective, over its active sources. The row sum is `units` . w <= `bound`.

    A lagged link has a unit of 0, and may be negative.
    """

    gram: Floats
    products: Floats
    h: Floats
    periods: float
    penalties: Floats
    ridges: Floats
    centres: Floats
    units: Floats
    bound: float


class AllRows(NamedTuple):
    """`links` is W beside V, between standardised series, and `thresholds` theirs in z units.

    `multiplier` is the spatial multiplier (I - W)^-1, transposed. `scales` are the series' units,
    in which the row sums are bound. `counts` are the rows' numbers of periods.
    """

    links: Floats
    thresholds: Floats
    multiplier: Floats
    scales: Floats
    counts: Floats
    ridges: Ridges
    bound: float


@inline
def _best_link(curvature: float, slope: float, h: float, room: float, count: float) -> float:
    """Minimise curvature x^2 / 2 - slope x - count log(room - h x) over x >= 0."""
    gain = slope * room - count * h
    if gain <= 0.0:
        return 0.0
    root = np.sqrt((curvature * room - slope * h) ** 2 + 4.0 * curvature * count * h * h)
    return 2.0 * gain / (curvature * room + slope * h + root)


@lean
def _descend(row: RowProblem, beta: Floats, lagrange: float, tolerance: float) -> float:
    """Coordinate descent, with a Lagrange multiplier on the row sum. Return the row sum."""
    room = 1.0
    for a in range(len(beta)):
        room -= row.h[a] * beta[a]
    for _ in range(int(1 / tolerance**0.5)):
        largest = 0.0
        for a in range(len(beta)):
            own, slope = row.gram[a, a], row.products[a]
            for b in range(len(beta)):
                slope -= row.gram[a, b] * beta[b]
            slope += own * beta[a]
            if row.units[a] > 0.0:
                slope += row.ridges[a] * row.centres[a] - row.penalties[a] - lagrange * row.units[a]
                room += row.h[a] * beta[a]
                new = _best_link(own + row.ridges[a], slope, row.h[a], room, row.periods)
                room -= row.h[a] * new
            else:
                new = np.sign(slope) * max(abs(slope) - row.penalties[a], 0.0) / own
            largest, beta[a] = max(largest, abs(new - beta[a])), new
        if largest < tolerance:
            break
    total = 0.0
    for a in range(len(beta)):
        total += row.units[a] * beta[a]
    return total


@kernel
def solve_row(row: RowProblem, beta: Floats, tolerance: float) -> None:
    """Improve `beta` in place. If the bound binds, find its multiplier by false position."""
    total = _descend(row, beta, 0.0, tolerance)
    if total <= row.bound:
        return
    low, excess_low, high, excess_high = 0.0, total - row.bound, 0.0, -row.bound
    for a in range(len(beta)):  # at this Lagrange multiplier, no link is left
        if row.units[a] > 0.0:
            most = abs(row.products[a]) + row.ridges[a] * row.centres[a] + row.gram[a, a]
            high = max(high, 2.0 * most / row.units[a])
    for _ in range(100):
        middle = low + (high - low) * excess_low / (excess_low - excess_high)
        total = _descend(row, beta, middle, tolerance)
        if abs(total - row.bound) < 10 * tolerance * row.bound:
            break
        if total > row.bound:  # halving the far end keeps it from sticking
            low, excess_low, excess_high = middle, total - row.bound, excess_high / 2
        else:
            high, excess_high, excess_low = middle, total - row.bound, excess_low / 2
    for a in range(len(beta)):
        if row.units[a] > 0.0 and total > 0.0:
            beta[a] *= row.bound / total


class Pending(NamedTuple):
    """Rank-one updates that `multiplier` has yet to get: it lacks left' right.

    Applied one by one, they would each pass through all n^2 entries.
    """

    left: Floats
    right: Floats


@kernel
def sweep_rows(problem: AllRows, active: Active, grams: Floats, first: Ints) -> None:
    """Solve each row in turn. Its reduced Gram matrix starts at `first[i]` in `grams[i]`."""
    links, multiplier, n = problem.links, problem.multiplier, len(problem.links)
    for low in range(0, n, DELAY):
        pending = Pending(np.zeros((DELAY, n)), np.zeros((DELAY, n)))
        for i in range(low, min(low + DELAY, n)):
            column, sources = pending.right[i - low], active.sources[i, : active.counts[i]]
            _current_column(multiplier, pending, i - low, i)
            beta = np.empty(len(sources))
            for a in range(len(sources)):
                beta[a] = links[i, sources[a]]
            solve_row(_row_problem(problem, i, sources, grams[i], first[i], column), beta, 1e-5)
            _publish(problem, pending, i - low, i, sources, beta)
        update = np.dot(pending.left.T, pending.right)
        for k in range(n):
            for j in range(n):
                multiplier[k, j] += update[k, j]


@kernel
def _row_problem(
    problem: AllRows, i: int, sources: Ints, reduced: Floats, start: int, column: Floats
) -> RowProblem:
    size, (to_zero, to_reverse) = len(sources), problem.ridges
    gram, work = np.empty((size, size)), np.zeros((6, size))
    products, h, penalties = work[0], work[1], work[2]
    ridges, centres, units = work[3], work[4], work[5]
    for a in range(size):
        j = sources[a]
        for b in range(size):
            gram[a, b] = reduced[start + a, start + b]
        gram[a, a] = max(gram[a, a], 1e-9)
        products[a] = reduced[start + size, start + a]
        penalties[a] = problem.thresholds[i, j] * np.sqrt(gram[a, a])
        if j < len(column):
            h[a], units[a] = column[j] / column[i], problem.scales[i] / problem.scales[j]
            ridges[a] = (to_zero + to_reverse) * gram[a, a]
            centres[a] = problem.links[j, i] * to_reverse / (to_zero + to_reverse)
    count = problem.counts[i]
    return RowProblem(gram, products, h, count, penalties, ridges, centres, units, problem.bound)


@lean
def _current_column(multiplier: Floats, pending: Pending, place: int, i: int) -> None:
    """Write column i of (I - W)^-1, as it is now, into the pending update at `place`."""
    column = pending.right[place]
    for j in range(len(column)):
        column[j] = multiplier[i, j]
    for c in range(place):
        factor, earlier = pending.left[c, i], pending.right[c]
        for j in range(len(column)):
            column[j] += factor * earlier[j]


@lean
def _publish(
    problem: AllRows, pending: Pending, place: int, i: int, sources: Ints, beta: Floats
) -> None:
    """Put a row's new links into W. The inverse follows by Sherman and Morrison's formula."""
    links, shift, n = problem.links, pending.left[place], len(problem.links)
    for a in range(len(beta)):
        j = sources[a]
        change, links[i, j] = beta[a] - links[i, j], beta[a]
        if j < n and change != 0.0:
            for k in range(n):
                shift[k] += change * problem.multiplier[k, j]
            for c in range(place):
                factor, earlier = change * pending.right[c, j], pending.left[c]
                for k in range(n):
                    shift[k] += factor * earlier[k]
    scale = 1.0 / (1.0 - shift[i])
    for k in range(n):
        shift[k] *= scale


@kernel
def choose_active(links: Floats, screening: Floats, allowed: Mask, active: Active) -> None:
    """A row's present sources, their reverses, and a few more with the best `screening` score."""
    n = len(links)
    taken = np.empty(2 * n, np.bool_)
    for i in range(n):
        size, sources = 0, active.sources[i]
        for j in range(2 * n):
            taken[j] = links[i, j] != 0.0 or not allowed[i, j]
            if links[i, j] != 0.0:
                sources[size], size = j, size + 1
        for j in range(n):
            if links[j, i] != 0.0 and not taken[j] and size < MOST_ACTIVE - NEW_LINKS - NEW_LAGGED:
                sources[size], size, taken[j] = j, size + 1, True
        for attempt in range(NEW_LINKS + NEW_LAGGED):
            low, best, most = 0 if attempt < NEW_LINKS else n, -1, 1.0
            for j in range(low, low + n):
                if screening[i, j] > most and not taken[j]:
                    best, most = j, screening[i, j]
            if best >= 0 and size < MOST_ACTIVE:
                sources[size], size, taken[best] = best, size + 1, True
        active.counts[i] = size


def linked_only(links: Floats, active: Active) -> Active:
    """The active sources whose weights are not 0."""
    listed = np.arange(active.sources.shape[1]) < active.counts[:, None]
    kept = listed & (np.take_along_axis(links, active.sources, axis=1) != 0)
    order = np.argsort(~kept, axis=1, kind="stable")
    return Active(np.take_along_axis(active.sources, order, axis=1), kept.sum(axis=1), active.first)


@kernel
def score_active(problem: AllRows, active: Active, grams: Floats, first: Ints, z: Floats) -> None:
    """Write the z-score of each active link: its score with its own term put back."""
    links, n = problem.links, len(problem.links)
    for i in range(n):
        size, gram, sources = active.counts[i], grams[i, first[i] :, first[i] :], active.sources[i]
        for a in range(size):
            j, slope, information = sources[a], gram[size, a], max(gram[a, a], 1e-9)
            for b in range(size):
                slope -= gram[a, b] * links[i, sources[b]]
            if j < n:
                slope -= problem.counts[i] * problem.multiplier[i, j]
            z[i, j] = (slope + information * links[i, j]) / np.sqrt(information)
