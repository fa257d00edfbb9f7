"""The checks that options pass. Each takes a name and a value, and returns the value to keep."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np

from swlasso._base.advice import Message, Remedy, named

Name = str | Remedy
Check = Callable[[Name, Any], Any]


def wrong_value(name: Name, wanted: str, value: object) -> ValueError:
    subject = named(name) if isinstance(name, str) and name.isidentifier() else name
    return ValueError(Message("{} must be {}; got {!r}.", subject, wanted, value))


def check_choice(name: Name, value: object, choices: Sequence[str]) -> str:
    """Refuse a value that is not one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise wrong_value(name, f"one of {', '.join(map(repr, choices))}", value)
    return str(value)


def check_flag(name: Name, value: object) -> bool:
    """Refuse anything but True and False."""
    if not isinstance(value, bool | np.bool_):
        raise wrong_value(name, "True or False", value)
    return bool(value)


def check_count(name: Name, value: object, least: int = 0) -> int:
    """Refuse anything but a whole number from `least` up."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise wrong_value(name, f"a whole number of at least {least}", value)
    return int(value)


def at_least(least: int) -> Check:
    return partial(check_count, least=least)


def check_number(
    name: Name, value: object, low: float, high: float = math.inf, *, from_low: bool = False
) -> float:
    """Refuse anything but a number strictly between `low` and `high`, or from `low` on."""
    if not isinstance(value, bool) and isinstance(value, Real):
        number = float(value)
        if low < number < high or (from_low and number == low):
            return number
    wanted = f"of at least {low:g}" if from_low else f"above {low:g}"
    if high < math.inf:
        wanted += f" and below {high:g}"
    raise wrong_value(name, f"a finite number {wanted}", value)


def check_share(name: Name, value: object) -> float:
    return check_number(name, value, 0, 1)


def or_auto(check: Check, kind: str) -> Check:
    """The same check, but for "auto". `kind` says what else the option takes."""

    def checked(name: Name, value: object) -> Any:
        if isinstance(value, str) and value != "auto":
            raise wrong_value(name, f"'auto' or {kind}", value)
        return value if isinstance(value, str) else check(name, value)

    return checked
