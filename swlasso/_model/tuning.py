"""How a penalised fit was tuned: the lasso's penalties; a dynamic fit's factors and settings."""

from typing import Any, NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Mask
from swlasso._model.dynamics import Specification

UNLIKE = 0.3  # the difference in mean row sum from which two estimates tell different stories
FLAT = 0.05  # the share by which the criterion must prefer one of two such estimates
SIGNIFICANT = 1.96  # a score statistic, at the 5% level


class PenaltyPath(NamedTuple):
    """The penalty that was used; and along the grid, the criterion and the mean row sum.

    If the choice was in doubt, `votes` says how much better each location is fitted at the
    chosen penalty than at its rival.
    """

    chosen: float
    penalties: Floats
    criterion: Floats
    row_sum: Floats
    by_correlation: bool
    votes: Floats | None = None

    @property
    def best(self) -> int:
        return int(np.abs(self.penalties - self.chosen).argmin())

    @property
    def rival(self) -> int:
        """The best point whose W is unlike the chosen one; or failing that, the least like it."""
        distance = np.abs(self.row_sum - self.row_sum[self.best])
        if distance.max() < UNLIKE:
            return int(distance.argmax())
        return int(np.where(distance < UNLIKE, np.inf, self.criterion).argmin())

    @property
    def is_flat(self) -> bool:
        """Whether the correlation criterion rates a very different W almost as well."""
        unlike = abs(self.row_sum[self.rival] - self.row_sum[self.best]) >= UNLIKE
        almost = self.criterion[self.rival] < (1 + FLAT) * self.criterion[self.best]
        return bool(self.by_correlation and unlike and almost)

    @property
    def in_doubt(self) -> bool:
        return self.is_flat or self.best in (0, len(self.penalties) - 1)


def universal(n: int) -> float:
    """The score statistic that chance seldom passes among the n sources of a row."""
    return float(np.sqrt(2 * np.log(max(n, 8))))


def pair_scores(z: Floats, allowed: Mask) -> Floats:
    """For each pair, the mean score statistic of the directions that are allowed."""
    return (z + z.T) / np.maximum(1 * allowed + allowed.T, 1)


class FactorPath(NamedTuple):
    """For each number of `factors`: the objective, the mean row sum, and the count of strong pairs.

    A pair is strong if its score statistic is above the universal threshold. It `holds` if that is
    significant with the fit's own number of factors, and with each larger one.
    """

    factors: Floats
    criterion: Floats
    row_sum: Floats
    strong: Floats
    holds: Mask

    @property
    def plausible(self) -> Mask:
        """The rows within n of the least criterion, which is what Akaike charges for a factor."""
        return np.asarray(self.criterion <= self.criterion.min() + len(self.holds))


class Settings(NamedTuple):
    """A specification, and how it is fitted and used.

    `threshold` is the score statistic that a link must pass. The fit's `start` is stage 1's
    "breaks", or "none". `restricted` imposes the common-factor restriction V = -phi W.
    `smoothing` is the weight of the exponential smoothing of the intercept, in predictions.
    Weights may be negative if they are `signed`.
    """

    lags: tuple[int, ...]
    factors: int
    season_length: int
    threshold: float
    start: str
    restricted: bool = False
    smoothing: float = 0.0
    signed: bool = False

    @property
    def specification(self) -> Specification:
        return Specification(self.lags, self.factors, self.season_length)

    def keywords(self) -> dict[str, Any]:
        """As arguments of `fit_dynamic`."""
        return {
            "lags": list(self.lags),
            "factors": self.factors,
            "price": self.threshold,
            "start": self.start,
            "news": self.restricted,
            "tracking": self.smoothing,
            "season": self.season_length or None,
        } | ({"signed": True} if self.signed else {})
