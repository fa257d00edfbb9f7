"""The options that ask for the dynamic model's lags, factors and season, for any estimator."""

from collections.abc import Iterable, Sequence
from typing import Any

from swlasso._base.advice import Message, give, named
from swlasso._base.checking import Name, check_count, wrong_value
from swlasso._base.options import Flag


def count_or_auto(text: str) -> int | str:
    return text if text == "auto" else int(text)


def length_or_none(text: str) -> int | str:
    return 0 if text.lower() == "none" else count_or_auto(text)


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
SEASON = Flag("LENGTH", length_or_none)
RESTRICTION = (
    "Impose the common-factor restriction V = −φW, which makes it a spatial error model. The "
    "links then act on quasi-differences, as often suits persistent series."
)
SIGNED = (
    "Let weights be negative, as between neighbours that compete. The bound on a row then "
    "holds for the sum of their sizes. Otherwise no weight is negative."
)


def checked_season(name: Name, value: Any) -> int | None:
    is_none = value is None or (type(value) is int and value == 0)
    return None if is_none else check_count(name, value, 2)


def checked_lags(name: Name, value: Any) -> int | list[int]:
    if isinstance(value, Iterable):
        return sorted({check_count(name, lag, 1) for lag in value})
    return check_count(name, value)


def each_lag(lags: int | Sequence[int]) -> tuple[int, ...]:
    return tuple(range(1, lags + 1) if isinstance(lags, int) else lags)


def check_lag_one(lags: int | Sequence[int] | str, **asked: object) -> None:
    """Refuse any of these options that is True, unless the last value is among the lags."""
    for name in (name for name, value in asked.items() if value is True):
        if not (isinstance(lags, str) or (lags >= 1 if isinstance(lags, int) else 1 in lags)):
            raise ValueError(
                Message("{} needs lag 1; got {lags}.", give(**{name: True}), lags=lags)
            )


def check_room(
    lags: int | Sequence[int] | str, factors: int | str, n: int, periods: int, season: object = None
) -> None:
    """Refuse lags, factors and a season for which the panel is too small."""
    if isinstance(season, int) and 2 * season > periods:
        template = "{season} needs two whole cycles, and the panel has {} periods."
        raise ValueError(Message(template, periods, season=season))
    if not isinstance(lags, str):
        longest = lags if isinstance(lags, int) else max(lags, default=0)
        if longest > periods / 3:
            wanted = f"must reach back at most a third of the panel's {periods} periods"
            raise ValueError(Message("{} {}; got {}.", named("lags"), wanted, longest))
    if isinstance(factors, int) and factors > (most := min(n // 2, periods // 5)):
        raise wrong_value(
            "factors", f"at most {most} for {n} locations and {periods} periods", factors
        )
