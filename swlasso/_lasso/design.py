"""The unpenalised part of stage 2: each row's segments and covariates, partialled out."""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Ints, Mask
from swlasso._base.kernels import kernel
from swlasso._breaks.regression import project_out, segment_edges
from swlasso._lasso.problem import Problem


class Design(NamedTuple):
    """A problem on some training periods, laid out for the kernels.

    Row i is fitted where `use[i]` is 1. Its segment s runs from `edges[i, s]` to
    `edges[i, s + 1]`, and the last edge, T, repeats to the end of the table. `basis[i]` spans
    its covariates less their segment means, and is orthonormal over the periods in use. `boost`
    scales a gappy row's sum of squares up to that of a full one.
    """

    values: Floats
    train: Mask
    use: Floats
    edges: Ints
    basis: Floats
    boost: Floats


def make_design(problem: Problem, train: Mask) -> Design:
    """Lay out `problem` for a fit on the periods in `train`."""
    use = (problem.observed & train).astype(float)
    edges = segment_edges(problem.values, use, problem.starts)
    basis = problem.columns.copy()
    if basis.shape[1]:
        _orthonormalise(basis, use, edges)
    boost = train.sum() / np.maximum(use.sum(axis=1), 1.0)
    return Design(problem.values, train, use, edges, basis, boost)


def covariate_basis(problem: Problem) -> Floats:
    """Each row's covariates and a constant, orthonormal over all its observed periods."""
    n, count, periods = problem.columns.shape
    covariates = problem.columns[:, : count - problem.shock]
    basis = np.concatenate([np.ones((n, 1, periods)), covariates], axis=1)
    _orthonormalise(basis, problem.observed.astype(float), np.zeros((n, 1), np.int64))
    return basis


@kernel
def _orthonormalise(basis: Floats, use: Floats, edges: Ints) -> None:
    """Gram-Schmidt, in place. A column that adds nothing to the earlier ones becomes 0."""
    for i in range(len(basis)):
        for k in range(basis.shape[1]):
            column = basis[i, k]
            whole = (use[i] * column * column).sum()
            for _ in range(2):  # the second pass removes the first one's rounding
                project_out(column, use[i], edges[i], basis[i, :k])
            left = (use[i] * column * column).sum()
            column *= 1.0 / np.sqrt(left) if left > 1e-18 * whole else 0.0
