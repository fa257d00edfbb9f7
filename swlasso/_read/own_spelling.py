"""Periods in a publisher's own spelling: `Year ending Dec 1995`, `2005年`, `pop_2010`.

They are not read without `date_format`. They must be noticed all the same, or prices near 2000
would be taken for the years.
"""

import calendar
import re
from collections.abc import Iterable

from swlasso._read import columns, lines
from swlasso._read.cells import Row, column_of, full_width
from swlasso._read.numbers import is_number
from swlasso._read.periods import is_period
from swlasso._read.reading import Reading
from swlasso._read.refusal import refusal

_YEAR = r"(?<!\d)(?:1[5-9]|2[01])\d\d(?!\d)"
_CODES = {  # of `strptime`
    _YEAR: "%Y",
    r"\d\d?(?=[月월])": "%m",
    r"\d\d?(?=[日일])": "%d",
    rf"\b(?:{'|'.join(calendar.month_abbr[1:])})\b": "%b",
    rf"\b(?:{'|'.join(calendar.month_name[1:])})\b": "%B",
}
_FEWEST_ALIKE = 3


def refuse_own_spelling(rows: list[Row], reading: Reading) -> None:
    """Refuse such periods, along a header or down a column, unless usual ones stand beside them."""
    if reading.date_format or reading.time:
        return
    top = [row for row in rows[: lines.TOP_LINES] if row.line >= (reading.header or 0)]
    for p, row in enumerate(top[:-1]):
        if own := [k for k, text in enumerate(row.cells) if _form(text)]:
            along, down = [row.cells[k] for k in own], column_of(top[p:], own[0])
            if alike := _alike(along, along[len(along) // 2]) or _alike(down, down[0]):
                if _repeats_years(top[p + 1], row, own) or _is_dated(rows, top[: p + 1], own):
                    return
                raise _needs_format(alike)
        if lines.lists_periods(row, None) or lines.is_mostly_numbers(row):
            return


def _form(text: str) -> str:
    """What a text with a year in it shares with its like; empty for any other, or a usual one."""
    if not re.search(_YEAR, text) or is_number(text) or is_period(text, None):
        return ""
    return re.sub(r"\d+|%[bB]", "#", _format(text, _CODES))


def _format(text: str, patterns: Iterable[str]) -> str:
    text = text.replace("%", "%%")
    for pattern in patterns:
        text = re.sub(pattern, _CODES[pattern], text, count=1)
    return text


def _alike(cells: list[str], example: str) -> list[str]:
    """The distinct cells of the example's form, if they are enough for a series."""
    form = _form(example)
    found = [text for text in dict.fromkeys(cells) if _form(text) == form]
    return found if len(found) >= _FEWEST_ALIKE else []


def _repeats_years(below: Row, row: Row, own: list[int]) -> bool:
    """`2001, 2011` under `Census 2001, Census 2011`."""
    return all(is_period(below.cell(k), None) and below.cell(k) in row.cells[k] for k in own)


def _is_dated(rows: list[Row], top: list[Row], own: list[int]) -> bool:
    """Another column is surely the time column, so that `Ward 2001` is only a name."""
    others = set(range(full_width(top))) - set(own)
    if any(columns.is_time_name(row.cell(k)) for row in top[-2:] for k in others):
        return True
    if own[0] == 1 and columns.is_unnamed_index(column_of(rows, 0)):
        return True
    dated = {k: column_of(rows, k) for k in columns.dated_columns(rows, None) if k in others}
    return any(
        k == 0 or columns.is_key(cells) or not is_number(cells[len(cells) // 2])
        for k, cells in dated.items()
    )


def _needs_format(cells: list[str]) -> ValueError:
    fault = f"Its periods seem to be written as in {cells[0]!r}, which is no usual spelling."
    otherwise = "If they are not periods, name the time column with {time}."
    for form in (_format(cells[0], [_YEAR]), _format(cells[0], _CODES)):  # years, if they suffice
        if all(is_period(text, form) for text in cells):
            return refusal(fault, "Give {date_format}. " + otherwise, date_format=form)
    return refusal(fault, "Give {date_format} a format of strptime, or 'text'. " + otherwise)
