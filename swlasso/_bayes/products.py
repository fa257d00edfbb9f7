"""The inner products of the data, which are all that the rows' regressions need to know of them."""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._base.kernels import kernel


class Products(NamedTuple):
    """Weighted inner products of series (y), steps (k) and each row's columns (x).

    `yy`, `ky` and `kk` hold one table for all rows, or one for each. `kk[m, 0, t]` is the product
    of the step at t with itself, and `kk[m, 1, t]` that with any earlier step.
    """

    yy: Floats
    ky: Floats
    kk: Floats
    xy: Floats
    xk: Floats
    xx: Floats


def whiten(series: Floats, phi: float) -> Floats:
    """x_t - phi x_{t-1}. The first value stays, and is given less weight instead."""
    if phi == 0:
        return series
    white = series.copy()
    white[..., 1:] -= phi * series[..., :-1]
    return white


def inner_products(series: Floats, columns: Floats, precision: Floats, phi: float) -> Products:
    """Of whitened series and columns. `precision` has one row for all locations, or one each."""
    n, count, periods = columns.shape
    ky = precision[:, :, None] * np.ascontiguousarray(series.T)
    xk = (precision[:, None] * columns).reshape(n * count, periods)
    yy, xy = series @ ky, (xk @ series.T).reshape(n, count, n)
    xx = xk.reshape(columns.shape) @ columns.transpose(0, 2, 1)
    _sum_with_steps(ky, phi)
    _sum_with_steps(xk.reshape(n * count, periods, 1), phi)
    later = precision[:, ::-1].cumsum(axis=1)[:, ::-1] - precision
    rest = 1 - phi  # a whitened step is 1 at its start, and this much afterwards
    kk = np.stack([precision, rest * precision], axis=1) + rest**2 * later[:, None]
    return Products(yy, ky, kk, xy, xk.reshape(columns.shape), xx)


@kernel
def _sum_with_steps(weighted: Floats, phi: float) -> None:
    """Overwrite whitened series, with periods on the middle axis, by their products with steps."""
    tables, periods, width = weighted.shape
    for m in range(tables):
        later = np.zeros(width)
        for t in range(periods - 1, -1, -1):
            for j in range(width):
                own = weighted[m, t, j]
                weighted[m, t, j] = own + (1.0 - phi) * later[j]
                later[j] += own
