"""The links of each row, and their likelihood with all of the row's own terms integrated out.

With its coefficients and its variance integrated out, row i contributes S^-p to the likelihood.
S is a residual sum of squares, and quadratic in the row's weights: see `Projected`. So a
proposal costs a few products for each link, however long the panel is.

det(I - W) is linear in each row, and the slope is a column of (I - W)^-1. That inverse is kept
by rank-one updates.
"""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Ints
from swlasso._base.kernels import inline, lean
from swlasso._bayes.prior import MOST_LINKS


class Links(NamedTuple):
    """Row i has `degree[i]` links, with their sources, their weights and those weights' logarithms.

    Row n + i of each table is the draft of row i, in which a move writes its proposal.
    """

    degree: Ints
    source: Ints
    weight: Floats
    log_weight: Floats


class Projected(NamedTuple):
    """With b = (row i of I - W), the row's S is b' gram b - |basis[i] b|^2 + offset[i].

    `gram` holds the series' inner products: one table for all rows, or one for each.
    The first `terms[i]` rows of `basis[i]` take out what the own terms explain. `offset` is what
    the priors add. Row i's likelihood is S to the power of -`power[i]`.
    """

    gram: Floats
    basis: Floats
    terms: Ints
    offset: Floats
    power: Floats


def links_of(weights: Floats) -> Links:
    n = len(weights)
    shape = 2 * n, min(n, MOST_LINKS) + 1
    links = Links(np.zeros(2 * n, np.int64), np.zeros(shape, np.int64), *np.zeros((2, *shape)))
    for i, row in enumerate(weights):
        sources = np.flatnonzero(row)
        count = links.degree[i] = len(sources)
        links.source[i, :count], links.weight[i, :count] = sources, row[sources]
        links.log_weight[i, :count] = np.log(row[sources])
    return links


@inline
def copy_row(links: Links, row: int, to: int) -> None:
    links.degree[to] = links.degree[row]
    for a in range(links.degree[row]):
        links.source[to, a] = links.source[row, a]
        links.weight[to, a] = links.weight[row, a]
        links.log_weight[to, a] = links.log_weight[row, a]


@inline
def find(links: Links, row: int, j: int) -> int:
    """The position of the link from j; or if the row has none, the first free position."""
    for a in range(links.degree[row]):
        if links.source[row, a] == j:
            return a
    return int(links.degree[row])


@inline
def put(links: Links, row: int, j: int, weight: float) -> None:
    """Set the weight of the link from j. A weight of 0 drops it."""
    a, count = find(links, row, j), links.degree[row]
    if weight > 0.0:
        links.degree[row] = max(count, a + 1)
        links.source[row, a] = j
        links.weight[row, a], links.log_weight[row, a] = weight, np.log(weight)
    elif a < count:
        last = links.degree[row] = count - 1
        links.source[row, a] = links.source[row, last]
        links.weight[row, a] = links.weight[row, last]
        links.log_weight[row, a] = links.log_weight[row, last]


@inline
def rescale(links: Links, row: int, log_factor: float) -> None:
    factor = np.exp(log_factor)
    for a in range(links.degree[row]):
        links.weight[row, a] *= factor
        links.log_weight[row, a] += log_factor


@inline
def is_feasible(links: Links, row: int, bound: float) -> bool:
    total = 0.0
    for a in range(links.degree[row]):
        total += links.weight[row, a]
    return total <= bound and links.degree[row] <= MOST_LINKS


@inline
def sum_of_squares(links: Links, projected: Projected, row: int, i: int) -> float:
    """S of row i, if it had the links in `row`."""
    gram, basis, count = projected.gram, projected.basis, links.degree[row]
    m = min(i, len(gram) - 1)
    total = gram[m, i, i]
    for a in range(count):
        j, weight = links.source[row, a], links.weight[row, a]
        overlap = 0.5 * weight * gram[m, j, j] - gram[m, j, i]
        for b in range(a):
            overlap += links.weight[row, b] * gram[m, j, links.source[row, b]]
        total += 2.0 * weight * overlap
    for k in range(projected.terms[i]):
        explained = basis[i, k, i]
        for a in range(count):
            explained -= links.weight[row, a] * basis[i, k, links.source[row, a]]
        total -= explained * explained
    return float(max(total + projected.offset[i], 1e-14 * gram[m, i, i]))  # the products' rounding


@inline
def with_inverse(links: Links, reach: Floats, row: int, i: int, j: int) -> float:
    """Row i of I - W, if it had the links in `row`, times column j of the inverse.

    `reach` is the inverse's transpose. For j = i, that is the factor by which the determinant
    would change.
    """
    total = reach[j, i]
    for a in range(links.degree[row]):
        total -= links.weight[row, a] * reach[j, links.source[row, a]]
    return float(total)


@lean
def update_inverse(links: Links, reach: Floats, row: int, i: int) -> float:
    """Give row i the links in `row`, by Sherman and Morrison. Return the determinant's factor."""
    n, factor = len(reach), with_inverse(links, reach, row, i, i)
    for k in range(n):
        reach[i, k] /= factor
    for j in range(n):
        if j != i:
            overlap = with_inverse(links, reach, row, i, j)
            for k in range(n):
                reach[j, k] -= overlap * reach[i, k]
    return factor
