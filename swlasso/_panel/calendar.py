"""A panel's calendar: the order of its periods, their frequency, and those that are absent.

It is worked out once, and the panel gets a row of gaps for each absent period. From there on, the
row before is the period before: for differences, lags, seasons and the placebo alike.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from swlasso._base.arrays import Floats, Ints
from swlasso._base.labels import listing, show
from swlasso._panel.moments import Moments, is_text, readings, refuse_disorder
from swlasso._panel.spacing import spacing_of

IRREGULAR, UNDATED = "irregular", "undated"
SEASON_LENGTHS = {"quarterly": 4, "monthly": 12, "weekly": 52, "daily": 7}


@dataclass(frozen=True)
class Calendar:
    """`given` holds the panel's labels. `periods` holds them in order, with the absent periods.

    `frequency` is in words, or IRREGULAR, or UNDATED. It is empty if nobody looked.
    """

    given: pd.Index
    periods: pd.Index
    frequency: str

    @property
    def places(self) -> Ints:
        """Where each given row stands in `periods`."""
        if self.periods.equals(self.given):
            return np.arange(len(self.periods))
        return self.periods.get_indexer(self.given)

    @property
    def in_order(self) -> pd.Index:
        """The given labels, from the earliest to the latest."""
        return self.given[np.argsort(self.places)]

    @property
    def is_regular(self) -> bool:
        return self.frequency not in (IRREGULAR, UNDATED)

    @property
    def season_length(self) -> int:
        """The number of periods in the calendar's own cycle: a year, a week or a day. Or else 0."""
        if self.frequency in SEASON_LENGTHS:
            return SEASON_LENGTHS[self.frequency]
        if not self.is_regular or (dates := dates_of(self.in_order)) is None:
            return 0
        if self.frequency == "business days":
            return int(dates.day_of_week.nunique())
        step = (dates[-1] - dates[0]) / np.ptp(self.places) / pd.Timedelta(days=1)
        count = 1 / step if step < 1 else 365.25 / step
        return round(count) if count > 1.5 and abs(count / round(count) - 1) < 0.01 else 0

    def following(self, count: int) -> pd.Index:
        """The next periods after the last. With no regular spacing, they are numbered from 1."""
        for moments in readings(self.in_order) if self.is_regular else []:
            if moments.values.is_monotonic_increasing and (spacing := spacing_of(moments.values)):
                later = [spacing.later(moments.values[-1], k) for k in range(1, count + 1)]
                return pd.Index([moments.label(each) for each in later], name=self.periods.name)
        return pd.RangeIndex(1, count + 1, name="step")

    def lay_out(self, values: Floats) -> Floats:
        """Put the given periods' columns in their places, with NaN for the absent periods."""
        full = np.full((len(values), len(self.periods)), np.nan)
        full[:, self.places] = values
        return full

    def remarks(self) -> str:
        """What a reader should know of how the periods were taken; nothing if all is plain."""
        if self.frequency == IRREGULAR:
            remarks = ["irregular, so the rows count as consecutive"]
        elif self.frequency == UNDATED:
            remarks = ["the labels are not dates, so the rows count as consecutive, as given"]
        elif len(absent := self.periods.delete(self.places)):
            remarks = [f"{self.frequency}; absent, and taken as gaps: {listing(absent, 2)}"]
        else:
            remarks = []
        if (np.diff(self.places) < 0).any():
            remarks.append("the rows were sorted by date")
        return "; ".join(remarks)


def read_calendar(labels: pd.Index) -> Calendar:
    """Text that spells dates is put in their order. Any other labels must ascend already."""
    if isinstance(labels, pd.RangeIndex) and labels.step > 0:
        return Calendar(labels, labels, "evenly spaced")
    if not labels.is_monotonic_increasing and not is_text(labels):
        raise ValueError("The periods must ascend. Sort them first, with panel.sort_index().")
    calendars = [_calendar(labels, moments) for moments in readings(labels)]
    if not calendars:
        refuse_disorder(labels)
        return Calendar(labels, labels, UNDATED)
    # Of day-first and month-first, only the true one is regular, or has fewer absent periods.
    calendars.sort(key=lambda each: (each.frequency == IRREGULAR, len(each.periods)))
    best = calendars[0]
    for other in calendars[1:]:
        as_good = (other.frequency == IRREGULAR) == (best.frequency == IRREGULAR)
        as_long = len(other.periods) == len(best.periods)
        if as_good and as_long and not other.periods.equals(best.periods):
            return _by_given_order(labels, [best, other])
    return best


def dates_of(labels: pd.Index) -> pd.DatetimeIndex | None:
    """The labels as dates, if they are dates. Of two readings, the regular one counts."""
    found = [each.values for each in readings(labels)]
    found.sort(key=lambda values: spacing_of(values.sort_values()) is None)
    if found and isinstance(found[0], pd.PeriodIndex):
        return found[0].to_timestamp()
    return found[0] if found and isinstance(found[0], pd.DatetimeIndex) else None


def _calendar(labels: pd.Index, moments: Moments) -> Calendar:
    order = moments.values.argsort()
    ordered = labels if moments.values.is_monotonic_increasing else labels[order]
    values = moments.values[order]
    if (spacing := spacing_of(values)) is None:
        return Calendar(labels, ordered, IRREGULAR)
    steps = np.diff(spacing.places)
    if (steps == 1).all():
        return Calendar(labels, ordered, spacing.name)
    full = np.empty(spacing.places[-1] + 1, object)
    full[spacing.places] = ordered.tolist()
    for row in np.flatnonzero(steps > 1):
        for k in range(1, steps[row]):
            full[spacing.places[row] + k] = moments.label(spacing.later(values[row], k))
    dtype = None if isinstance(labels, pd.CategoricalIndex) else labels.dtype
    return Calendar(labels, pd.Index(full.tolist(), dtype, name=labels.name), spacing.name)


def _by_given_order(labels: pd.Index, calendars: list[Calendar]) -> Calendar:
    """Of two readings that are as good, take the one by which the rows are in order."""
    for calendar in calendars:
        if calendar.periods.equals(labels):
            return calendar
    raise ValueError(
        f"In dates such as {show(labels[1])} either the day or the month may come first, so "
        "their order is unclear. Convert them with pandas.to_datetime, giving the format, and sort "
        "them."
    )
