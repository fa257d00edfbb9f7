"""The penalty on the links: a concave one that selects, and two quadratic ones that steady.

The concave one takes a weight in standard errors: x is its size times its `scale`, the root of its
information. It is c λ² log(1 + x / cλ), for a group of c links whose sizes add up to x. A pair's
two links are a group, and a lagged link is one by itself. The slope is λ at 0, as the lasso's is,
so λ is the score statistic that a link must pass. It then falls, so a strong link is little shrunk.

The data tell a pair's sum well, and its difference poorly. So one ridge shrinks W towards
symmetry, and estimated asymmetries are biased towards zero. The other shrinks it towards 0.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from swlasso._base.arrays import Floats

TO_ZERO, TO_SYMMETRY = 0.3, 0.6  # the two ridges, for each period


class Penalty(NamedTuple):
    """`scale` is n by 2n, for W beside V. It is 0 for a link that is not allowed."""

    scale: Floats
    threshold: float
    lagged_threshold: float
    to_zero: float
    to_symmetry: float

    @classmethod
    def of(cls, scale: Floats, threshold: float, periods: float) -> "Penalty":
        """By chance alone, one of the n lagged links of a row would pass their threshold."""
        lagged = float(-ndtri(0.5 / max(len(scale), 25)))
        return cls(scale, threshold, lagged, TO_ZERO * periods, TO_SYMMETRY * periods)

    def value(self, links: Floats) -> float:
        """That of W beside V."""
        n, cells = len(links), np.nonzero(links)
        weights, (i, j) = links[cells], cells
        sizes, now = np.abs(weights) * self.scale[cells], j < n
        i, j, weights = i[now], j[now], weights[now]
        reverse, shared = links[j, i], 1 + (links[j, i] != 0)  # a mutual pair comes up twice
        pairs = _concave(sizes[now] + np.abs(reverse) * self.scale[j, i], self.threshold, 2)
        asymmetry = (self.scale[j, i] > 0) * (weights - reverse) ** 2 / shared
        ridges = self.to_zero * weights @ weights + self.to_symmetry * asymmetry.sum()
        lagged = _concave(sizes[~now], self.lagged_threshold, 1)
        return float((pairs / shared).sum() + lagged.sum() + ridges / 2)


def _concave(sizes: Floats, threshold: float, count: int) -> Floats:
    return count * threshold * (threshold * np.log1p(sizes / (count * threshold)))
