"""Stage 2 under w_ij = w_ji, which ties the rows together.

Each pair is one unknown, and coordinate descent solves for it. A row's bound then binds other
rows too, so it enters as an augmented Lagrangian: each unit of the row's weight has the penalty
max(0, multiplier + stiffness * excess), and its Lagrange multiplier rises until no excess is left.
"""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Mask
from swlasso._base.kernels import kernel
from swlasso._base.threads import Workers
from swlasso._lasso.design import make_design
from swlasso._lasso.problem import Problem
from swlasso._lasso.stage2 import SparsePath, own_columns, shared_sums, slopes_at_zero

__all__ = ["slopes_at_zero", "solve_path"]


def solve_path(problem: Problem, train: Mask, penalties: Floats, workers: Workers) -> SparsePath:
    """Fit on the periods in `train`, each of the falling `penalties` from the one before."""
    design = make_design(problem, train)
    gram, running = shared_sums(design)
    n = len(gram)
    parts = [own_columns(design, running, i) for i in range(n)]
    own = np.zeros((n, n, max(len(part) for part in parts)))  # by row, source and column of U
    for i, part in enumerate(parts):
        own[i, :, : len(part)] = part.T
    tied = TiedRows(gram, own, design.boost, problem.allowed, problem.bound)
    weights, multipliers, gap, found = np.zeros((n, n)), np.zeros(n), 0.0, []
    for k, penalty in enumerate(penalties):
        error = _descend(tied, penalty, weights, multipliers)
        rows, sources = np.nonzero(weights > 1e-12)
        found.append((rows * len(penalties) + k, sources, weights[rows, sources]))
        gap = max(gap, error)
        workers.report("weights", k + 1, len(penalties))
    slots, sources, values = map(np.concatenate, zip(*found, strict=True))
    order, size = np.argsort(slots, kind="stable"), n * len(penalties)
    offsets = np.searchsorted(slots[order], np.arange(size + 1))
    sums = np.bincount(slots, values, size).astype(float).reshape(n, -1).T
    return SparsePath(design, offsets, sources[order], values[order], sums, gap)


class TiedRows(NamedTuple):
    """What stays the same from one penalty to the next. `own[i]` is row i's U, transposed."""

    gram: Floats
    own: Floats
    boost: Floats
    allowed: Mask
    bound: float


@kernel
def _descend(tied: TiedRows, penalty: float, weights: Floats, multipliers: Floats) -> float:
    """Improve `weights` and `multipliers` in place; return the size of the last changes.

    With r = e_i - w_i, row i's slope in w_ij is (gram r)_j - U_j . (U r). As the weights
    change, gram r stays in `shared`, and U r in `projected`.
    """
    gram, own, boost, allowed, bound = tied
    n, _, depth = own.shape
    shared = gram - weights @ gram
    projected, row_curvature, sums = np.zeros((n, depth)), np.zeros((n, n)), np.zeros(n)
    for i in range(n):
        for j in range(n):
            sums[i], row_curvature[i, j] = sums[i] + weights[i, j], gram[j, j]
            for r in range(depth):
                projected[i, r] += (1.0 if i == j else -weights[i, j]) * own[i, j, r]
                row_curvature[i, j] -= own[i, j, r] ** 2
    stiffness = max(np.trace(row_curvature) / n, 1e-12) / 2.0
    largest, everywhere = 0.0, True
    for _ in range(20_000):
        largest = 0.0
        for i in range(n):
            for j in range(i):
                if not (allowed[i, j] and (everywhere or weights[i, j] > 0.0)):
                    continue
                slope, curvature = -penalty, 1e-12 * stiffness
                for a, b in ((i, j), (j, i)):
                    row_slope = shared[a, b]
                    for r in range(depth):
                        row_slope -= own[a, b, r] * projected[a, r]
                    charge = max(multipliers[a] + stiffness * (sums[a] - bound), 0.0)
                    slope += boost[a] * row_slope - charge
                    curvature += boost[a] * max(row_curvature[a, b], 0.0) + stiffness
                change = max(slope / curvature, -weights[i, j])
                if change != 0.0:
                    largest = max(largest, abs(change))
                    for a, b in ((i, j), (j, i)):
                        weights[a, b], sums[a] = weights[a, b] + change, sums[a] + change
                        for m in range(n):
                            shared[a, m] -= change * gram[b, m]
                        for r in range(depth):
                            projected[a, r] -= change * own[a, b, r]
        for i in range(n):
            change = max(0.2 * stiffness * (sums[i] - bound), -0.2 * multipliers[i])
            multipliers[i], largest = multipliers[i] + change, max(largest, abs(change) / stiffness)
        if largest < 1e-11 and everywhere:
            break
        everywhere = largest < 1e-11  # settle the present links, then look for new ones
    return largest * 1e3  # steps this small may still add up
