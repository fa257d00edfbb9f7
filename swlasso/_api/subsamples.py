"""Fits to subsamples, by which to tell whether a conclusion is robust."""

import warnings
from collections.abc import Callable, Hashable
from typing import Any, Literal, NamedTuple

import pandas as pd

from swlasso._api.result import Result, unlabelled
from swlasso._panel.calendar import dates_of

HORIZON = 10  # periods ahead, for connectedness


class Subsample(NamedTuple):
    """A fit without the periods or locations `left_out`, which were picked for a `reason`.

    `result` is None if the fit failed. `remarks` holds its warnings, or its error.
    """

    reason: Literal["the first periods", "the noisiest", "most linked"]
    left_out: list[Hashable]
    result: Result | None
    remarks: list[Any]


def subsamples(result: Result, **running: Any) -> list[Subsample]:
    """Each is fitted as a rerun would be: whatever was chosen is chosen again."""
    fitted, panel, options = unlabelled(result), result.panel, result.options
    if fitted.estimate.chains_disagree:  # nothing will be robust, so a long run would be in vain
        options |= fitted.options.settled(fitted.estimate).keywords()

    def without(reason: Any, labels: list[Hashable], axis: str) -> Subsample:
        with warnings.catch_warnings(record=True) as caught:
            try:
                again = fitted.estimator.function(
                    panel.drop(labels, axis=axis), **options | running
                )
            except ValueError as error:
                return Subsample(reason, labels, None, [error])
        return Subsample(reason, labels, again, [each.message for each in caught])

    count = min(3, panel.shape[1] // 3)
    noisiest = list(result.residuals.std().nlargest(count).index)
    linked = [x for x in _most_linked(result) if x not in noisiest][:count]
    found = [without("the first periods", _first_periods(panel.index), "index")]
    for reason, labels in (("the noisiest", noisiest), ("most linked", linked)):
        if labels:
            found.append(without(reason, labels, "columns"))
    return found


def holds_in(fits: list[Subsample], claim: Callable[[Any], object], *locations: Hashable) -> bool:
    """Whether it holds in each subsample with these locations. A failed fit is a no."""
    for each in fits:
        if each.result is None:
            return False
        present = unlabelled(each.result).prepared.locations
        try:
            if all(x in present for x in locations) and not claim(each.result):
                return False
        except ValueError:  # the subsample is too small for the test
            return False
    return True


def net_sent(result: Result) -> pd.Series:
    fitted = unlabelled(result)
    return pd.Series(fitted.estimate.net_sent(HORIZON), fitted.prepared.locations)


def _first_periods(periods: pd.Index) -> list[Hashable]:
    """A year's worth, but at most a fifth of the panel; without dates, a twentieth."""
    if (dates := dates_of(periods)) is None:
        return list(periods[: max(len(periods) // 20, 1)])
    in_year = int((dates < dates.min() + pd.Timedelta(days=360)).sum())
    return list(periods[dates.argsort()[: min(in_year, len(periods) // 5)]])


def _most_linked(result: Result) -> list[Hashable]:
    """The greatest sender's closest partner, and then the locations with the heaviest links.

    The sender itself stays, as a claim about it can be tried only on a panel that has it.
    """
    both, sender = result.weights.abs() + result.weights.abs().T, net_sent(result).idxmax()
    heaviest = both.sum().sort_values(ascending=False, kind="stable").index
    return [x for x in dict.fromkeys([both[sender].idxmax(), *heaviest]) if x != sender]
