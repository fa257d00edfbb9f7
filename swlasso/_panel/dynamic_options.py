"""The options that ask for the dynamic model's lags and factors, for every estimator with them."""

from collections.abc import Iterable, Sequence
from typing import Any

from swlasso._base.advice import Message, named
from swlasso._base.checking import Name, check_count, wrong_value
from swlasso._base.options import Flag


def count_or_auto(text: str) -> int | str:
    return text if text == "auto" else int(text)


def _one_or_several(words: list[Any]) -> Any:
    return words[0] if len(words) == 1 else words


LAGS = Flag(
    "COUNT",
    count_or_auto,
    "the lag order, or a list of lags such as 1 12 13 (0; with --dynamic, auto)",
    many=True,
    gather=_one_or_several,
)
FACTORS = Flag("COUNT", count_or_auto, "common factors (0; with --dynamic, auto)")


def checked_lags(name: Name, value: Any) -> int | list[int]:
    if isinstance(value, Iterable):
        return sorted({check_count(name, lag, 1) for lag in value})
    return check_count(name, value)


def each_lag(lags: int | Sequence[int]) -> tuple[int, ...]:
    return tuple(range(1, lags + 1) if isinstance(lags, int) else lags)


def check_room(lags: int | Sequence[int] | str, factors: int | str, n: int, periods: int) -> None:
    """Refuse lags and factors for which the panel is too small."""
    if not isinstance(lags, str):
        longest = lags if isinstance(lags, int) else max(lags, default=0)
        if longest > periods / 3:
            wanted = f"must reach back at most a third of the panel's {periods} periods"
            raise ValueError(Message("{} {}; got {}.", named("lags"), wanted, longest))
    if isinstance(factors, int) and factors > (most := min(n // 2, periods // 5)):
        raise wrong_value(
            "factors", f"at most {most} for {n} locations and {periods} periods", factors
        )
