"""How one cell spells a period, or a part of one."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

_MONTHS = (
    "jan january januar jänner janv janvier ene enero gen gennaio januari janeiro",
    "feb february februar févr février febrero febbraio februari fev fevereiro",
    "mar march mär märz mrz mars marzo maart mrt março",
    "apr april avr avril abr abril aprile",
    "may mai mayo mag maggio mei maio",
    "jun june juni juin junio giu giugno junho",
    "jul july juli juil juillet julio lug luglio julho",
    "aug august août ago agosto augustus",
    "sep sept september septembre septiembre set settembre setembro",
    "oct october okt oktober octobre octubre ott ottobre out outubro",
    "nov november novembre noviembre novembro",
    "dec december dez dezember déc décembre dic diciembre dicembre dezembro",
)
MONTH = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split()}

_YEAR = r"(?P<year>1[5-9]\d\d|2[01]\d\d)"
_LONGEST_FIRST = sorted(MONTH, key=len, reverse=True)  # or `June` would be `Jun` with a flag
_NAME = rf"(?P<month>{'|'.join(_LONGEST_FIRST)})\.?"
_QUARTER = r"(?:q|qtr|quarter|quartal|t|k) ?0?(?P<quarter>[1-4])"
_CLOCK = r"(?:[t ,]+(?P<clock>\d\d?:\d\d.*))?"
_GAP = r"[-/.:_ ,]*"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_STATUS = r"(?:[bdefpr]{1,2}|(?:est|prov|prel|rev|proj|forec|vorl)[^\W\d]*\.?)"
_FLAG = rf"(?: ?(?P<flag>[*†‡]+|[¹²³⁴⁵⁶⁷⁸⁹]\)?|\((?:\w|{_STATUS})\)|\[\w+\]|{_STATUS}|(?<= )\w\)))?"
_SPELLINGS = [
    (kind, re.compile(pattern + _FLAG))
    for kind, pattern in (
        ("day", rf"x?{_YEAR}[-/._](?P<month>\d\d?)[-/._]{_DAY}{_CLOCK}"),  # the commonest
        ("year", rf"(?:x|y|yr|fy ?)?{_YEAR}(?:[.,]00?)?"),
        ("quarter", rf"x?{_YEAR}{_GAP}{_QUARTER}"),
        ("quarter", rf"{_QUARTER}{_GAP}{_YEAR}"),
        ("quarter", rf"(?P<quarter>[1-4])(?:\.|st|nd|rd|th)? ?(?:q|quarter|quartal){_GAP}{_YEAR}"),
        ("half-year", rf"{_YEAR}{_GAP}[hs](?P<half>[12])"),
        ("half-year", rf"[hs](?P<half>[12]){_GAP}{_YEAR}"),
        ("month", rf"x?{_YEAR}(?:[-/_ ]|{_GAP}m)(?P<month>0?[1-9]|1[0-2])"),
        ("month", rf"x?{_YEAR}[.:]?(?P<month>0[1-9]|1[0-2])"),
        ("month", rf"(?P<month>0?[1-9]|1[0-2])[-/.]{_YEAR}"),
        ("month", rf"{_NAME}{_GAP}{_YEAR}"),
        ("month", rf"{_YEAR}{_GAP}{_NAME}"),
        ("fiscal year", rf"(?:fy ?)?{_YEAR} ?[-/–] ?(?P<until>\d\d|\d{{4}})"),
        ("week", rf"{_YEAR}{_GAP}(?P<mark>w|wk|week|kw) ?(?P<week>\d\d?)"),
        ("day", rf"{_YEAR}(?P<month>0[1-9]|1[0-2])(?P<day>[0-3]\d){_CLOCK}"),
        ("day", rf"{_DAY}\.(?P<month>\d\d?)\.{_YEAR}{_CLOCK}"),
        ("day", rf"{_DAY}{_GAP}{_NAME}{_GAP}{_YEAR}{_CLOCK}"),
        ("day", rf"{_NAME}{_GAP}{_DAY}[-/ ,]+{_YEAR}{_CLOCK}"),
        ("day", rf"(?P<first>\d\d?)[-/](?P<second>\d\d?)[-/]{_YEAR}{_CLOCK}"),
        ("short", rf"(?:\d\d?[-/ ])?{_NAME}[-/ ']+\d\d|\d\d?[-/.]\d\d?[-/.]\d\d{_CLOCK}"),
    )
]
# Every spelling has a year, a month's name or three numbers. Most values have none of them.
_MAY_BE_PERIOD = re.compile(r"(?<!\d)(?:1[5-9]|2[01])\d\d|[^\W\d]|\d[-/.]\d\d?[-/.]\d")
_LONGEST_PERIOD = 60  # characters
_QUARTER_WORD = re.compile(r"(?:q|qtr|quarter|quartal) ?([1-4])|([1-4])\.? ?(?:q|quarter|quartal)")
_LAST_WEEK = 53


class Spelling(NamedTuple):
    """A kind from `_SPELLINGS` ("short" has a year of two digits), and the pattern's groups."""

    kind: str
    parts: dict[str, Any]


