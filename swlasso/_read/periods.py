"""From text cells to periods: years, quarters, months, weeks, days and moments.

One cell often has two readings, so the cells are judged together: `01/02/2020` beside
`13/02/2020` is in February, and `2000-01` beside `2001-02` is a fiscal year.
"""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, time
from typing import Any

import pandas as pd

from swlasso._base.advice import Message, give, joined
from swlasso._base.labels import listing
from swlasso._read import weeks
from swlasso._read.refusal import advised, refusal
from swlasso._read.spellings import MONTH, Spelling, may_be_fiscal
from swlasso._read.spellings import spelling as spelling

NAMED_FORMATS = ("text", "number", "excel", "unix")  # under which any text or number is a period
# Spellings that are never guessed: the day or the month may come first, or the year is short.
DOUBTFUL_FORMATS = (
    *(
        mark.join([*order, year]) + clock
        for mark in "/-."
        for order in (("%d", "%m"), ("%m", "%d"))
        for year in ("%Y", "%y")
        for clock in ("", " %H:%M", " %H:%M:%S", " %I:%M:%S %p")
        if (mark, order[0]) != (".", "%m")
    ),
    "%d-%b-%y",
    "%b-%y",
    "%b %y",
)
_YEARS_MEAN = re.compile(r"\d{4}\W?(M13|Q05|S03)")  # as the Bureau of Labor Statistics codes it
_EXCEL_DAY_ZERO = "1899-12-30"
_FREQUENCIES = {"year": "Y", "fiscal year": "Y", "quarter": "Q", "month": "M"}
_LAST_MONTH = 12
_YEAR_AND_WEEK = re.compile(r"(\d{4})\D*(\d\d?)")


def is_period(cell: str, date_format: str | None) -> bool:
    """Whether a cell is a period, in any usual spelling or in the one given."""
    if date_format is None:
        return spelling(cell) is not None
    if date_format == "text":
        return bool(cell)
    if date_format in NAMED_FORMATS:
        return bool(re.fullmatch(r"-?\d+(\.\d+)?", cell))
    if date_format in weeks.FIRST_WEEKDAY:  # the year may have a column of its own
        return bool(spelling(cell) or _YEAR_AND_WEEK.fullmatch(cell))
    try:
        datetime.strptime(cell, date_format)
    except (ValueError, re.error):
        return False
    return True


def parse_periods(cells: Sequence[str], date_format: str | None) -> pd.Index:
    """Return pandas periods for years, quarters and months, and timestamps for anything finer."""
    return read_periods(cells, date_format)[0]


def read_periods(cells: Sequence[str], date_format: str | None) -> tuple[pd.Index, list[str]]:
    """As `parse_periods`, and also what was guessed or dropped on the way."""
    if date_format is not None:
        return _as_told(cells, date_format), []
    spelt = _spellings_of_one_kind(cells)
    flagged = [cell for cell, found in zip(cells, spelt, strict=True) if found.parts["flag"]]
    guesses = []
    if flagged:
        guesses.append(f"The periods {listing(dict.fromkeys(flagged), 3)} were read without flags.")
    if spelt[0].kind == "week":
        days, more = _weeks(spelt)
        return days, guesses + more
    if spelt[0].kind == "fiscal year":
        guess = (
            f"Periods such as {cells[0]!r} were read as fiscal years, named by their first year."
        )
        if all(is_period(cell, "%Y-%m") for cell in cells):
            guess = advised(guess, "If they are months, give {}.", give(date_format="%Y-%m"))
        guesses.append(guess)
    day_first = _day_comes_first(cells, spelt)
    moments = []
    for cell, (_, parts) in zip(cells, spelt, strict=True):
        try:
            moments.append(_moment(parts, day_first))
        except ValueError as error:
            raise ValueError(f"{cell!r} is not a date: {error}.") from None
    if spelt[0].kind in ("day", "half-year"):
        return _timestamps(moments), guesses
    return pd.PeriodIndex(moments, freq=_FREQUENCIES[spelt[0].kind]), guesses


def _weeks(spelt: list[Spelling]) -> tuple[pd.Index, list[str]]:
    numbered = [(int(parts["year"]), int(parts["week"])) for _, parts in spelt]
    system = weeks.choose_system(set(numbered), written_as_iso=spelt[0].parts["mark"] == "w")
    days = pd.to_datetime([weeks.first_day(week, system) for week in numbered])
    if system == weeks.ISO:
        return days, []
    return days, [
        advised(
            "The years end as MMWR weeks do, so each week is dated by its Sunday.",
            "For ISO weeks, give {date_format}.",
            date_format=weeks.ISO,
        )
    ]


def _timestamps(moments: list[datetime]) -> pd.Index:
    zoned = {moment.tzinfo is not None for moment in moments}
    if len(zoned) > 1:
        raise ValueError("Some periods have a time zone and some do not. Write them alike.")
    if zoned == {True} and _are_local_days(moments):
        return pd.to_datetime([moment.replace(tzinfo=None) for moment in moments])
    return pd.to_datetime(moments, utc=zoned == {True})


def _are_local_days(moments: list[datetime]) -> bool:
    """One time of day throughout, which UTC would hide: `00:00+01:00`, then `00:00+02:00`."""
    offsets = {moment.utcoffset() for moment in moments}
    if len({moment.time() for moment in moments}) > 1 or not any(offsets):
        return False
    first = moments[0]
    return len(offsets) > 1 or first.time() == time.min or first.astimezone(UTC).day != first.day


