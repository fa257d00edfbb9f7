"""The values that each setting may take on a given panel, from the simplest up."""

from typing import Any, NamedTuple

from swlasso._dynamic.options import DynamicOptions
from swlasso._panel.dynamic_options import each_lag

LAGS = ((), (1,), (1, 2), (1, 2, 3, 4))
FACTORS = (0, 1, 2, 3, 4, 6, 8)
PRICES = (2.6, 1.8, 1.2, 0.7)
TRACKING = (0.0, 0.03, 0.08, 0.16)
TIMES_A_LAG = 8  # the first times of a panel serve only as lags, and at most an eighth may


class Ladder(NamedTuple):
    """The values of one setting, and the one that is tried first."""

    values: list[Any]
    first: Any


def ladders(options: DynamicOptions, n: int, times: int, period: int) -> dict[str, Ladder]:
    """By the fields of `Settings`, in the order of the search. `period` is the calendar's, or 0."""
    lags = [each for each in LAGS if len(each) <= max(times // TIMES_A_LAG, 1)]
    if options.news is True:  # what is new at a source is told from its last value
        lags.remove(())
    factors = [k for k in FACTORS if k <= min(n // 4, times // 10)]
    periods = [0, period] if 0 < 2.5 * period <= times else [0]
    free = {
        "start": Ladder(["breaks", "none"], "breaks"),
        "season_length": Ladder(periods, periods[-1]),
        "lags": Ladder(lags, (1,)),
        "restricted": Ladder([False, True], False),
        "factors": Ladder(factors, min(1, factors[-1])),
        "threshold": Ladder(list(PRICES), PRICES[2]),
        "smoothing": Ladder(list(TRACKING), 0.0),
    }
    given = {name: Ladder([value], value) for name, value in _given(options).items()}
    return free | given


def _given(options: DynamicOptions) -> dict[str, Any]:
    asked = {
        "lags": options.lags,
        "factors": options.factors,
        "season_length": options.season or 0,
        "threshold": options.price,
        "start": options.start,
        "restricted": options.news,
        "smoothing": options.tracking,
    }
    given: dict[str, Any] = {name: value for name, value in asked.items() if value != "auto"}
    if "lags" in given:
        given["lags"] = each_lag(given["lags"])
    return given


def seasonal_lags(lags: tuple[int, ...], period: int, times: int) -> list[tuple[int, ...]]:
    """The lags; and with them those of a cycle ago, which let a season change as years pass."""
    if not lags or not 0 < TIMES_A_LAG * period <= times:
        return [lags]
    return [lags, tuple(sorted({*lags, period, period + 1}))]
