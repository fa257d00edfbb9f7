"""The dynamic model's shocks: the tails of its noise, and the loadings of its factors."""

import numpy as np
from scipy.linalg import eigh

from swlasso._base.arrays import Floats

NU = 5.0  # the degrees of freedom of the noise, which is Student's t


def leading_loadings(white: Floats, periods: int, count: int) -> Floats:
    """A start for the loadings: the leading principal components of residuals of variance 1."""
    n, second = len(white), white @ white.T / periods
    values, vectors = eigh(second, subset_by_index=[n - count, n - 1])
    rest = (second.trace() - values.sum()) / (n - count)
    sizes = np.sqrt(np.maximum(values - rest, 0.05)) * np.where(vectors.sum(axis=0) < 0, -1, 1)
    return np.asarray(vectors * sizes)[:, ::-1]
