"""The inner products of the data, which are all that the rows' regressions need to know of them."""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats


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
    n, count, times = columns.shape
    weighted = precision[:, :, None] * np.ascontiguousarray(series.T)
    weighted_columns = precision[:, None] * columns
    later = _sums_from(precision, 1) - precision
    rest = 1 - phi  # a whitened step is 1 at its start, and this much afterwards
    return Products(
        yy=series @ weighted,
        ky=_with_steps(weighted, phi, 1),
        kk=np.stack([precision, rest * precision], axis=1) + rest**2 * later[:, None],
        xy=(weighted_columns.reshape(n * count, times) @ series.T).reshape(n, count, n),
        xk=_with_steps(weighted_columns, phi, 2),
        xx=weighted_columns @ columns.transpose(0, 2, 1),
    )


def _sums_from(table: Floats, axis: int) -> Floats:
    """At each time, the sum from that time on."""
    sums = np.empty(table.shape)
    np.cumsum(np.flip(table, axis), axis, out=np.flip(sums, axis))
    return sums


def _with_steps(weighted: Floats, phi: float, axis: int) -> Floats:
    sums = _sums_from(weighted, axis)
    return (1 - phi) * sums + phi * weighted if phi else sums
