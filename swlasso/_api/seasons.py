"""Seasons, as a covariate."""

import numpy as np
import pandas as pd

from swlasso._base.advice import Message, Remedy
from swlasso._base.checking import check_count
from swlasso._panel.calendar import dates_of, read_calendar
from swlasso._panel.frames import Table


def seasons(panel: Table, period: int | None = None) -> pd.Series:
    """Return each period's season, as categories to give to ``covariates=``.

    Parameters
    ----------
    panel : DataFrame or 2-D array
        Periods by locations. Only its periods are read.
    period : int, optional
        The length of the cycle, in periods; season 1 is the first period. A
        period that the panel lacks counts too. By default the seasons are read from the dates:
        quarters, months, or days of the week.

    Examples
    --------
    >>> import pandas as pd
    >>> import swlasso
    >>> panel = pd.DataFrame(0.0, pd.period_range("2020Q3", periods=4, freq="Q"), ["a", "b"])
    >>> swlasso.seasons(panel).tolist()
    [3, 4, 1, 2]
    """
    periods = pd.DataFrame(panel).index
    if period is not None:
        season = read_calendar(periods).places % check_count("period", period, 2) + 1
        return pd.Series(season, periods, "category", "season")
    dates = dates_of(periods)
    if dates is not None and len(dates) > 1:
        days = np.median(np.diff(dates.tz_localize(None).sort_values()) / np.timedelta64(1, "D"))
        for low, high, field in ((0.9, 1.1, "day_of_week"), (28, 31, "month"), (89, 92, "quarter")):
            if low <= days <= high:
                return pd.Series(getattr(dates, field), periods, "category", "season")
    raise ValueError(
        "The seasons cannot be read from these periods, which are not days, months or quarters. "
        + Message("Give {}, the periods in one cycle.", Remedy({"seasons": ...}, "period"))
    )
