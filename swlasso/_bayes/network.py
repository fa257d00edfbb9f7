"""W as a scan holds it, and the test that accepts or refuses a draft of one row, or of two.

With its coefficients and its variance integrated out, row i contributes S^-p to the likelihood.
With b for row i of I - W, that residual sum of squares is

    S = b' gram b - |basis b|^2 + offset.

The determinant is linear in b, and its slope is column i of (I - W)^-1. A draft scales b, and
changes three of its entries. So with `gram b`, `basis b` and the inverse at hand, it is judged in a
few products, however large the panel is.
"""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Records
from swlasso._base.kernels import inline, lean, merged
from swlasso._bayes.metropolis import Bits, accepts
from swlasso._bayes.prior import MOST_LINKS
from swlasso._bayes.proposals import Draft
from swlasso._bayes.slab import Logs, reweighed

ROW = np.dtype(
    [
        ("terms", np.int64),  # the rows of its basis, which take out what its own terms explain
        ("offset", float),  # what the priors add to S
        ("power", float),  # p
        ("links", np.int64),  # these three are its `Logs`
        ("mean", float),
        ("scatter", float),
        ("total", float),  # of its weights' sizes
        ("whole", float),  # b' gram b
        ("squares", float),  # S
        ("draft total", float),
        ("draft whole", float),
        ("draft squares", float),
        ("determinant", float),  # the factor on it that the inverse does not yet know of
    ],
    align=True,
)


class Network(NamedTuple):
    """`gram` holds the series' inner products: one table for all rows, or one for each.

    Row i of `crossed` is its `gram b`, and of `explained` its `basis b`. `inverse` has a spare last
    row. `periods` is the power of the determinant.
    """

    weights: Floats
    rows: Records
    gram: Floats
    basis: Floats
    crossed: Floats
    explained: Floats
    inverse: Floats
    periods: float
    bound: float


@lean
def renew_rows(network: Network) -> float:
    """Derive from the weights all but the inverse. Return the log of the product of each S^-p."""
    weights, rows, gram, basis, crossed, explained = network[:6]
    n, log_likelihood = len(rows), 0.0
    for i in range(n):
        row, m, logs, total = rows[i], min(i, len(gram) - 1), Logs(0, 0.0, 0.0), 0.0
        for k in range(n):
            crossed[i, k] = gram[m, i, k]
        for t in range(row["terms"]):
            explained[i, t] = basis[i, t, i]
        for j in range(n):
            weight = weights[i, j]
            if weight != 0.0:
                logs, total = reweighed(logs, 0.0, weight), total + abs(weight)
                for k in range(n):
                    crossed[i, k] -= weight * gram[m, j, k]
                for t in range(row["terms"]):
                    explained[i, t] -= weight * basis[i, t, j]
        whole, squares = crossed[i, i], row["offset"]
        for j in range(n):
            whole -= weights[i, j] * crossed[i, j]
        for t in range(row["terms"]):
            squares -= explained[i, t] ** 2
        row["links"], row["mean"], row["scatter"] = logs
        row["total"], row["whole"] = total, whole
        row["squares"] = _above_rounding(whole + squares, gram[m, i, i])
        log_likelihood -= row["power"] * np.log(row["squares"])
    return float(log_likelihood)


@inline
def _above_rounding(squares: float, raw_squares: float) -> float:
    return max(squares, 1e-14 * raw_squares)


@lean
def update_inverse(weights: Floats, inverse: Floats, i: int) -> float:
    """Tell the inverse of row i, by Sherman and Morrison. Return the determinant's factor."""
    n = len(weights)
    for k in range(n):
        inverse[n, k] = inverse[i, k]
    for j in range(n):
        weight = weights[i, j]
        if weight != 0.0:
            for k in range(n):
                inverse[n, k] -= weight * inverse[j, k]
    factor = inverse[n, i]
    inverse[n, i] -= 1.0
    for j in range(n):
        share = inverse[j, i] / factor
        for k in range(n):
            inverse[j, k] -= share * inverse[n, k]
    return float(factor)


@lean
def _overlap(weights: Floats, inverse: Floats, i: int, column: int) -> float:
    """Row i of I - W, times a column of the inverse."""
    total = inverse[i, column]
    for j in range(len(weights)):
        total -= weights[i, j] * inverse[j, column]
    return float(total)