def _are_fiscal_years(spelt: list[Spelling]) -> bool:
    """Each is a year and the next: `2000-01, 2001-02`. But `2000-01` alone is a month."""
    if not all(map(may_be_fiscal, spelt)):
        return False
    return spelt[0].kind != "month" or len({parts["year"] for _, parts in spelt}) > 1


def _spellings_of_one_kind(cells: Sequence[str]) -> list[Spelling]:
    spelt: list[Spelling] = []
    for cell in cells:
        if (found := spelling(cell)) is None or found.kind == "short":
            raise _unreadable(cell, cells)
        spelt.append(found)
    if not spelt:
        raise ValueError("There are no periods.")
    if _are_fiscal_years(spelt):
        return [Spelling("fiscal year", {"year": p["year"], "flag": p["flag"]}) for _, p in spelt]
    for cell, found in zip(cells, spelt, strict=True):
        if found.kind != spelt[0].kind:
            raise ValueError(
                f"The periods mix {spelt[0].kind}s ({cells[0]!r}) with {found.kind}s ({cell!r}). "
                "Keep one kind."
            )
    return spelt


def _unreadable(cell: str, cells: Sequence[str]) -> ValueError:
    if _YEARS_MEAN.fullmatch(cell):
        return ValueError(f"The period {cell!r} is the mean of a year. Remove such lines.")
    why = "has a year of two digits" if spelling(cell) else "is not a period in any usual spelling"
    if options := _formats_that_fit(cells):
        return refusal(f"{cell!r} {why}.", "Give {}.", options)
    return refusal(
        f"{cell!r} {why}.",
        "Give {date_format}, such as '%d/%m/%y' or '%b-%y', or 'text' to keep the periods as they "
        "are written.",
    )


def _formats_that_fit(cells: Sequence[str]) -> str:
    """The options that would read every cell, in words; empty if none is known."""
    distinct = dict.fromkeys(cells)
    fitting = [f for f in DOUBTFUL_FORMATS if all(is_period(cell, f) for cell in distinct)]
    return joined((give(date_format=form) for form in fitting), " or ")


def _day_comes_first(cells: Sequence[str], spelt: list[Spelling]) -> bool:
    """Whether `01/02/2020` is in February, as a `13/02/2020` among the dates would show."""
    pairs = {
        cell: (int(parts["first"]), int(parts["second"]))
        for cell, (_, parts) in zip(cells, spelt, strict=True)
        if "first" in parts
    }
    orders = {
        first > _LAST_MONTH for first, second in pairs.values() if max(first, second) > _LAST_MONTH
    }
    ambiguous = [cell for cell, (first, second) in pairs.items() if first != second]
    if ambiguous and len(orders) != 1:
        raise refusal(
            f"In {ambiguous[0]!r} either the day or the month may come first, and the other dates "
            "do not settle it.",
            "Give {}.",
            _formats_that_fit(cells) or Message("{date_format}, such as '%d/%m/%Y' or '%m/%d/%Y'"),
        )
    return orders == {True}


def _moment(parts: dict[str, Any], day_first: bool) -> datetime:
    year, month, day = int(parts["year"]), parts.get("month", 1), parts.get("day", 1)
    if "quarter" in parts:
        month = 3 * int(parts["quarter"]) - 2
    if "half" in parts:
        month = 6 * int(parts["half"]) - 5
    if "first" in parts:
        first, second = parts["first"], parts["second"]
        day, month = (first, second) if day_first else (second, first)
    moment = datetime(year, int(MONTH.get(month, month)), int(day))
    if parts.get("clock"):
        return pd.Timestamp(f"{moment:%Y-%m-%d} {parts['clock'].upper()}").to_pydatetime()
    return moment


def _week(cell: str) -> weeks.Week:
    if (found := _YEAR_AND_WEEK.fullmatch(cell)) is None:
        raise refusal(f"The period {cell!r} is not a year and a week.", "Check {time}.")
    return int(found[1]), int(found[2])


def _as_told(cells: Sequence[str], date_format: str) -> pd.Index:
    if date_format == "text":
        return pd.Index(list(map(str, cells)))
    for cell in cells:
        if not is_period(cell, date_format):
            raise refusal(f"The period {cell!r}", "does not fit {}.", give(date_format=date_format))
    if date_format in weeks.FIRST_WEEKDAY:
        return pd.to_datetime([weeks.first_day(_week(cell), date_format) for cell in cells])
    if date_format in NAMED_FORMATS:
        numbers = pd.Index(pd.to_numeric(list(map(str, cells))))
        if date_format == "number":
            return numbers
        if date_format == "excel":
            return pd.to_datetime(numbers, unit="D", origin=_EXCEL_DAY_ZERO)
        return pd.to_datetime(numbers, unit="s", origin="unix")
    moments = [datetime.strptime(cell, date_format) for cell in cells]
    has_day = re.search("%[djwuaAcx]", date_format)
    has_month = re.search("%[mbB]", date_format)
    if has_day:
        return _timestamps(moments)
    return pd.PeriodIndex(moments, freq="M" if has_month else "Y")
