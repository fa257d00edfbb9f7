"""Cholesky's factorisation within a kernel, for matrices too small to be worth a call to LAPACK."""

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._base.kernels import kernel, lean

REDUNDANT = 1e-10  # a term with less than this share of its sum of squares to itself is left out


@lean
def eliminate(gram: Floats, size: int, count: int) -> None:
    """Cholesky's first `count` columns, in place, on the lower triangle of `size` terms.

    The rest becomes the Gram matrix of the other terms, with those projected out. A redundant
    term gets an infinite pivot, and so a coefficient of 0.
    """
    for a in range(size):
        for b in range(a + 1):
            value = whole = gram[a, b]
            for c in range(min(b, count)):
                value -= gram[a, c] * gram[b, c]
            if b >= count:
                gram[a, b] = value
            elif b < a:
                gram[a, b] = value / gram[b, b]
            else:
                gram[a, a] = np.sqrt(value) if value > REDUNDANT * whole else np.inf


@lean
def forward_substitute(factor: Floats, rows: Floats) -> None:
    """Replace `rows` by L^-1 times them."""
    for a in range(len(rows)):
        for b in range(a):
            value = factor[a, b]
            for t in range(rows.shape[1]):
                rows[a, t] -= value * rows[b, t]
        scale = 1.0 / factor[a, a]
        for t in range(rows.shape[1]):
            rows[a, t] *= scale


@kernel
def write_covariance(factor: Floats, size: int, out: Floats) -> None:
    """The top left corner of (LL')^-1, where L is the first `size` rows of `factor`."""
    inverse = np.zeros((size, len(out)))
    for a in range(len(out)):
        inverse[a, a] = 1.0
    forward_substitute(factor, inverse)
    for a in range(len(out)):
        for b in range(a + 1):
            total = 0.0
            for c in range(a, size):
                total += inverse[c, a] * inverse[c, b]
            out[a, b] = out[b, a] = total
