"""Missing cells. They have no term in the likelihood, but others need them as regressors.

So each takes the value that its own row expects of it, in a fit with no links, and keeps it.
"""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Ints, Mask
from swlasso._base.kernels import kernel


class Overlap(NamedTuple):
    """The Jacobian's term is `periods` times log det(I - `roots` * W).

    A link acts only in the periods in which both its ends are seen, and `roots` is the root of
    that share. Without gaps it is 1. With gaps at random, the determinant is the expected one of
    the locations that are seen in a period.
    """

    roots: Floats
    periods: float

    @classmethod
    def of(cls, used: Mask) -> "Overlap":
        seen, periods = used.astype(float), float(used.any(axis=0).sum())
        return cls(np.sqrt(seen @ seen.T / periods), periods)


@kernel
def fill_gaps(values: Floats, observed: Mask, residuals: Floats, own: Floats, lags: Ints) -> None:
    """Move each gap by its residual, and by what the moves of earlier gaps carry over to it.

    Moving all at once would overshoot in a long gap, more with each round. A filled value stays
    within its series' range, since the fitted lags of a short series need not die out.
    """
    n, periods = values.shape
    moves = np.empty(periods)
    for i in range(n):
        low, high = np.inf, -np.inf
        for t in range(periods):
            if observed[i, t]:
                low, high = min(low, values[i, t]), max(high, values[i, t])
        for t in range(periods):
            moves[t] = 0.0
            if observed[i, t] or low > high:
                continue
            new = values[i, t] - residuals[i, t]
            for k in range(len(lags)):
                if lags[k] <= t:
                    new += own[i, k] * moves[t - lags[k]]
            new = min(max(new, low), high)
            moves[t], values[i, t] = new - values[i, t], new
