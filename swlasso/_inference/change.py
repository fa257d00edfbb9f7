"""Did the network change? Cumulative sums of the products of the residuals, over all pairs.

One W for all periods leaves residuals that are uncorrelated on average. If the network changed, a
pair's residuals are correlated one way before the change and the other way after it.
"""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Ints
from swlasso._model.data import Data
from swlasso._model.estimate import DynamicEstimate

TRIM = 0.15  # the share of the periods at each end in which no change is sought
MOST_DATES = 300
FEWEST_PERIODS = 12  # on either side


class Scan(NamedTuple):
    """The statistic at each date; and at the likeliest, each pair's z-score for a rise."""

    dates: Ints
    statistics: Floats
    rises: Floats

    @property
    def statistic(self) -> float:
        return float(self.statistics.max())

    @property
    def date(self) -> int:
        return int(self.dates[self.statistics.argmax()])


def fewest_periods(estimate: DynamicEstimate) -> int:
    """The first periods have no past, and so no residual. Each side needs a past of its own."""
    return estimate.process.lag_order + 2 * (FEWEST_PERIODS + estimate.process.lag_order)


def candidate_dates(estimate: DynamicEstimate) -> Ints:
    live = np.flatnonzero(estimate.standard_residuals()[1].any(axis=0))
    margin = max(round(TRIM * len(live)), FEWEST_PERIODS + estimate.process.lag_order)
    dates = live[margin : max(len(live) - margin + 1, 0)]
    return dates[:: max(-(-len(dates) // MOST_DATES), 1)]


def scan(estimate: DynamicEstimate) -> Scan:
    """A pair's z-score compares its mean product after a date with that before it.

    Each side's products give their own variance, so heteroskedasticity is no change.
    """
    noise, seen = estimate.standard_residuals()
    upper, dates = np.triu_indices(len(noise), 1), candidate_dates(estimate)

    def sums(span: slice) -> Floats:
        """For each pair: the number of products, their sum, and the sum of their squares."""
        parts = (seen[:, span].astype(float), noise[:, span], noise[:, span] ** 2)
        return np.array([(part @ part.T)[upper] for part in parts])

    whole, before = sums(slice(None)), np.zeros((3, len(upper[0])))
    statistics, best = np.empty(len(dates)), np.zeros(len(upper[0]))
    for k, span in enumerate(map(slice, [0, *dates], dates)):
        before += sums(span)
        rises = _rises(before, whole - before)
        statistics[k] = np.mean(rises**2)
        if statistics[k] >= statistics[: k + 1].max():
            best = rises
    return Scan(dates, statistics, best)


def _rises(before: Floats, after: Floats) -> Floats:
    """The difference of two sides' correlations, each read off its own z-score."""
    counts = [np.maximum(side[0], 1) for side in (before, after)]
    early, late = (side[1] / np.sqrt(side[2].clip(1e-12)) for side in (before, after))
    rise = late / np.sqrt(counts[1]) - early / np.sqrt(counts[0])
    both = (before[0] > 2) & (after[0] > 2)
    return np.where(both, rise / np.sqrt(1 / counts[0] + 1 / counts[1]), 0.0)


def scan_of_replicate(_: Data, replicate: DynamicEstimate) -> tuple[float, Floats]:
    """The statistic, and a sample of the sizes of the pairs' z-scores."""
    found = scan(replicate)
    return found.statistic, np.abs(found.rises[:: max(len(found.rises) // 5000, 1)])
