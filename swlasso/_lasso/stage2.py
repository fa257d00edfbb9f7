"""Stage 2: the weights along a path of penalties, one row at a time.

    minimise  ||y_i - a_i - W_i Y||^2 + lambda * sum(W_i)

with a_i constant between row i's candidates. Removing the segment means from every series
leaves a small non-negative lasso for each row, which `homotopy` solves.
"""

from dataclasses import dataclass

import numpy as np

from swlasso._base.arrays import Floats, Ints, Mask
from swlasso._base.kernels import kernel
from swlasso._base.threads import Workers
from swlasso._breaks.regression import project_out
from swlasso._lasso.design import Design, make_design
from swlasso._lasso.homotopy import row_path
from swlasso._lasso.problem import Problem


@dataclass(frozen=True)
class SparsePath:
    """Row i's links at point k are entries `offsets[i * points + k]` and on, to the next."""

    design: Design
    offsets: Ints
    sources: Ints
    weights: Floats
    row_sums: Floats
    gap: float

    def at(self, points: range, keep_shock: bool = False) -> tuple[Floats, Floats]:
        columns = self.design.basis.shape[1] - keep_shock
        return _expand(
            self.design,
            self.offsets,
            self.sources,
            self.weights,
            points.start,
            len(points),
            columns,
        )


def solve_path(problem: Problem, train: Mask, penalties: Floats, workers: Workers) -> SparsePath:
    """Fit on the periods in `train`, at each of the falling `penalties`."""
    design = make_design(problem, train)
    shared = shared_sums(design)
    n, periods = problem.values.shape

    def work(rows: range) -> tuple[Ints, Ints, Floats, Floats, float]:
        return _solve_rows(
            design, *shared, problem.allowed, problem.bound, penalties, rows.start, rows.stop
        )

    blocks = workers.map("weights", work, workers.split(n, n * min(n, periods) * 10))
    counts, sources, weights, sums, gaps = zip(*blocks, strict=True)
    offsets = np.concatenate([[0], *counts]).cumsum()
    return SparsePath(
        design,
        offsets,
        np.concatenate(sources),
        np.concatenate(weights),
        np.concatenate(sums).T,
        max(gaps),
    )


def slopes_at_zero(problem: Problem) -> Floats:
    """Row i holds the products of y_i with each source, after partialling out."""
    design = make_design(problem, problem.all_periods)
    slopes, running = shared_sums(design)
    for i, row in enumerate(slopes):
        own = own_columns(design, running, i)
        row -= own[:, i] @ own
    return np.asarray(slopes * design.boost[:, None])


def shared_sums(design: Design) -> tuple[Floats, Floats]:
    """The Gram matrix of the training periods, and their running sums (T + 1 by n)."""
    kept = design.values * design.train
    running = np.zeros((kept.shape[1] + 1, kept.shape[0]))
    np.cumsum(kept.T, axis=0, out=running[1:])
    return kept @ kept.T, running


@kernel
def own_columns(design: Design, running: Floats, i: int) -> Floats:
    """Return U such that row i's Gram matrix is the shared one less U'U.

    U has a row for each of its gaps, for each segment (the sums over the root of the
    count), and for each covariate.
    """
    values, use, edges, basis = design.values, design.use[i], design.edges[i], design.basis[i]
    n = len(values)
    gaps = 0
    for t in range(len(use)):
        gaps += design.train[t] and use[t] == 0.0
    own = np.empty((gaps + len(edges) + len(basis), n))
    sums, size = np.empty(n), 0
    for s in range(len(edges) - 1):
        count = 0.0
        for j in range(n):
            sums[j] = running[edges[s + 1], j] - running[edges[s], j]
        for t in range(edges[s], edges[s + 1]):
            count += use[t]
            if design.train[t] and use[t] == 0.0:
                for j in range(n):
                    own[size, j], sums[j] = values[j, t], sums[j] - values[j, t]
                size += 1
        if count > 0:
            for j in range(n):
                own[size, j] = sums[j] / np.sqrt(count)
            size += 1
    for k in range(len(basis)):
        for j in range(n):
            product = 0.0
            for t in range(len(use)):
                product += use[t] * basis[k, t] * values[j, t]
            own[size, j] = product
        size += 1
    return own[:size]


def _solve_rows(
    design: Design,
    gram: Floats,
    running: Floats,
    allowed: Mask,
    bound: float,
    penalties: Floats,
    low: int,
    high: int,
) -> tuple[Ints, Ints, Floats, Floats, float]:
    """Solve rows low..high-1. Return link counts, sources, weights, row sums and the gap."""
    points = len(penalties)
    room = points * min(len(gram), int(design.train.sum()))
    counts, grids = (
        np.empty((high - low, points), np.int64),
        penalties / 2.0 / design.boost[low:high, None],
    )
    sources, weights = np.empty((high - low) * room, np.int64), np.empty((high - low) * room)
    size, gap = 0, 0.0
    for i, count, grid in zip(range(low, high), counts, grids, strict=True):
        out = count, sources[size : size + room], weights[size : size + room]
        error = row_path(gram, own_columns(design, running, i), i, allowed[i], bound, grid, out)
        size, gap = size + int(count.sum()), max(gap, error)
    solution = np.repeat(np.arange(counts.size), counts.ravel())
    sums = np.bincount(solution, weights[:size], counts.size).reshape(counts.shape).astype(float)
    return counts.ravel(), sources[:size].copy(), weights[:size].copy(), sums, gap


@kernel
def _expand(
    design: Design,
    offsets: Ints,
    sources: Ints,
    weights: Floats,
    first: int,
    count: int,
    columns: int,
) -> tuple[Floats, Floats]:
    """Return dense W, and (I - W)Y less its fit on segments and the first `columns`."""
    values = design.values
    n, periods = values.shape
    points = (len(offsets) - 1) // n
    dense, residuals = np.zeros((count, n, n)), np.empty((count, n, periods))
    for i in range(n):
        use, edges, basis = design.use[i], design.edges[i], design.basis[i, :columns]
        for k in range(count):
            row, at = residuals[k, i], i * points + first + k
            for t in range(periods):
                row[t] = values[i, t]
            for link in range(offsets[at], offsets[at + 1]):
                j, weight = sources[link], weights[link]
                dense[k, i, j] = weight
                for t in range(periods):
                    row[t] -= weight * values[j, t]
            project_out(row, use, edges, basis)
    return dense, residuals
