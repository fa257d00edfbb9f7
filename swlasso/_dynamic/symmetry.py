"""How strongly to draw each link towards its reverse.

The data tell the sum of a pair's two weights well, and their difference poorly. If the network is
symmetric, or if nothing tells directions, a tight ridge on the difference removes much noise.
If links run one way and the data show it, that ridge hides it. So the data set its strength.
"""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Mask

STRONG = 2.0  # the mean z-score of a pair that is surely linked
FEWEST_PAIRS = 10
# In simulated symmetric networks, strong pairs' scores spread this many times as much as empty
# pairs' do, because the fit has already followed their noise. One-way networks add about ONE_WAY.
SYMMETRIC_SPREAD, ONE_WAY = 2.5, 0.45


class Ridges(NamedTuple):
    """The two ridges on a link, as shares of its own information."""

    to_zero: float
    to_reverse: float


FIRST, TIGHT, LOOSE = Ridges(0.1, 0.08), Ridges(0.1, 0.25), Ridges(0.06, 0.0)


def learn_ridges(weights: Floats, gradient: Floats, information: Floats, allowed: Mask) -> Ridges:
    """Go by how much the strong pairs' scores for a difference exceed those of the empty pairs."""
    root = np.sqrt(information)
    score, fitted = gradient / root, weights * root
    z, pairs = score + fitted, np.triu(allowed & allowed.T)
    empty, strong = pairs & (weights + weights.T == 0), pairs & (z + z.T > 2 * STRONG)
    if min(empty.sum(), strong.sum()) < FEWEST_PAIRS:
        return FIRST
    difference = score - score.T
    curvature = np.mean(difference[empty] ** 2) / 2  # a score's variance is its information
    if_symmetric = difference + curvature * (fitted - fitted.T)
    excess = np.mean(if_symmetric[strong] ** 2) / 2 - SYMMETRIC_SPREAD * curvature
    share = float(np.clip(excess / ONE_WAY, 0, 1))
    return Ridges(*(a + share * (b - a) for a, b in zip(TIGHT, LOOSE, strict=True)))
