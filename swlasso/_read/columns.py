"""What a column is: rules that judge it by its header, its cells, or both."""

import re
from collections.abc import Sequence

from swlasso._read.cells import Row, column_of, full_width
from swlasso._read.numbers import Notation, is_number, numbers_among
from swlasso._read.periods import is_period
from swlasso._read.spellings import is_year

_TIME_NAME = re.compile(
    r"t|(.*[\W_])?(time|date|datum|zeit|period|year|jahr|année|año|month|monat|quarter|day|week)"
    r"([\W_].*)?",
    re.IGNORECASE,
)
_SUBPERIOD_NAME = re.compile(
    r"mon(th|at)?|mois|mes|q|qtr|quart(er|al)|trimestre|period|week|woche", re.IGNORECASE
)
_COUNTER_NAME = re.compile(r"|#|unnamed: ?\d+|id|index|row|no\.?|nr\.?|x|\.{3}1")

_CLEAR_MAJORITY = 0.6  # of the rows; titles and footers are among the rest
_SHORTEST_COUNT = 3
_ROWS_SAMPLED_FOR_PERIODS = 300
_ROWS_SAMPLED_FOR_NUMBERS = 2000


# By its header


def is_time_name(name: str) -> bool:
    """A header that speaks of time: `t`, `Datum`, `TIME_PERIOD`."""
    return bool(_TIME_NAME.fullmatch(name))


def is_subperiod_name(name: str) -> bool:
    """The header of a part of the year: `month`, `qtr`, `Woche`."""
    return bool(_SUBPERIOD_NAME.fullmatch(name))


def is_day_name(name: str) -> bool:
    """The header of the day of the month: `day`, `Tag`."""
    return bool(re.fullmatch("day|tag|jour|día", name, re.IGNORECASE))


def is_calendar_name(name: str) -> bool:
    """A header that is never a location, even over numbers: `year` beside a column of dates."""
    return bool(re.fullmatch("year|month|quarter|week|day", name, re.IGNORECASE))


def is_label_name(name: str) -> bool:
    """A header that promises names rather than codes: `RegionName`, `geo_label`."""
    return bool(re.search("name|label", name.lower()))


# By its cells


def holds_numbers(cells: Sequence[str], notation: Notation) -> bool:
    """At least half of the cells that are not missing are numbers: `1.5, NA, 2, hidden`."""
    present = [text for text in cells[:_ROWS_SAMPLED_FOR_NUMBERS] if not notation.is_missing(text)]
    return len(numbers_among(present)) >= len(present) / 2


def holds_words(cells: Sequence[str]) -> bool:
    """Some cell is no number: `01067, Bonn`."""
    return not all(map(is_number, cells))


def holds_measurements(cells: Sequence[str]) -> bool:
    """Some number has more than digits, and so is no code: `1.5` or `-2`, but not `01067`."""
    return not all(text.isdecimal() for text in numbers_among(set(cells)))


def holds_counts(cells: Sequence[str]) -> bool:
    """Most cells are digits only: `t, 1, 2, 3`."""
    counts = [text for text in cells if text.isdecimal()]
    return len(counts) > len(cells) / 2


def holds_distinct_counts(cells: Sequence[str]) -> bool:
    """Most cells are counts that no other repeats: `t, 1, 2, 3`, but not `month, 1, 2, 1, 2`."""
    counts = {text for text in cells if text.isdecimal()}
    return len(counts) > _CLEAR_MAJORITY * len(cells)


def is_mostly_distinct(cells: Sequence[str]) -> bool:
    """Few cells repeat, as with the periods of a wide table: `2000, 2001, 2002`."""
    return len(set(cells)) > _CLEAR_MAJORITY * len(cells)


def is_key(cells: Sequence[str]) -> bool:
    """Words or codes that recur, as the locations of a long table do: `AK, AK, AL, AL`."""
    return len(set(cells)) <= len(cells) / 2 and not holds_measurements(cells)


def varies_within(cells: Sequence[str], locations: Sequence[str]) -> bool:
    """Some location has two different cells: true of its price, but not of its latitude."""
    return len(set(zip(locations, cells, strict=True))) > len(set(locations))


def is_unnamed_index(cells: Sequence[str]) -> bool:
    """An empty corner and then counts, as pandas writes an index: `, 0, 1, 2`."""
    return not cells[0] and all(text.isdecimal() for text in cells[1:])


def dated_columns(rows: list[Row], date_format: str | None) -> list[int]:
    """The columns that are mostly periods. `2020-03` outranks `2020`, which may be a price."""
    step = max(len(rows) // _ROWS_SAMPLED_FOR_PERIODS, 1)
    # Each with its neighbour, or the step could land on the same period of every location.
    spread = rows if step == 1 else rows[:: 2 * step] + rows[1 :: 2 * step]
    sample = [row for row in spread if any(map(is_number, row.cells))]
    dates, years = [], []
    for k in range(full_width(sample)):
        periods = [text for text in column_of(sample, k) if is_period(text, date_format)]
        if len(periods) > _CLEAR_MAJORITY * len(sample) and len(set(periods)) > 1:
            if is_number(periods[0]) or is_year(periods[0]):
                years.append(k)
            else:
                dates.append(k)
    return dates or years


# By both


def is_blank(name: str, cells: Sequence[str]) -> bool:
    """No header and no cells, as a separator at the end of each line leaves."""
    return not name and not any(cells)


def counts_rows(name: str, cells: Sequence[str]) -> bool:
    """The column only numbers the rows, as R and pandas add one: `id` over `1, 2, 3`."""
    if not _COUNTER_NAME.fullmatch(name.lower()) or not all(text.isdecimal() for text in cells):
        return False
    numbers = sorted(map(int, cells))
    if len(numbers) < _SHORTEST_COUNT:
        return False
    return numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def packed_names(name: str, cells: Sequence[str]) -> list[str]:
    r"""The columns that Eurostat packed into this one, if any: `unit,geo\time` over `PC,AT`."""
    names = name.split("\\")[0].split(",")
    is_packed = "\\" in name and all(len(text.split(",")) == len(names) for text in cells)
    return names if is_packed else []
