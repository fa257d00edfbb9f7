"""The options of `fit_dynamic`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from swlasso._base.checking import check_count, check_flag, check_number
from swlasso._base.options import Flag, number_or_auto, option
from swlasso._panel.dynamic_options import FACTORS, LAGS, checked_lags, count_or_auto
from swlasso._panel.options import EstimatorOptions

if TYPE_CHECKING:  # `--help` reads this file, and should not wait for numba
    from swlasso._model.estimate import PenalisedDynamic

Auto = Literal["auto"]
_KINDS = {
    "lags": "a count, or a list of lags",
    "factors": "a count",
    "season": "a number of times, or None",
    "price": "a number",
    "news": "True or False",
    "tracking": "a number",
}


def period_or_none(text: str) -> int | str:
    return 0 if text.lower() == "none" else count_or_auto(text)


@dataclass(frozen=True, kw_only=True)
class DynamicOptions(EstimatorOptions):
    """`fit_dynamic` describes each of these."""

    lags: int | Sequence[int] | Auto = option("auto", LAGS)
    factors: int | Auto = option("auto", FACTORS)
    season: int | Auto | None = option(
        "auto", Flag("the times in a cycle, or none (auto)", "PERIOD", period_or_none)
    )
    price: float | Auto = option(
        "auto", Flag("of a link, in z units; higher gives fewer (auto)", "X", number_or_auto)
    )
    start: Literal["auto", "breaks", "none"] = option(
        "auto", Flag("from stage 1's breaks, or none (auto)", choices=["auto", "breaks", "none"])
    )
    news: bool | Auto = option(
        "auto", Flag("links pass on changes, not levels (auto)", negatable=True)
    )
    tracking: float | Auto = option(
        "auto", Flag("how fast levels follow errors, in predictions (auto)", "X", number_or_auto)
    )

    replaces: ClassVar[dict[str, str]] = {"common_shock": "factors", "ar": "lags"}

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_choices()
        checks = {
            "lags": checked_lags,
            "factors": lambda value: check_count("factors", value, 0),
            "season": _checked_season,
            "price": lambda value: check_number("price", value, 0),
            "news": lambda value: check_flag("news", value),
            "tracking": lambda value: check_number("tracking", value, 0, 1, from_low=True),
        }
        for name, check in checks.items():
            value = getattr(self, name)
            if not isinstance(value, str):
                self._keep(**{name: check(value)})
            elif value != "auto":
                raise ValueError(f"{name} must be 'auto' or {_KINDS[name]}; got {value!r}.")
        if self.news is True and not _may_have_lag_one(self.lags):
            raise ValueError(
                f"news=True needs lag 1, to tell what is new at a source; got lags={self.lags}."
            )

    @property
    def allows_heavy_tails(self) -> bool:
        return True

    def settled(self, found: PenalisedDynamic) -> Self:
        return replace(self, **found.settings.keywords())


def _may_have_lag_one(lags: int | Sequence[int] | Auto) -> bool:
    if isinstance(lags, str):
        return True
    return lags >= 1 if isinstance(lags, int) else 1 in lags


def _checked_season(value: Any) -> int | None:
    is_none = value is None or (type(value) is int and value == 0)
    return None if is_none else check_count("season", value, 2)
