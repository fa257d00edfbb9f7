"""The options of `read_panel`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from os import PathLike
from typing import Any, Literal

from swlasso._base.advice import Message
from swlasso._base.checking import Name, check_count
from swlasso._base.options import Flag, Options, option, positional


def column(text: str) -> int | str:
    """Short digits are a position; longer ones, such as a year or a postcode, a header."""
    return int(text) if text.isdecimal() and len(text) < 3 else text


def line_or_false(text: str) -> int | bool:
    return False if text.lower() in ("false", "none", "no") else int(text)


def name_and_value(text: str) -> tuple[str, str]:
    name, value = text.split("=", 1)
    return name, value


def _checked_header(name: Name, value: Any) -> int | bool | None:
    if isinstance(value, bool):
        return None if value else False
    return check_count(Message("{}, the number of its line from 1,", name), value, 1)


_COLUMNS = Flag("COLUMN", column, many=True)


@dataclass(frozen=True)
class ReadingOptions(Options):
    path: str | PathLike[str] = positional("The file may be packed with zip, gzip, bzip2 or xz.")
    _: KW_ONLY
    time: str | int | Sequence[str | int] | None = option(
        None,
        "The column of periods, by header or by position from 0. A list names the year, then the "
        "quarter, month or week, then perhaps the day.",
        _COLUMNS,
    )
    location: str | int | Sequence[str | int] | None = option(
        None,
        "The column of locations. With a list, the cells that are filled are joined, as in "
        "``Victoria, Australia``.",
        Flag("COLUMN", column),
    )
    value: str | int | None = option(
        None, "The column of values, in a long table.", Flag("COLUMN", column)
    )
    layout: Literal["wide", "transposed", "long"] | None = option(
        None,
        "A column for each location; a row for each location; or a row for each value.",
        Flag(choices=["wide", "transposed", "long"]),
    )
    header: int | bool | None = option(
        None,
        "The header's line, counted from 1 as an editor does; or False if there is none. It also "
        "chooses among tables that stand one above another.",
        Flag("LINE", line_or_false),
        _checked_header,
    )
    ignore: Sequence[str | int] = option((), "Columns to leave out.", _COLUMNS)
    where: Mapping[str | int, str] | None = option(
        None,
        "Keep only these rows, such as one indicator of several. It is ``{column: text}``.",
        Flag("COLUMN=TEXT", name_and_value, many=True, gather=dict),
    )
    sheet: str | int | None = option(
        None, "A workbook's sheet, or one of the files in a zip file.", Flag("NAME", column)
    )
    sep: str | None = option(None, r"The separator, such as ``;`` or ``\t``.", Flag("MARK"))
    encoding: str | None = option(None, "A text file's encoding, such as ``cp1250``.", Flag("NAME"))
    decimal: Literal[".", ","] | None = option(
        None, "The decimal mark: a point or a comma.", Flag("MARK", choices=[".", ","])
    )
    missing: Sequence[str] | None = option(
        None,
        "More marks for a missing value. The empty cell, ``NA``, ``:``, ``..``, ``-``, ``x`` and "
        "their like are known.",
        Flag("MARK", many=True),
    )
    parentheses: Literal["negative", "flag"] | None = option(
        None, "What ``(1.5)`` means.", Flag(choices=["negative", "flag"])
    )
    date_format: str | None = option(
        None,
        "A ``strptime`` format; ``excel`` or ``unix`` for dates stored as counts; ``iso-week`` or "
        "``mmwr-week`` for numbered weeks; ``number`` for plain counts; or ``text`` to keep the "
        "periods as written, in file order.",
        Flag("FORMAT"),
    )
