"""The exact path of a non-negative lasso with a bounded sum, by homotopy.

    minimise  1/2 w'Gw - g'w + mu * sum(w)   over  w >= 0,  sum(w) <= bound

The solution is piecewise linear in mu. It bends where a source's slope g - Gw rises to mu,
and the source enters, or where a weight falls to 0, and it leaves. The sum grows as mu falls;
once it meets the bound, the bound's multiplier makes up for any further fall, and w stays.

G is a Gram matrix that all rows share, less U'U for the row's own unpenalised columns. Only
the columns of G that become active are ever formed.
"""

import numpy as np

from swlasso._base.arrays import Floats, Ints, Mask
from swlasso._base.kernels import NOWHERE, ZERO, inline, kernel

ROUNDING = 1e-13  # relative to a source's whole sum of squares, less than this is no variation

# Each solution's number of links; then all their sources, and weights, one after another.
Solutions = tuple[Ints, Ints, Floats]


@inline
def gram_column(gram: Floats, own: Floats, j: int, out: Floats) -> None:
    """Write column j of gram - own'own."""
    for m in range(len(out)):
        out[m] = gram[j, m]
    for r in range(len(own)):
        factor = own[r, j]
        for m in range(len(out)):
            out[m] -= factor * own[r, m]


@inline
def _extend(factor: Floats, ones: Floats, column: Floats, active: Ints, k: int) -> float:
    """Add row k to the Cholesky factor L of the active Gram matrix, and to `ones` = L^-1 1.

    Return the pivot: what is left of that source's sum of squares, given the earlier ones.
    """
    pivot, rest = column[active[k]], 1.0
    for a in range(k):
        value = column[active[a]]
        for b in range(a):
            value -= factor[k, b] * factor[a, b]
        value /= factor[a, a]
        factor[k, a] = value
        pivot, rest = pivot - value * value, rest - value * ones[a]
    factor[k, k] = np.sqrt(max(pivot, 1e-300))
    ones[k] = rest / factor[k, k]
    return float(pivot)


@kernel
def row_path(
    gram: Floats, own: Floats, i: int, allowed: Mask, bound: float, grid: Floats, out: Solutions
) -> float:
    """Solve row i at each mu of a falling `grid`, and write the solutions into `out`.

    Return how far the last one is from optimal, relative to the largest slope.
    """
    counts, sources, weights = out
    n = len(gram)
    room = len(sources) // len(grid)
    slope, slope_rate = np.empty(n), np.empty(n)
    gram_column(gram, own, i, slope)
    columns, factor = np.empty((room + 1, n)), np.empty((room + 1, room + 1))
    active, w = np.empty(room + 1, np.int64), np.zeros(room + 1)
    ones, direction = np.empty(room + 1), np.empty(room + 1)
    waiting, mu = np.empty(n, np.bool_), 0.0
    for j in range(n):
        waiting[j] = allowed[j]
        if allowed[j]:
            mu = max(mu, slope[j])
    first_mu, size, point, written, total = mu, ZERO, 0, 0, 0.0
    for _ in range(50 * n + 1000):  # only cycling on exact ties could use these up
        # For each unit that mu falls, w moves by `direction` = G_active^-1 1, its sum rises by
        # `sum_rate`, and the slopes fall by `slope_rate` = G direction.
        for a in range(size):
            direction[a] = ones[a]
        for m in range(n):
            slope_rate[m] = 0.0
        sum_rate = 0.0
        for a in range(size - 1, -1, -1):
            rate = direction[a] / factor[a, a]
            direction[a], sum_rate = rate, sum_rate + rate
            for b in range(a):
                direction[b] -= rate * factor[a, b]
            for m in range(n):
                slope_rate[m] += rate * columns[a, m]

        step, enters, leaves = max(mu - grid[-1], 0.0), NOWHERE, NOWHERE
        for j in range(n):
            closing = 1.0 - slope_rate[j]  # how fast mu gains on this slope
            if waiting[j] and mu - slope[j] < step * closing and closing > 1e-11:
                step, enters = max(mu - slope[j], 0.0) / closing, j
        for a in range(size):
            if direction[a] < 0.0 and w[a] < -step * direction[a]:
                step, enters, leaves = -w[a] / direction[a], NOWHERE, a
        if total + step * sum_rate > bound:
            step, enters, leaves = max(bound - total, 0.0) / sum_rate, NOWHERE, NOWHERE
        finished = enters < 0 and leaves < 0

        while point < len(grid) and (finished or grid[point] >= mu - step):
            along = min(max(mu - grid[point], 0.0), step)
            counts[point] = 0
            for a in range(size):
                if w[a] + along * direction[a] > 1e-12:
                    sources[written], weights[written] = active[a], w[a] + along * direction[a]
                    written, counts[point] = written + 1, counts[point] + 1
            point += 1
        mu, total = mu - step, total + step * sum_rate
        for a in range(size):
            w[a] += step * direction[a]
        for m in range(n):
            slope[m] -= step * slope_rate[m]
        if finished:
            break

        if enters >= 0:
            waiting[enters], active[size], w[size] = False, enters, 0.0
            gram_column(gram, own, enters, columns[size])
            pivot = _extend(factor, ones, columns[size], active, size)
            if pivot > ROUNDING * gram[enters, enters] and size < room:
                size += 1  # otherwise the active sources already span it, and it stays out
        else:
            for m in range(n):
                waiting[m] = allowed[m]
            size -= 1
            for a in range(leaves, size):
                active[a], w[a] = active[a + 1], w[a + 1]
                for m in range(n):
                    columns[a, m] = columns[a + 1, m]
                _extend(factor, ones, columns[a], active, a)
            for a in range(size):
                waiting[active[a]] = False

    for unsolved in range(point, len(grid)):
        counts[unsolved] = 0
    gap = 0.0 if point == len(grid) else np.inf
    for j in range(n):
        if allowed[j]:
            gap = max(gap, slope[j] - mu)
    for a in range(size):
        gap = max(gap, mu - slope[active[a]])
    return gap / max(first_mu, 1e-6 * gram[i, i], 1e-300)
