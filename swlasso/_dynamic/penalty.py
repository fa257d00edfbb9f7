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

from swlasso._base.arrays import Floats, Ints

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

    def _terms(self, links: Floats) -> tuple[Ints, Ints, Floats, Floats]:
        """Each link or lagged link that is not 0: its row and column, its λ, and its x / cλ."""
        (i, j), n = np.divmod(np.flatnonzero(links != 0), links.shape[1]), len(links)
        own, reverse = (np.abs(links[cell]) * self.scale[cell] for cell in ((i, j), (j % n, i)))
        threshold = np.where(j < n, self.threshold, self.lagged_threshold)
        return i, j, threshold, np.where(j < n, (own + reverse) / 2, own) / threshold

    def value(self, links: Floats) -> float:
        """That of W beside V. Each link of a mutual pair takes half of what the pair pays."""
        i, j, threshold, ratio = self._terms(links)
        now, weights, reverse = j < len(links), links[i, j], links[j % len(links), i]
        share = np.where(now & (reverse == 0), 2, 1)
        asymmetry = (self.scale[j % len(links), i] > 0) * (weights - reverse) ** 2 * share / 2
        ridges = now * (self.to_zero * weights**2 + self.to_symmetry * asymmetry) / 2
        return float((share * threshold * (threshold * np.log1p(ratio)) + ridges).sum())

    def tangent_costs(self, links: Floats) -> Floats:
        """What each row pays, with the concave penalty replaced by its tangent."""
        i, j, threshold, ratio = self._terms(links)
        costs = np.abs(links[i, j]) * self.scale[i, j] * threshold / (1 + ratio)
        return np.asarray(np.bincount(i, costs, len(links)), float)
