"""The options of `fit_dynamic`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, ClassVar, Literal, Self

from swlasso._base.checking import check_count, check_flag, check_number, or_auto
from swlasso._base.options import Flag, number_or_auto, option
from swlasso._panel import dynamic_options as shared
from swlasso._panel.options import EstimatorOptions

if TYPE_CHECKING:  # `--help` reads this file, and should not wait for numba
    from swlasso._model.estimate import PenalisedDynamic


LAG_ORDER = 4
PERIODS_A_LAG = 8  # the first periods of a panel serve only as lags, and at most an eighth may


@dataclass(frozen=True, kw_only=True)
class DynamicOptions(EstimatorOptions):
    lags: int | Sequence[int] | Literal["auto"] = option(
        "auto",
        "The lag order of each location's own past, or a list of lags such as ``[1, 12, 13]``. "
        "Lagged links need lag 1. ``auto`` takes 4 and those of a cycle ago, if there is room.",
        shared.LAGS,
        or_auto(shared.checked_lags, "a count, or a list of lags"),
    )
    factors: int | Literal["auto"] = option(
        "auto",
        "The number of common factors. ``auto`` reads it off the factor path.",
        shared.FACTORS,
        or_auto(check_count, "a count"),
    )
    season: int | Literal["auto"] | None = option(
        "auto",
        "The number of periods in one cycle, or none. ``auto`` reads it from the calendar. "
        "Periods that are plain numbers have no calendar season.",
        shared.SEASON,
        or_auto(shared.checked_season, "a number of periods, or None"),
    )
    price: float | Literal["auto"] = option(
        "auto",
        "The threshold that a link's score statistic must pass among 25 locations. It grows as "
        "the root of log n, and a higher one gives fewer links. ``auto`` adapts it to the scores.",
        Flag("X", number_or_auto),
        or_auto(partial(check_number, low=0), "a number"),
    )
    start: Literal["auto", "breaks", "none"] = option(
        "auto",
        "Whether the fit starts from stage 1's breaks. They suit a panel that steps, and mislead "
        "in one that wanders.",
        Flag(choices=["auto", "breaks", "none"]),
    )
    news: bool | Literal["auto"] = option(
        "auto",
        shared.RESTRICTION,
        Flag(negatable=True),
        or_auto(check_flag, "True or False"),
    )
    tracking: float | Literal["auto"] = option(
        "auto",
        "The weight of the exponential smoothing of the intercept, in predictions and forecasts. "
        "A level moves by this share of each error, which stands in for the breaks that come "
        "after the fitted periods. ``auto`` is 0.08.",
        Flag("X", number_or_auto),
        or_auto(partial(check_number, low=0, high=1, from_low=True), "a number"),
    )
    signed: bool = option(False, shared.SIGNED, Flag(), check_flag)

    replaces: ClassVar[dict[str, str]] = {"common_shock": "factors", "ar": "lags"}

    def __post_init__(self) -> None:
        super().__post_init__()
        shared.check_lag_one(self.lags, news=self.news)

    @property
    def allows_heavy_tails(self) -> bool:
        return True

    def settled(self, found: PenalisedDynamic) -> Self:
        return replace(self, **found.settings.keywords())

    def terms(self, periods: int, cycle: int) -> tuple[tuple[int, ...], int]:
        """The lags and the season's length, where the calendar's is `cycle`, or 0.

        They are generous: what the panel does not need costs little, as `pooling` shrinks it away.
        """
        cycle = cycle * (2.5 * cycle <= periods) if self.season == "auto" else self.season or 0
        if not isinstance(self.lags, str):
            return shared.each_lag(self.lags), cycle
        longest = max(periods // PERIODS_A_LAG, 1)
        seasonal = [cycle, cycle + 1] if 0 < cycle <= longest else []
        return tuple(sorted({*shared.each_lag(min(LAG_ORDER, longest)), *seasonal})), cycle
