"""Numbered weeks: which calendar counts them, and the day on which each begins.

In both calendars, week 1 is the one that holds 4 January. ISO weeks begin on Monday. The MMWR
weeks of US health statistics begin on Sunday, so other years have a week 53: 2014, and not 2015.
"""

import calendar
from collections.abc import Collection
from datetime import datetime, timedelta

from swlasso._read.refusal import refusal

ISO, MMWR = "iso-week", "mmwr-week"  # as values of date_format
FIRST_WEEKDAY = {ISO: calendar.MONDAY, MMWR: calendar.SUNDAY}

Week = tuple[int, int]  # a year, and a number from 1


def first_day(week: Week, system: str) -> datetime:
    year, number = week
    if not _exists(week, system):
        raise refusal(
            f"The year {year} has no week {number} in the calendar {system!r}.",
            "Correct it, or give {date_format} to keep the periods as they are written.",
            date_format="text",
        )
    return _new_year(year, system) + timedelta(weeks=number - 1)


def choose_system(weeks: Collection[Week], written_as_iso: bool) -> str:
    """ISO, unless only MMWR has all these weeks, or only ISO would leave a hole at a year's end."""
    if not all(_exists(week, MMWR) for week in weeks):
        return ISO
    if not all(_exists(week, ISO) for week in weeks):
        return MMWR
    only_iso_skips = _skips_week_53(weeks, ISO) and not _skips_week_53(weeks, MMWR)
    return MMWR if only_iso_skips and not written_as_iso else ISO


def _new_year(year: int, system: str) -> datetime:
    fourth = datetime(year, 1, 4)
    return fourth - timedelta(days=(fourth.weekday() - FIRST_WEEKDAY[system]) % 7)


def _exists(week: Week, system: str) -> bool:
    year, number = week
    return 1 <= number <= (_new_year(year + 1, system) - _new_year(year, system)).days // 7


def _skips_week_53(weeks: Collection[Week], system: str) -> bool:
    """Week 1 follows week 52 of a year that has 53: `2015 52, 2016 1` for ISO."""
    turns = [year for year, number in weeks if number == 52 and (year + 1, 1) in weeks]
    return any(_exists((year, 53), system) and (year, 53) not in weeks for year in turns)