def spelling(cell: str) -> Spelling | None:
    """How a cell spells a period, if it does."""
    return _spelling(cell) if len(cell) <= _LONGEST_PERIOD and _MAY_BE_PERIOD.search(cell) else None


@lru_cache(maxsize=1 << 17)  # more than a panel has periods
def _spelling(cell: str) -> Spelling | None:
    text = cell.lower()
    for kind, pattern in _SPELLINGS:
        if match := pattern.fullmatch(text):
            if kind == "fiscal year" and not _is_next_year(match["year"], match["until"]):
                continue
            return Spelling(kind, match.groupdict())
    return None


def _is_next_year(year: str, until: str) -> bool:
    return len(until) in (2, 4) and str(int(year) + 1).endswith(until)


def may_be_fiscal(found: Spelling) -> bool:
    """A year and the next: `2012/13`, `2000-2001`, and also `2000-01`, which may be a month."""
    if found.kind != "month":
        return found.kind == "fiscal year"
    return _is_next_year(found.parts["year"], found.parts["month"])


def is_year(cell: str) -> bool:
    """A year and nothing finer: `2020`, `FY 2020`."""
    found = spelling(cell)
    return found is not None and found.kind == "year"


def is_subperiod_word(cell: str) -> bool:
    """A month or a quarter that could not be a value: `Feb`, `Q2`, `2. Quartal`."""
    text = cell.lower()
    return text.removesuffix(".") in MONTH or bool(_QUARTER_WORD.fullmatch(text))


def subperiod_number(cell: str) -> int | None:
    """The number of a part of the year, if the cell is one: 2 for `Feb`, `Q2`, `M02` or `2`."""
    text = cell.lower().removesuffix(".")
    if found := _QUARTER_WORD.fullmatch(text) or re.fullmatch(r"[mw]?(\d\d?)", text):
        number = int(found[found.lastindex or 0])
        return number if 1 <= number <= _LAST_WEEK else None
    return MONTH.get(text)


def join_parts(columns: Sequence[Sequence[str]], names: Sequence[str]) -> list[str]:
    """Join a year with its quarter, month or week, and perhaps its day, into one spelling."""
    if len(columns) == 1:
        return list(columns[0])
    years, subperiods, *days = ([cell.removesuffix(".0") for cell in column] for column in columns)
    if days:
        months = [str(MONTH.get(cell.lower(), cell)) for cell in subperiods]
        return ["-".join(parts) for parts in zip(years, months, *days, strict=True)]
    mark = _subperiod_mark(names[1].lower(), subperiods)
    subperiods = [
        f"Q{subperiod_number(p)}" if _QUARTER_WORD.fullmatch(p.lower()) else p for p in subperiods
    ]
    return [year + mark + subperiod for year, subperiod in zip(years, subperiods, strict=True)]


def _subperiod_mark(name: str, subperiods: list[str]) -> str:
    """What joins 2020 and 3 into `2020-3`, `2020Q3` or `2020 week 3`, by header or range."""
    numbers = {int(cell) for cell in subperiods if cell.isdecimal()}
    if not numbers or re.search("mon|mes|mois", name):
        return "-"
    if named := re.search("(?P<week>week|woche)|(?P<quarter>^q|trim)", name):
        return " week " if named["week"] else "Q"
    return "Q" if numbers <= {1, 2, 3, 4} else "-"
