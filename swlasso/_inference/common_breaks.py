"""Dates on which many locations break, and the size of a break in the user's own units."""

from typing import NamedTuple

import numpy as np
from scipy.special import pdtrc

from swlasso._base.arrays import Floats, Ints
from swlasso._panel.prepare import Prepared

SHARE, FEWEST = 0.1, 3  # of the locations, that make a common break
CHANCE = 0.05  # that breaks on dates of their own make any common one


class CommonBreak(NamedTuple):
    date: int
    rows: Ints
    sizes: Floats


def find_common_breaks(steps: Floats) -> list[CommonBreak]:
    """Breaks within one period of a date count as on it. The largest comes first."""
    (n, periods), left = steps.shape, steps.copy()
    found: list[CommonBreak] = []
    usual = 3 * np.count_nonzero(steps) / periods
    while True:
        padded = np.pad(left, ((0, 0), (1, 1)))
        near = padded[:, :-2] + left + padded[:, 2:]
        counts = np.count_nonzero(near, axis=0)
        date = int(np.argmax(counts + np.count_nonzero(left, axis=0) / (n + 1)))
        by_chance = pdtrc(counts[date] - 1, usual) > CHANCE / periods
        if counts[date] < max(SHARE * n, FEWEST) or by_chance:
            return found
        rows = np.flatnonzero(near[:, date])
        found.append(CommonBreak(date, rows, near[rows, date]))
        left[:, max(date - 1, 0) : date + 2] = 0.0


def in_user_units(prepared: Prepared, rows: Ints, sizes: Floats) -> tuple[Floats, str]:
    """Undo the transforms, as far as a step allows; and name the unit."""
    names, inverses = prepared.options.transforms, list(prepared.inverses)
    as_fitted = sizes
    while names and names[-1] == "scale":
        _, inverse = names.pop(), inverses.pop()
        assert inverse is not None
        sizes = sizes * inverse(np.ones((len(prepared.locations), 1)))[rows, 0]
    if names == ["log"]:
        return 100 * np.expm1(sizes), "per cent"
    if names in (["growth"], ["log", "difference"]):
        return 100 * sizes, "points of growth a period"
    if names in ([], ["difference"]):
        return sizes, "units of the panel" + (" a period" if names else "")
    return as_fitted, "normal scores" if names[-1] == "pit" else "transformed units"
