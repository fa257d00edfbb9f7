"""Ranks of Proposition 1's matrix and of the model's Jacobian, without building either.

Both have nT rows. Multiplying each period's block by I - W changes no rank, and leaves columns
that each touch one location only: the column of link (i, j) becomes j's overall mean, in
location i's rows. So the rank is a sum of n small ones.
"""

import numpy as np

from swlasso._base.arrays import Floats, Ints, Mask
from swlasso._breaks.segments import segment_means

TOLERANCE = 1e-9  # relative to the overall means' own size


def link_ranks(overall: Floats, starts: Mask, linked: Mask, steps: bool) -> Ints:
    """Return, for each row, the rank that its link columns add to its level columns.

    With `steps`, a level's column is 1 from its first period on, as in the Jacobian, and takes
    the segment means out of the sources. Without, it is 1 in that period alone, as the paper
    prints it, and takes out only that period.
    """
    periods = overall.shape[1]
    size = np.linalg.norm(overall, axis=1, keepdims=True)
    scaled = overall / np.maximum(size, 1e-12 * size.max() + 1e-300)
    ranks, everywhere = np.zeros(len(overall), np.int64), np.ones(periods, bool)
    for i in np.flatnonzero(linked.any(axis=1)):
        sources = scaled[linked[i]]
        if steps:
            sources = sources - [segment_means(series, everywhere, starts[i]) for series in sources]
        else:
            sources = sources * (~starts[i] & (np.arange(periods) > 0))
        ranks[i] = (np.linalg.svd(sources, compute_uv=False) > TOLERANCE).sum()
    return ranks


def covariance_rank(weights: Floats) -> int:
    """Return the rank of the precision matrix's derivative in the links and one variance, less 1.

    The precision is A'A / sigma^2 with A = I - W. Link (i, j) moves it by the symmetric part of
    e_j A_i, so the Gram matrix of these derivatives has a closed form.
    """
    a = np.eye(len(weights)) - weights
    i, j = np.nonzero(weights)
    rows, precision = a @ a.T, a.T @ a
    cross = a[np.ix_(i, j)]
    gram = np.empty((len(i) + 1, len(i) + 1))
    gram[:-1, :-1] = 2 * ((j[:, None] == j) * rows[np.ix_(i, i)] + cross * cross.T)
    gram[-1, :-1] = gram[:-1, -1] = 2 * (a @ precision)[i, j] / np.linalg.norm(precision)
    gram[-1, -1] = 1.0
    return int((np.linalg.eigvalsh(gram) > 1e-12).sum()) - 1
