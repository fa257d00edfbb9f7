"""Find locations that are totals, means or copies of other locations.

Regress a location's changes on the others', with no negative coefficient. Its parts then pass on
noise of their own. An ordinary location has at least as much noise again, which is left in the
residual. An aggregate has none: its residual is rounding.
"""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Ints, Mask

EXACT = 0.03  # the residual's variance, as a share of that which the parts pass on
ROUNDED = 0.4  # the same, if rounding accounts for the residual
GAPPY = 0.6  # the most, if gaps in the parts account for it
PATIENCE = 8  # suspects in a row that prove innocent, after which the search ends
MOST_PARTS = 60  # looked for among more locations than the periods can tell apart
BLOCK = 16  # regressions that are solved at once
FEWEST_PERIODS = 12
FIXED_SUM = 0.1  # the variance of the sum, as a share of that of independent locations


class Aggregate(NamedTuple):
    """A location whose changes are `weights` times those of its `parts`."""

    location: int
    parts: Ints
    weights: Floats


class _Changes(NamedTuple):
    """Each location's changes, of length 1 once divided by its `scale`."""

    rows: Floats
    scale: Floats
    weight: Floats  # of each period
    seen: Mask


def find_aggregates(values: Floats, seen: Mask) -> list[Aggregate]:
    """`values` has its gaps bridged."""
    changes = _changes(values, seen)
    found: list[Aggregate] = []
    others = np.flatnonzero(changes.rows.any(axis=1))
    while True:
        before, innocent = len(found), 0
        for i in _suspects(changes, others):
            aggregate = _confirm(i, others[others != i], changes, values)
            if aggregate is not None:
                found.append(aggregate)
                others = others[others != i]
            innocent = 0 if aggregate is not None else innocent + 1
            if innocent == PATIENCE:
                break
        if len(found) == before:
            return sorted(found, key=lambda each: each.location)


def has_fixed_sum(values: Floats) -> bool:
    """Whether the locations' changes cancel out, as those of shares do. Links only add to them."""
    changes = np.diff(values)
    return bool(changes.sum(axis=0).var() < FIXED_SUM * changes.var(axis=1).sum())


