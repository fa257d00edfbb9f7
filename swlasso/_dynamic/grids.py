"""The values that each setting may take on a given panel, from the simplest up."""

from typing import Any, NamedTuple

from swlasso._dynamic.options import DynamicOptions
from swlasso._panel.dynamic_options import each_lag

LAGS = ((), (1,), (1, 2), (1, 2, 3, 4))
FACTORS = (0, 1, 2, 3, 4, 6, 8)
THRESHOLDS = (2.6, 1.8, 1.2, 0.7)
SMOOTHINGS = (0.0, 0.03, 0.08, 0.16)
PERIODS_A_LAG = 8  # the first periods of a panel serve only as lags, and at most an eighth may


class SettingGrid(NamedTuple):
    """The values of one setting, and the one that is tried first."""

    values: list[Any]
    first: Any


def grids(options: DynamicOptions, n: int, periods: int, cycle: int) -> dict[str, SettingGrid]:
    """By the fields of `Settings`, in the order of the search. `cycle` is the calendar's, or 0."""
    lags = [each for each in LAGS if len(each) <= max(periods // PERIODS_A_LAG, 1)]
    if options.news is True:  # a quasi-difference needs the last value
        lags.remove(())
    factors = [k for k in FACTORS if k <= min(n // 4, periods // 10)]
    cycles = [0, cycle] if 0 < 2.5 * cycle <= periods else [0]
    free = {
        "start": SettingGrid(["breaks", "none"], "breaks"),
        "season_length": SettingGrid(cycles, cycles[-1]),
        "lags": SettingGrid(lags, (1,)),
        "restricted": SettingGrid([False, True], False),
        "factors": SettingGrid(factors, min(1, factors[-1])),
        "threshold": SettingGrid(list(THRESHOLDS), THRESHOLDS[2]),
        "smoothing": SettingGrid(list(SMOOTHINGS), 0.0),
    }
    given = {name: SettingGrid([value], value) for name, value in _given(options).items()}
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


def seasonal_lags(lags: tuple[int, ...], cycle: int, periods: int) -> list[tuple[int, ...]]:
    """The lags; and with them those of a cycle ago, which let a season change as years pass."""
    if not lags or not 0 < PERIODS_A_LAG * cycle <= periods:
        return [lags]
    return [lags, tuple(sorted({*lags, cycle, cycle + 1}))]
