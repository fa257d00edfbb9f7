"""`read_panel`: from a statistics office's download to a table of periods by locations."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Literal

import pandas as pd

from swlasso._base.advice import Message, give
from swlasso._base.checking import check_choice, check_count
from swlasso._read.cells import open_source, tidy, without_comments
from swlasso._read.layouts.choose import read_records
from swlasso._read.numbers import Notation
from swlasso._read.reading import Column, Reading
from swlasso._read.records import assemble
from swlasso._read.refusal import refusal
from swlasso._read.size import refuse_oversized


def read_panel(
    path: str | PathLike[str],
    *,
    time: Column | Sequence[Column] | None = None,
    location: Column | Sequence[Column] | None = None,
    value: Column | None = None,
    layout: Literal["wide", "transposed", "long"] | None = None,
    header: int | bool | None = None,
    ignore: Sequence[Column] = (),
    where: Mapping[Column, str] | None = None,
    sheet: str | int | None = None,
    sep: str | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    missing: Sequence[str] | None = None,
    parentheses: Literal["negative", "flag"] | None = None,
    date_format: str | None = None,
) -> pd.DataFrame:
    """Read a panel from a text, Excel, Stata or Parquet file, as its publisher laid it out.

    Start with no options. Where the file can be read in two ways, the error names the option
    that settles it. One warning lists what was skipped, and another what was guessed.

    Parameters
    ----------
    path : str or path
        The file may be packed with zip, gzip, bzip2 or xz.
    time : str, int or list, optional
        The column of periods, by header or by position from 0. A list names the year, then the
        quarter, month or week, then perhaps the day.
    location : str, int or list, optional
        The column of locations. With a list, the cells that are filled are joined, as in
        ``Victoria, Australia``.
    value : str or int, optional
        The column of values, in a long table.
    layout : {"wide", "transposed", "long"}, optional
        A column for each location; a row for each location; or a row for each value.
    header : int or False, optional
        The header's line, counted from 1 as an editor does; or False if there is none. It
        also chooses among tables that stand one above another.
    ignore : list of str or int
        Columns to leave out.
    where : dict, optional
        ``{column: text}``: keep only those rows, such as one indicator of several.
    sheet : str or int, optional
        A workbook's sheet, or one of the files in a zip file.
    sep : str, optional
        What stands between the cells of a text file.
    encoding : str, optional
        A text file's encoding, such as ``"cp1252"``.
    decimal : {".", ","}, optional
        The decimal mark.
    missing : list of str, optional
        More marks for a missing value, beside the empty cell, ``NA``, ``:``, ``..``, ``-``,
        ``x`` and their like.
    parentheses : {"negative", "flag"}, optional
        What ``(1.5)`` means.
    date_format : str, optional
        A ``strptime`` format; ``"excel"`` or ``"unix"`` for dates stored as counts;
        ``"iso-week"`` or ``"mmwr-week"`` for numbered weeks; ``"number"`` for plain counts; or
        ``"text"`` to keep the periods as written, in file order.

    Returns
    -------
    DataFrame
        Periods, ascending, by locations, with text labels and NaN for the gaps. Every period and
        location of the file is kept, totals and empty ones included.

    Raises
    ------
    ValueError
        If the file is ambiguous or faulty, or repeats a location in some period.
    """
    for name, given, choices in (
        ("layout", layout, ["wide", "transposed", "long"]),
        ("decimal", decimal, [".", ","]),
        ("parentheses", parentheses, ["negative", "flag"]),
    ):
        if given is not None:
            check_choice(name, given, choices)
    if header is not None and not isinstance(header, bool):
        check_count("header, the number of its line from 1,", header, 1)
    if layout == "transposed" and (_several(time) or value is not None):
        raise refusal(
            "A transposed table has its periods in the header, and no column of periods or values.",
            "Leave out {time} and {value}, or give {} in place of {}.",
            give(layout="long"),
            give(layout="transposed"),
        )
    file = Path(path).expanduser()
    guesses: list[str] = []
    try:
        source = open_source(file, sep, encoding, sheet, guesses)
        marks = None if missing is None else tuple(map(str, _several(missing)))
        reading = Reading(
            time=_several(time),
            location=_several(location),
            value=value,
            header=None if header is True else header,
            layout=layout,
            ignore=_several(ignore),
            where=dict(where or {}),
            date_format=date_format,
            notation=Notation(decimal, marks, parentheses, source.sep),
            guesses=guesses,
        )
        refuse_oversized(source, reading)
        rows = tidy(source.lines(None))
        del source  # and with it the file's text
        panel = assemble(read_records(without_comments(rows), reading), reading)
    except ValueError as error:
        raise ValueError(Message("Cannot read {}. {}", file.name, error)) from None
    for message in reading.warnings(rows):
        warnings.warn(Message("{}: {}", file.name, message), stacklevel=2)
    return panel


def _several(given: object) -> list[Column]:
    if given is None:
        return []
    return list(given) if isinstance(given, list | tuple) else [given]  # type: ignore[list-item]
