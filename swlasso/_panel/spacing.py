"""Whether ascending periods are evenly spaced, but for some that are absent.

Each rule measures the periods with one ruler, such as days or months. They are regular by that
ruler if most steps are of one length, and every other step is a multiple of it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from swlasso._base.arrays import Floats, Ints

MOST_STRETCH = 5  # a calendar that is more than this many times as long as the panel is irregular
DAYS_IN_A_MONTH = 365.25 / 12
_NAMES = {
    (1, "year"): "yearly",
    (12, "month"): "yearly",
    (1, "quarter"): "quarterly",
    (3, "month"): "quarterly",
    (1, "month"): "monthly",
    (1, "week"): "weekly",
    (7, "day"): "weekly",
    (1, "day"): "daily",
}


class Spacing(NamedTuple):
    """Each period's place in the full calendar, and `later(time, k)`, the k-th period after one."""

    name: str
    places: Ints
    later: Callable[[Any, int], Any]


def spacing_of(periods: pd.Index) -> Spacing | None:
    """The spacing of ascending labels; None if they are irregular."""
    if len(periods) < 2:
        return None
    if isinstance(periods, pd.PeriodIndex):
        return _periods(periods)
    if isinstance(periods, pd.TimedeltaIndex):
        return _durations(periods)
    if not isinstance(periods, pd.DatetimeIndex):
        return _numbers(periods)
    elapsed = _durations(periods)
    if elapsed is not None and elapsed.places[-1] == len(periods) - 1 and _has_hours(periods):
        return elapsed
    return _days(periods) or _months(periods) or elapsed


def _regular(ticks: Floats | Ints, slack: float = 0.0) -> tuple[float, Ints] | None:
    """The usual step and each tick's place, if each step is within `slack` steps of a multiple."""
    steps = np.diff(ticks)
    usual = np.sort(steps)[(len(steps) - 1) // 2]
    if usual <= 0:
        return None
    usual = steps[np.abs(steps - usual) <= slack * usual].mean()  # of rounded steps, the true one
    counts = np.round(steps / usual)
    fits = counts.min() >= 1 and np.abs(steps / usual - counts).max() <= slack
    if not fits or counts.sum() > MOST_STRETCH * len(ticks):
        return None
    return float(usual), np.concatenate([[0], counts.cumsum()]).astype(np.int64)


def _name(step: int, unit: str) -> str:
    return _NAMES.get((step, unit), f"every {step} {unit}s")


def _numbers(periods: pd.Index) -> Spacing | None:
    """1990, 1991, 1993; or 2000.08, 2000.17, 2000.25, which are months with their rounding."""
    whole = periods.dtype.kind in "iu"
    if (found := _regular(periods.to_numpy(float), 0.0 if whole else 0.15)) is None:
        return None
    step = round(found[0]) if whole else found[0]
    return Spacing("evenly spaced", found[1], lambda time, k: time + k * step)


def _periods(periods: pd.PeriodIndex) -> Spacing | None:
    if periods.freqstr == "D":  # these may be business days
        if (days := _days(periods.to_timestamp())) is None:
            return None
        return days._replace(later=lambda t, k: days.later(t.to_timestamp(), k).to_period("D"))
    if (found := _regular(periods.asi8)) is None:
        return None
    step = round(found[0])
    unit = {"Y": "year", "Q": "quarter", "M": "month", "W": "week"}.get(periods.freqstr[0])
    return Spacing(
        _name(step, unit) if unit else "evenly spaced",
        found[1],
        lambda time, k: pd.Period(ordinal=time.ordinal + k * step, freq=periods.freq),
    )


def _durations(periods: pd.Index) -> Spacing | None:
    """Hours or minutes as they passed, whatever the clocks did. A logger may be a little late."""
    if (found := _regular((periods - periods[0]).total_seconds().to_numpy(), 0.02)) is None:
        return None
    step = pd.Timedelta(seconds=found[0])
    return Spacing("evenly spaced", found[1], lambda time, k: time + k * step)


def _has_hours(periods: pd.DatetimeIndex) -> bool:
    return bool(np.ptp(periods.hour) > 1 or np.ptp(periods.minute) > 0)


def _days(periods: pd.DatetimeIndex) -> Spacing | None:
    """Days, weeks, or business days: a day of the week that never occurs is not absent."""
    days = periods.tz_localize(None).to_numpy().astype("datetime64[D]")
    counted = days.astype(np.int64)
    usual = np.median(np.diff(counted))
    open_days = np.isin(np.arange(7), periods.day_of_week)
    if usual == 1 and not open_days.all() and counted[-1] - counted[0] >= 7:
        week = open_days.tolist()
        if (found := _regular(np.busday_count(days[0], days, week))) is None:
            return None
        day = pd.offsets.CustomBusinessDay(weekmask=week)
        return Spacing("business days", found[1], lambda time, k: time + k * day)
    # A holiday may move a week's date by a day or two.
    if (found := _regular(counted, 0.3 if usual == 7 else 0.0)) is None:
        return None
    step = round(found[0])
    return Spacing(_name(step, "day"), found[1], lambda t, k: t + pd.DateOffset(days=k * step))


def _months(periods: pd.DatetimeIndex) -> Spacing | None:
    """Months, quarters or years, each dated at about the same day: the first, say, or the last."""
    months = np.asarray(12 * periods.year + periods.month)
    days = np.diff(periods.tz_localize(None).to_numpy()) / np.timedelta64(1, "D")
    if np.abs(days - DAYS_IN_A_MONTH * np.diff(months)).max() > 8:
        return None
    if (found := _regular(months)) is None:
        return None
    step = round(found[0])
    # A holiday may move some dates from the last or the first business day.
    rules = pd.offsets.MonthEnd(0), pd.offsets.BMonthEnd(0), pd.offsets.BMonthBegin(0)
    shares = [np.mean([rule.is_on_offset(each) for each in periods]) for rule in rules]
    rule = (
        rules[np.argmax(shares)]
        if max(shares) > 0.5 and np.ptp(periods.day) + (shares[0] == 1)
        else None
    )

    def later(time: pd.Timestamp, k: int) -> pd.Timestamp:
        moved = time + pd.DateOffset(months=k * step)
        return moved.replace(day=1) + rule if rule else moved

    return Spacing(_name(step, "month"), found[1], later)
