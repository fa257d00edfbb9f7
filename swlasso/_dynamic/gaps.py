"""The values in the gaps: each is what its own row expects, given the rest."""

import numpy as np

from swlasso._base.arrays import Floats, Ints, Mask
from swlasso._base.kernels import kernel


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
