"""Each row's weighted regression, reduced to the few sources that may be linked to it.

All regressors are rows of the `design` matrix. Row i's terms are, in order:

    its free terms (a constant, covariates, lags, factors, season), its steps,
    its active sources, and its own series.

Eliminating the first two groups from their Gram matrix leaves a small problem in the rest.
"""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Ints
from swlasso._base.kernels import kernel, lean
from swlasso._model.cholesky import eliminate, forward_substitute, write_covariance


class Regression(NamedTuple):
    """The rows' regressions. `free` holds the free terms' positions in `design`, row by row.

    `precision` weighs each cell. `prior` (n by F by F) and `prior_shift` (F) add a normal prior on
    the free terms, and the uncertainty of the factors. `variances` (n by F) are those of the lags'
    and the season's coefficients. Row i steps at `dates[i, :breaks[i]]`.
    """

    values: Floats
    design: Floats
    precision: Floats
    free: Ints
    prior: Floats
    prior_shift: Floats
    variances: Floats
    dates: Ints
    breaks: Ints


class Active(NamedTuple):
    """Row i's sources are `sources[i, :counts[i]]`: j for a link, and n + j for a lagged link.

    Source j stands at `first` + j in the design matrix.
    """

    sources: Ints
    counts: Ints
    first: int

    @classmethod
    def none(cls, n: int, room: int, first: int) -> "Active":
        return cls(np.zeros((n, room), np.int64), np.zeros(n, np.int64), first)


@kernel
def row_terms(fit: Regression, active: Active, i: int) -> Floats:
    """Row i's terms, one to a row, in the order given at the top of this file."""
    free, breaks, count = fit.free.shape[1], fit.breaks[i], active.counts[i]
    terms = np.empty((free + breaks + count + 1, fit.design.shape[1]))
    for a in range(len(terms)):
        rest = a - free - breaks
        if free <= a < free + breaks:
            for t in range(terms.shape[1]):
                terms[a, t] = t >= fit.dates[i, a - free]
            continue
        if a < free:
            series = fit.design[fit.free[i, a]]
        elif rest < count:
            series = fit.design[active.first + active.sources[i, rest]]
        else:
            series = fit.values[i]
        for t in range(terms.shape[1]):
            terms[a, t] = series[t]
    return terms


@kernel
def weighted_gram(fit: Regression, i: int, terms: Floats) -> tuple[Floats, Floats]:
    """The terms times their cells' precision; and their Gram matrix."""
    weighted = np.empty(terms.shape)
    for a in range(len(terms)):
        for t in range(terms.shape[1]):
            weighted[a, t] = terms[a, t] * fit.precision[i, t]
    return weighted, np.dot(weighted, terms.T)


@lean
def reduce(fit: Regression, i: int, gram: Floats, size: int, count: int) -> None:
    """Add the prior to a Gram matrix of `size` terms, and eliminate the first `count`."""
    for a in range(fit.free.shape[1]):
        gram[size - 1, a] += fit.prior_shift[a]
        for b in range(a + 1):
            gram[a, b] += fit.prior[i, a, b]
    eliminate(gram, size, count)


@kernel
def write_grams(fit: Regression, active: Active, grams: Floats, low: int, high: int) -> None:
    for i in range(low, high):
        gram = weighted_gram(fit, i, row_terms(fit, active, i))[1]
        for a in range(len(gram)):
            for b in range(a + 1):
                grams[i, a, b] = grams[i, b, a] = gram[a, b]


@kernel
def reduce_rows(fit: Regression, active: Active, grams: Floats, low: int, high: int) -> None:
    for i in range(low, high):
        count = fit.free.shape[1] + fit.breaks[i]
        reduce(fit, i, grams[i], count + active.counts[i] + 1, count)


class Solution(NamedTuple):
    """For each row: the coefficients of its free terms and steps, and its residuals.

    `covariances` are those of the free coefficients, given the links. `spread` is what the
    `variances` of the coefficients add to each squared residual.
    """

    coefficients: Floats
    covariances: Floats
    residuals: Floats
    spread: Floats


@kernel
def complete_rows(
    fit: Regression,
    active: Active,
    grams: Floats,
    links: Floats,
    out: Solution,
    low: int,
    high: int,
) -> None:
    """Given the links (n by 2n), solve for the other terms of some rows."""
    for i in range(low, high):
        terms, factor = row_terms(fit, active, i), grams[i]
        size, first = len(terms) - 1, fit.free.shape[1] + fit.breaks[i]
        beta = np.empty(size)
        for a in range(first, size):
            beta[a] = links[i, active.sources[i, a - first]]
        for a in range(first - 1, -1, -1):
            value = factor[size, a]
            for b in range(a + 1, size):
                value -= factor[b, a] * beta[b]
            beta[a] = out.coefficients[i, a] = value / factor[a, a]
        residuals, spread = out.residuals[i], out.spread[i]
        for t in range(len(residuals)):
            residuals[t], spread[t] = terms[size, t], 0.0
        for a in range(size):
            value, variance = beta[a], fit.variances[i, a] if a < fit.free.shape[1] else 0.0
            for t in range(len(residuals)):
                residuals[t] -= value * terms[a, t]
                spread[t] += variance * terms[a, t] ** 2
        write_covariance(factor, first, out.covariances[i])


@kernel
def source_information(fit: Regression, none: Active, out: Floats, low: int, high: int) -> None:
    """Each source's weighted sum of squares in each row, less what the free terms explain."""
    sources = fit.design[none.first : none.first + out.shape[1]]
    for i in range(low, high):
        weighted, gram = weighted_gram(fit, i, row_terms(fit, none, i))
        count = fit.free.shape[1] + fit.breaks[i]
        reduce(fit, i, gram, count + 1, count)
        products = np.dot(weighted[:count], sources.T)
        forward_substitute(gram, products)
        for j in range(len(sources)):
            total = 0.0
            for t in range(sources.shape[1]):
                total += fit.precision[i, t] * sources[j, t] ** 2
            left = total
            for a in range(count):
                left -= products[a, j] ** 2
            out[i, j] = max(left, 1e-9 * total, 1e-300)
