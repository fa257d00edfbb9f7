"""What every file format gives, and the text for a value that was stored with its type."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any, NamedTuple

_EXACT_INTEGERS_BELOW = 1e15  # Excel keeps 15 digits

Line = tuple[int, list[str]]  # its number, from 1, and its cells
# Goes through a file's lines, anew on each call. Given some columns, it may leave the others empty.
Lines = Callable[[Sequence[int] | None], Iterator[Line]]


class Source(NamedTuple):
    """A file that is open, but whose lines are not yet in memory."""

    lines: Lines
    sep: str | None = None
    height: int = 0  # the number of its last line, if the file states it


class Exact(str):
    """A number that a file stored as one, so that no decimal mark is in doubt."""

    __slots__ = ()


def as_text(value: Any, shown_as: str = "") -> str:
    """A value as text. Its format tells a postcode from a number, and a month from a day."""
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return _number_as_text(value, shown_as)
    if isinstance(value, date):
        if _shows_month(shown_as):
            return f"{value:%Y-%m}"
        timed = isinstance(value, datetime) and (value.time() != time.min or value.tzinfo)
        return value.isoformat() if timed else f"{value:%Y-%m-%d}"
    return "" if value is None else str(value)


def _number_as_text(value: float | Decimal, shown_as: str) -> str:
    if not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    if -_EXACT_INTEGERS_BELOW < value < _EXACT_INTEGERS_BELOW and value == int(value):
        return Exact(str(int(value)).zfill(_padded_width(shown_as)))
    return Exact(value)


def _shows_month(shown_as: str) -> bool:
    """A date's format has a month and a year, but no day: `mmm-yy`."""
    codes = re.sub(r'\[.*?\]|".*?"', "", shown_as).lower()
    return "m" in codes and "y" in codes and "d" not in codes


def _padded_width(shown_as: str) -> int:
    """The digits to which a format pads with zeros: `00000` shows 1067 as 01067."""
    return 0 if shown_as.strip("0") else len(shown_as)