@inline
def _changes(weights: Floats, draft: Draft) -> tuple[float, float, float]:
    """What the draft adds to the scaled b, at i, j and k."""
    i, scale, j, from_j, k, from_k, _ = draft
    return 1.0 - scale, scale * weights[i, j] - from_j, scale * weights[i, k] - from_k


@inline
def _draft_overlap(
    weights: Floats, inverse: Floats, draft: Draft, column: int, now: float
) -> float:
    """What the draft makes of its row's `_overlap` with this column."""
    a, b, c = _changes(weights, draft)
    added = a * inverse[draft.i, column] + b * inverse[draft.j, column]
    return float(draft.scale * now + added + c * inverse[draft.k, column])


@merged
def decide(network: Network, first: Draft, second: Draft, log_odds: float, random: Bits) -> None:
    """Accept or refuse two drafts together. If they are of one row, the second does not count.

    The inverse may be out of date in the first one's row, but in no other.
    """
    weights, rows, inverse = network.weights, network.rows, network.inverse
    i, j, drafts = first.i, second.i, (first, second)
    count, now = 1 if i == j else 2, rows[i]["determinant"]
    determinant = _draft_overlap(weights, inverse, first, i, now)
    if i != j:
        across = _draft_overlap(weights, inverse, first, j, _overlap(weights, inverse, i, j))
        determinant *= _draft_overlap(weights, inverse, second, j, 1.0)
        determinant -= across * _draft_overlap(weights, inverse, second, i, 0.0)
    for k in range(count):
        log_odds += _try(network, drafts[k])
    if log_odds == -np.inf:
        return
    if not accepts(log_odds + network.periods * np.log(determinant / now), random):
        return
    for k in range(count):
        _keep(network, drafts[k])
    if i != j:
        determinant /= update_inverse(weights, inverse, j)
    rows[i]["determinant"] = determinant


@merged
def _try(network: Network, draft: Draft) -> float:
    """Note the draft's S in its row, and return the log odds of S^-p; -inf if it is too heavy."""
    weights, rows, gram, basis, crossed, explained = network[:6]
    i, scale, j, k = draft.i, draft.scale, draft.j, draft.k
    (a, b, c), row, m = _changes(weights, draft), rows[i], min(i, len(gram) - 1)
    others = row["total"] - abs(weights[i, j]) - abs(weights[i, k])
    row["draft total"] = scale * others + abs(draft.from_j) + abs(draft.from_k)
    if row["draft total"] > network.bound or draft.logs.links > MOST_LINKS:
        return -np.inf
    whole = scale * row["whole"] + 2.0 * (a * crossed[i, i] + b * crossed[i, j] + c * crossed[i, k])
    whole = scale * whole + a * a * gram[m, i, i] + b * b * gram[m, j, j] + c * c * gram[m, k, k]
    whole += 2.0 * (a * b * gram[m, i, j] + a * c * gram[m, i, k] + b * c * gram[m, j, k])
    squares = whole + row["offset"]
    for t in range(row["terms"]):
        added = a * basis[i, t, i] + b * basis[i, t, j] + c * basis[i, t, k]
        squares -= (scale * explained[i, t] + added) ** 2
    row["draft whole"], row["draft squares"] = whole, _above_rounding(squares, gram[m, i, i])
    return float(-row["power"] * np.log(row["draft squares"] / row["squares"]))


@merged
def _keep(network: Network, draft: Draft) -> None:
    """Make the draft that was just tried the row itself."""
    weights, rows, gram, basis, crossed, explained = network[:6]
    i, scale, j, k = draft.i, draft.scale, draft.j, draft.k
    (a, b, c), row, m = _changes(weights, draft), rows[i], min(i, len(gram) - 1)
    for p in range(len(weights)):
        weights[i, p] *= scale
    weights[i, j], weights[i, k] = draft.from_j, draft.from_k
    for p in range(len(weights)):
        added = a * gram[m, i, p] + b * gram[m, j, p] + c * gram[m, k, p]
        crossed[i, p] = scale * crossed[i, p] + added
    for t in range(row["terms"]):
        added = a * basis[i, t, i] + b * basis[i, t, j] + c * basis[i, t, k]
        explained[i, t] = scale * explained[i, t] + added
    row["links"], row["mean"], row["scatter"] = draft.logs
    row["total"] = row["draft total"]
    row["whole"], row["squares"] = row["draft whole"], row["draft squares"]
