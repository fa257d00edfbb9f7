"""What the dynamic model's terms are made of, for every estimator that fits them."""

import numpy as np
from scipy.linalg import eigh

from swlasso._base.arrays import Floats, Mask

FREEDOM = 5.0  # of the noise, which is Student's t
FIRST_TIMES = 3  # whose mean stands in for the times before the first


def bridged(values: Floats, observed: Mask) -> Floats:
    """The values, with a straight line across each gap."""
    if observed.all():
        return values.copy()
    clock = np.arange(values.shape[1])
    rows = zip(values, observed, strict=True)
    return np.array([np.interp(clock, clock[seen], y[seen]) for y, seen in rows])


def standardised_columns(columns: Floats) -> tuple[Floats, Floats, Floats]:
    """The covariates as (column - centre) / scale, and those two. A constant one becomes 0."""
    centre, scale = columns.mean(axis=2), columns.std(axis=2)
    varies = scale > 1e-12 * np.abs(columns).max(axis=2, initial=0)
    scale = np.where(varies, scale, np.inf)
    return (columns - centre[..., None]) / scale[..., None], centre, scale


def write_pasts(values: Floats, lags: tuple[int, ...], before: Floats, pasts: Floats) -> None:
    """Write the values at each lag into `pasts`, which is lags by n by T."""
    for past, lag in zip(pasts, lags, strict=True):
        past[:, :lag], past[:, lag:] = before[:, None], values[:, :-lag]


def leading_loadings(white: Floats, times: int, count: int) -> Floats:
    """A start for the loadings: the leading principal components of residuals of variance 1."""
    n, second = len(white), white @ white.T / times
    values, vectors = eigh(second, subset_by_index=[n - count, n - 1])
    rest = (second.trace() - values.sum()) / (n - count)
    sizes = np.sqrt(np.maximum(values - rest, 0.05)) * np.where(vectors.sum(axis=0) < 0, -1, 1)
    return np.asarray(vectors * sizes)[:, ::-1]


def principal_axes(loadings: Floats) -> Floats:
    """Any rotation of the factors fits alike. This one puts the strongest first, and upright."""
    turn = np.linalg.eigh(loadings.T @ loadings)[1][:, ::-1]
    return np.asarray(turn * np.where((loadings @ turn).sum(axis=0) < 0, -1.0, 1.0))
