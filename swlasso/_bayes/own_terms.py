"""A row's regression on its own terms, given its links.

The own terms are the row's columns, and then its steps; the step in period 0 is the intercept.
Their coefficients have normal priors in units of the row's noise sd, and its variance is inverse
gamma. So all of them integrate out, by one Cholesky factor L of X'X + the priors' precisions.
"""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Ints, Mask
from swlasso._base.kernels import ZERO, lean, lean_kernel
from swlasso._bayes.prior import FLAT, MOST_BREAKS
from swlasso._bayes.products import Products


class OwnTerms(NamedTuple):
    """Row i has steps at the first `steps[i]` of its `dates`, and its `coefficients` in order.

    The priors: column k's coefficient has `mean[k]` and `precision[k]`, and row i's breaks have
    `jump_precision[i]`. A first level has `level_precision`. `factor` and `centre` are the
    workspace of `factorise`.
    """

    periods: int
    steps: Ints
    dates: Ints
    coefficients: Floats
    mean: Floats
    precision: Floats
    jump_precision: Floats
    factor: Floats
    centre: Floats
    level_precision: float = FLAT


def own_terms_of(starts: Mask, columns: int) -> OwnTerms:
    """With a break wherever `starts` is true, and flat priors."""
    n, room = len(starts), min(MOST_BREAKS, starts.shape[1]) + 2
    count, dates = np.ones(n, np.int64), np.zeros((n, room), np.int64)
    for i, row in enumerate(starts):
        breaks = np.flatnonzero(row)[:MOST_BREAKS]
        count[i] += len(breaks)
        dates[i, 1 : count[i]] = breaks
    size = columns + room
    return OwnTerms(
        periods=starts.shape[1],
        steps=count,
        dates=dates,
        coefficients=np.zeros((n, size)),
        mean=np.zeros(columns),
        precision=np.full(columns, FLAT),
        jump_precision=np.full(n, FLAT),
        factor=np.zeros((size, size)),
        centre=np.zeros(size),
    )


def step_cells(own: OwnTerms) -> tuple[Ints, Ints, Floats]:
    """The row, the date and the size of each step."""
    rows, places = np.nonzero(np.arange(own.steps.max()) < own.steps[:, None])
    return rows, own.dates[rows, places], own.coefficients[rows, len(own.mean) + places]


def steps_of(own: OwnTerms) -> Floats:
    """The size of each step, n by T. The one in period 0 is the first level."""
    table, (rows, dates, sizes) = np.zeros((len(own.steps), own.periods)), step_cells(own)
    table[rows, dates] = sizes
    return table


@lean
def factorise(own: OwnTerms, products: Products, weights: Floats, i: int, first: int) -> float:
    """Write L, and L^-1 X'(y_i - w'y + priors), for the terms from `first` on.

    The diagonal of L is kept inverted. Return log sqrt(det(priors' precision) / det(LL')), but for
    the priors that never change.
    """
    columns, m = len(own.mean), min(i, len(products.yy) - 1)
    factor, centre, dates = own.factor, own.centre, own.dates
    log_volume, volume = 0.0, 1.0
    for a in range(columns + own.steps[i]):
        step = a - columns
        of_step = own.jump_precision[i] if step else own.level_precision
        prior = own.precision[a] if step < 0 else of_step
        if a >= first:
            if step < 0:
                series, linear = products.xy[i, a], prior * own.mean[a]
                for b in range(a + 1):
                    factor[a, b] = products.xx[i, a, b]
            else:
                date = dates[i, step]
                series, linear = products.ky[m, date], 0.0
                for b in range(columns):
                    factor[a, b] = products.xk[i, b, date]
                for b in range(step):
                    factor[a, columns + b] = products.kk[m, 1, max(date, dates[i, b])]
                factor[a, a] = products.kk[m, 0, date]
            linear += series[i]
            for j in range(len(weights)):
                linear -= weights[i, j] * series[j]
            pivot = factor[a, a] + prior
            for b in range(a):
                value = factor[a, b]
                for c in range(b):
                    value -= factor[a, c] * factor[b, c]
                value = factor[a, b] = value * factor[b, b]
                pivot, linear = pivot - value * value, linear - value * centre[b]
            factor[a, a] = 1.0 / np.sqrt(max(pivot, prior))
            centre[a] = linear * factor[a, a]
        volume *= factor[a, a] * (np.sqrt(prior) if step > 0 else 1.0)
        if volume < 1e-200:  # one logarithm serves many terms
            log_volume, volume = log_volume + np.log(volume), 1.0
    return float(log_volume + np.log(volume))


@lean_kernel
def project(own: OwnTerms, products: Products, weights: Floats, basis: Floats) -> None:
    """Write each row's basis, L^-1 X'Y. The priors' means go with the row's own series."""
    n, columns = len(own.steps), len(own.mean)
    for i in range(n):
        m = min(i, len(products.yy) - 1)
        factorise(own, products, weights, i, ZERO)
        for a in range(columns + own.steps[i]):
            series = products.xy[i, a] if a < columns else products.ky[m, own.dates[i, a - columns]]
            for j in range(n):
                basis[i, a, j] = series[j]
            if a < columns:
                basis[i, a, i] += own.precision[a] * own.mean[a]
            for b in range(a):
                for j in range(n):
                    basis[i, a, j] -= own.factor[a, b] * basis[i, b, j]
            for j in range(n):
                basis[i, a, j] *= own.factor[a, a]
