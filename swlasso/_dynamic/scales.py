"""The variance of each location, the volatility of each period, and the weight of each cell.

The noise is Student's t: normal, with a precision of its own in each cell. A cell's expected
precision falls as its residual grows, and that is its weight in the rows' regressions.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dptsv

from swlasso._base.arrays import Floats, Mask
from swlasso._model.shocks import NU

SMOOTHNESS = 20.0  # the precision of a change in the log volatility from one period to the next


@dataclass
class Scales:
    """The noise of location i in period t has the squared scale `variance[i]` times h_t."""

    variance: Floats
    log_volatility: Floats

    @property
    def h(self) -> Floats:
        return np.exp(self.log_volatility)

    def roughness(self, path: Floats) -> float:
        return float(SMOOTHNESS * (np.diff(path) ** 2).sum())

    def precision(self, squares: Floats, used: Mask) -> Floats:
        """Each cell's weight, from its expected squared residual."""
        variance = np.outer(NU * self.variance, self.h)
        return (NU + 1) * used / (variance + squares)

    def update_variances(self, squares: Floats, counts: Floats, costs: Floats | float) -> Floats:
        """From each row's weighted `squares`, and the `costs` of its links, which go as 1 / σ.

        If σ is divided by a, the objective is squares a² / 2 + costs a - counts log a. Return a.
        """
        root = np.hypot(costs, 2 * np.sqrt(squares * counts))
        gains = np.divide(2 * counts, costs + root, out=np.ones(len(counts)), where=counts > 0)
        self.variance = self.variance / gains**2
        return gains

    def update_volatility(self, squares: Floats, counts: Floats, live: Mask) -> None:
        """From each period's weighted `squares`, of this many cells and innovations."""
        path = self.log_volatility

        def cost(step: Floats) -> float:
            return float(counts @ step + squares @ np.exp(-step) + self.roughness(path + step))

        # Newton's step, for a convex cost with a tridiagonal curvature. Its `live` sum stays 0.
        pull = 2 * SMOOTHNESS * np.diff(path)
        slope = counts - squares - np.diff(pull, prepend=0, append=0)
        curvature = np.maximum(squares, counts) + 4 * SMOOTHNESS
        curvature[[0, -1]] -= 2 * SMOOTHNESS
        sides = np.column_stack([-slope, live])
        free, shift = dptsv(curvature, np.full(len(pull), -2 * SMOOTHNESS), sides)[2].T
        step, before = free - shift * (live @ free) / (live @ shift), cost(0 * path)
        while cost(step) > before:
            step /= 2
        self.log_volatility = path + step
