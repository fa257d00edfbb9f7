"""What a panel's period labels mean: dates, periods or numbers, however they are written."""

import datetime
import re
from collections.abc import Callable, Hashable
from functools import partial
from itertools import pairwise
from operator import methodcaller
from typing import Any, NamedTuple

import pandas as pd
from pandas.api.types import is_bool_dtype, is_numeric_dtype

from swlasso._base.labels import listing, show
from swlasso._read.periods import DOUBTFUL_FORMATS, parse_periods

# Whole numbers that are codes for dates, such as 200103. The first that fits all labels counts.
_CODES = {
    r"(1[5-9]|2[01])\d\d[1-4]": ("%Y%q", lambda code: f"{code[:4]}Q{code[4]}"),
    r"(1[5-9]|2[01])\d\d(0[1-9]|1[0-2])": ("%Y%m", str),
    r"(1[5-9]|2[01])\d\d(0[1-9]|[1-4]\d|5[0-3])": ("%G%V", lambda code: f"{code[:4]}W{code[4:]}"),
    r"(1[5-9]|2[01])\d\d(0[1-9]|1[0-2])[0-3]\d": ("%Y%m%d", str),
}
_SPELLINGS = (
    *("%YM%m", "%Y/%m", "%m/%Y", "%m.%Y", "%b %Y", "%B %Y", "%b-%Y", "%Y %b"),
    *("%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y"),
    *("%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M", "%Y-%m-%dT%H:%M:%S"),
)
_PERIOD_SPELLINGS = (*_SPELLINGS, "%Y-Q%q", "%Y Q%q", "Q%q %Y")
_DATE_SPELLINGS = (*_SPELLINGS, "%G-W%V", "%GW%V")


class Moments(NamedTuple):
    """One reading of the labels, and how to write a moment that has no label as they are."""

    values: pd.Index
    label: Callable[[Any], Hashable] = lambda moment: moment


def is_text(labels: pd.Index) -> bool:
    return pd.Index(labels.tolist()[:1000]).inferred_type in ("string", "mixed", "mixed-integer")


def readings(labels: pd.Index) -> list[Moments]:
    """The ways to read the labels: one as a rule, none for mere names, two for '01/02/2020'."""
    if isinstance(labels, pd.CategoricalIndex):
        labels = pd.Index(labels.tolist())
    if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        return [Moments(labels)]
    if labels.inferred_type == "date":
        return [Moments(pd.DatetimeIndex(labels), pd.Timestamp.date)]
    if labels.inferred_type == "datetime":  # such as local times with several offsets
        return [Moments(_local_times(labels))]
    if labels.inferred_type == "string":
        return _read_text(labels)
    numbers = labels.infer_objects()
    if is_numeric_dtype(numbers) and not is_bool_dtype(numbers):
        return [_read_numbers(numbers)]
    return []


def refuse_disorder(labels: pd.Index) -> None:
    """Names that are no dates keep their order, unless the numbers in them show it to be wrong."""
    texts = [str(label) for label in labels]
    numbers = [re.findall(r"(?<!\d)(?:1[89]|20)\d\d(?!\d)", text) for text in texts]
    if not all(numbers) and texts == sorted(texts):  # as in `t1, t10, t2`
        is_one_pattern = len({re.sub(r"\d+", "0", text, count=1) for text in texts}) == 1
        numbers = [re.findall(r"\d+", text) if is_one_pattern else [] for text in texts]
    if not all(numbers):
        return
    for k, (earlier, later) in enumerate(pairwise(numbers)):
        if int(later[0]) < int(earlier[0]):
            raise ValueError(
                f"The period {show(labels[k])} stands before {show(labels[k + 1])}, and such "
                "labels cannot be sorted as dates. Put the rows in the order of time, or write "
                "dates."
            )


def _local_times(labels: pd.Index) -> pd.Index:
    """Days count as they are written; hours count as they passed."""
    if all(label.time() == datetime.time() for label in labels):
        return pd.DatetimeIndex([label.replace(tzinfo=None) for label in labels])
    return pd.to_datetime(labels, utc=True)


def _read_numbers(numbers: pd.Index) -> Moments:
    if numbers.dtype.kind in "iu" and numbers.min() > 15_000:
        codes = numbers.astype(str)
        for pattern, (form, spell) in _CODES.items():
            if codes.str.fullmatch(pattern).all():
                dates = _parsed([spell(code) for code in codes], None)
                if dates is not None:
                    return Moments(dates, partial(_as_code, form))
    if numbers.dtype.kind == "f" and (dates := _periods_after_the_point(numbers)) is not None:
        return dates
    return Moments(numbers)


def _periods_after_the_point(numbers: pd.Index) -> Moments | None:
    """2000.4 and then 2001.1 are quarters; 2000.12 and then 2001.01 are months."""
    if not 1500 < numbers.min() < numbers.max() - 1 < 2200:
        return None
    for digits, form, joint in ((1, "%Y.%q", "Q"), (2, "%Y.%m", "-")):
        if (numbers.round(digits) == numbers).all():
            dates = _parsed([f"{x:.{digits}f}".replace(".", joint) for x in numbers], None)
            if dates is not None:
                return Moments(dates, partial(_as_decimal, form))
    return None


def _as_decimal(form: str, moment: Any) -> float:
    return float(moment.strftime(form))


def _as_code(form: str, moment: Any) -> int:
    return int(moment.strftime(form))


def _read_text(labels: pd.Index) -> list[Moments]:
    cells = [label.strip() for label in labels]
    if (dates := _parsed(cells, None)) is not None:
        if not dates.is_unique:
            twins = listing(labels[dates.duplicated(keep=False)])
            raise ValueError(
                f"The labels {twins} name the same period. Keep one row for each period."
            )
        return [Moments(dates, _spelling(dates, cells))]
    if (counts := _parsed(cells, "number")) is not None and counts.is_unique:
        return [Moments(counts, str)]
    # The regularity of the dates can settle what `parse_periods` will not guess.
    found = {form: _parsed(cells, form) for form in DOUBTFUL_FORMATS}
    return [
        Moments(dates, methodcaller("strftime", form))
        for form, dates in found.items()
        if dates is not None and dates.is_unique
    ]


def _spelling(dates: pd.Index, cells: list[str]) -> Callable[[Any], str]:
    """How to write more dates as the cells are written; or failing that, as ISO 8601 does."""
    sample = range(0, len(cells), len(cells) // 50 + 1)
    forms: tuple[str, ...] = ()
    if isinstance(dates, pd.PeriodIndex):
        forms = _PERIOD_SPELLINGS
    elif isinstance(dates, pd.DatetimeIndex):
        forms = _DATE_SPELLINGS
    for form in forms:
        if all(dates[k].strftime(form) == cells[k] for k in sample):
            return methodcaller("strftime", form)
    return lambda moment: str(moment).removesuffix(" 00:00:00")


def _parsed(cells: list[str], date_format: str | None) -> pd.Index | None:
    try:
        return parse_periods(cells, date_format)
    except ValueError:
        return None