def _changes(values: Floats, seen: Mask) -> _Changes:
    """A large jump would make any two series that share it look alike, so its period counts less.

    That keeps every sum exact, as all locations get the same weight.
    """
    changes = np.diff(values)
    changes -= changes.mean(axis=1, keepdims=True)
    sizes = np.abs(changes)
    usual = np.partition(sizes, 3 * sizes.shape[1] // 4, axis=1)[:, 3 * sizes.shape[1] // 4]
    usual = np.where(usual > 0, usual, np.inf)
    weight = 1 / np.maximum((sizes / usual[:, None]).max(axis=0) / 3, 1)
    changes -= (changes @ weight**2 / (weight @ weight))[:, None]
    changes *= weight
    scale = np.linalg.norm(changes, axis=1)
    scale[scale <= 1e-12 * np.abs(values).max(axis=1)] = np.inf  # a straight line has no noise
    return _Changes(changes / scale[:, None], scale, weight, seen[:, 1:] & seen[:, :-1])


def _is_wide(count: int, changes: _Changes) -> bool:
    return count > changes.rows.shape[1] / 2


def _suspects(changes: _Changes, among: Ints) -> Ints:
    """Those that plain least squares fits well enough for an aggregate, the best fitted first."""
    if len(among) < 2:
        return among[:0]
    rows = changes.rows[among]
    if _is_wide(len(among), changes):
        residual, passed_on = _nearest_fits(rows, changes.scale[among])
    else:
        precision = np.linalg.inv(rows @ rows.T + 1e-10 * np.eye(len(rows)))
        residual = 1 / precision.diagonal()
        passed_on = (precision**2).sum(axis=1) * residual**2 - 1
        residual = residual * rows.shape[1] / (rows.shape[1] - len(rows))
    # Of two copies, the later one is named.
    order = np.lexsort((-among, np.round(np.log(residual), 2)))
    bridged = 1 - changes.seen[among].mean(axis=1)  # that much of the residual may be the bridges'
    suspect = residual < ROUNDED * passed_on + bridged
    return among[order[suspect[order]]]


def _nearest_fits(rows: Floats, scale: Floats) -> tuple[Floats, Floats]:
    """Regress each row on those most like it, and on the sum of all others.

    Return the residuals' variances, and the sums of the squared coefficients.
    """
    n, periods = rows.shape
    sums = scale @ rows - scale[:, None] * rows
    sums /= np.maximum(np.linalg.norm(sums, axis=1, keepdims=True), 1e-300)
    likeness = rows @ rows.T
    residual, passed_on = np.empty(n), np.empty(n)
    for low in range(0, n, BLOCK):
        block = np.arange(low, min(low + BLOCK, n))
        to_others = likeness[block]
        to_others[block - low, block] = -np.inf
        nearest = _nearest(to_others, periods)
        to_sum = sums[block] @ rows.T
        size = nearest.shape[1] + 1
        gram, products = np.ones((len(block), size, size)), np.empty((len(block), size))
        gram[:, :-1, :-1] = likeness.take(nearest[:, :, None] * n + nearest[:, None, :])
        gram[:, :-1, -1] = gram[:, -1, :-1] = np.take_along_axis(to_sum, nearest, axis=1)
        gram[:, range(size), range(size)] += 1e-10
        products[:, :-1] = np.take_along_axis(to_others, nearest, axis=1)
        products[:, -1] = to_sum[block - low, block]
        slopes = np.linalg.solve(gram, products[:, :, None])[:, :, 0]
        left = np.maximum(1 - (slopes * products).sum(axis=1), 1e-10)
        residual[block] = left * periods / (periods - size)
        passed_on[block] = (slopes**2).sum(axis=1)
    return residual, passed_on


def _nearest(likeness: Floats, periods: int) -> Ints:
    """The positions of the greatest likeness, along the last axis."""
    return np.argsort(-likeness)[..., : min(periods // 4, MOST_PARTS)]


def _confirm(i: int, others: Ints, changes: _Changes, values: Floats) -> Aggregate | None:
    from scipy.optimize import nnls

    seen = changes.seen[i]
    if not len(others) or seen.sum() < FEWEST_PERIODS - 1:
        return None
    y, rows, scale = changes.rows[i, seen], changes.rows[others], changes.scale[others]
    if not seen.all():
        rows = rows[:, seen]
    if wide := _is_wide(len(others) + 1, changes):
        nearest, total = _nearest(rows @ y, len(y)), scale @ rows
        x = np.vstack([rows[nearest], total / _length(total)])
    else:
        nearest, x = np.arange(len(others)), rows
    slopes, length = nnls(x.T, y, maxiter=50 * len(x))
    used = slopes > 1e-9
    dof = len(y) - used.sum() - 1
    if not used.any() or dof < 4:
        return None
    residual = length**2 * len(y) / dof
    own_noise = 1 / np.linalg.inv(x[used] @ x[used].T + 1e-10 * np.eye(used.sum())).diagonal()
    passed_on = slopes[used] ** 2 @ own_noise

    shares = np.zeros(len(others))  # the slopes, with that of the sum dealt out to its parts
    shares[nearest] = slopes[: len(nearest)]
    if wide:
        shares += slopes[-1] * scale / _length(scale @ rows)
        passed_on = min(passed_on, shares @ shares)
    involved, squares = np.append(others[shares > 0], i), np.append(shares[shares > 0] ** 2, 1.0)
    unseen = 2.5 * np.average(1 - changes.seen[others].mean(axis=1), weights=shares**2)
    luck = np.exp(3 * np.sqrt(2 / dof))  # by which a short series may be fitted too well
    unrounded = min(EXACT + unseen, GAPPY)
    if residual * luck > max(ROUNDED, unrounded) * passed_on:
        return None  # whatever the rounding, which is slow to find
    resolution = np.array([_resolution(values[j]) for j in involved]) / changes.scale[involved]
    rounding = squares @ resolution**2 / 6 * (changes.weight @ changes.weight)
    if residual * luck > (ROUNDED if residual <= 1.5 * rounding else unrounded) * passed_on:
        return None
    weights = shares * changes.scale[i] / scale
    named = (shares > 3 * np.sqrt(residual / len(y)) + 1e-6) | (shares == shares.max())
    order = np.argsort(-np.round(shares[named], 1), kind="stable")  # the main parts first
    return Aggregate(int(i), others[named][order], weights[named][order])


def _length(row: Floats) -> float:
    return max(float(np.linalg.norm(row)), 1e-300)


def _resolution(series: Floats) -> float:
    """The power of ten to which a series was rounded, or 0."""
    for unit in 10.0 ** np.arange(6, -7, -1):
        multiples = series / unit
        if np.mean((np.abs(multiples - np.round(multiples)) < 1e-6) & (multiples != 0)) > 0.7:
            return float(unit)
    return 0.0
