"""Read `--covariates`. Each word is [NAME=]FILE[:COLUMN], and gives one covariate or several."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from swlasso._base.labels import listing, show
from swlasso._base.warning import warn
from swlasso._read.cells import read_cells
from swlasso._read.columns import holds_numbers
from swlasso._read.numbers import Notation
from swlasso._read.periods import is_period, parse_periods
from swlasso._read.read import read_panel

_GAPS_IN_TEXT = ("", "NA", "N/A", "#N/A", "NaN", "nan", "<NA>", ":", "..")  # `none` is a category
_TRUTH = {"true": 1.0, "false": 0.0}


class Word(NamedTuple):
    """The parts of one word. Those that were left out are empty."""

    name: str
    path: str
    column: str


def read_covariates(words: Iterable[str], locations: pd.Index) -> dict[str, Any]:
    """The value of `covariates=`. The fit then matches it to the panel, as it does in Python."""
    found: dict[str, Any] = {}
    for word in words:
        for name, covariate in _covariates_in(_parse(word), locations).items():
            if name in found:
                raise ValueError(
                    f"Two covariates are called {show(name)}. Give each a name of its own, as in "
                    "--covariates NAME=FILE:COLUMN."
                )
            found[name] = covariate
    return found


def _parse(word: str) -> Word:
    """A path may hold a colon too, so a column follows only what is a file."""
    name, rest = word.split("=", 1) if "=" in word else ("", word)
    colons = [k for k, letter in enumerate(rest) if letter == ":"]
    for end in [len(rest), *colons]:
        if Path(rest[:end]).expanduser().is_file():
            return Word(name, rest[:end], rest[end + 1 :])
    return Word(name, rest, "")


def _covariates_in(source: Word, locations: pd.Index) -> dict[str, Any]:
    name, path, column = source
    table, text = _read_table(path)
    numbers = table.drop(columns=text)
    if column:
        if column not in table:
            raise ValueError(
                f"{path} has no column {show(column)}. Choose from {listing(table.columns, 12)}."
            )
        return {name or column: table[column]}
    if numbers.shape[1] > 1 and _names_a_location(numbers.columns, locations):
        _mention_left_out(text, path)
        return {name or Path(path).stem: numbers}
    if not name:
        return {str(header): series for header, series in table.items()}
    if name in table:
        return {name: table[name]}
    if table.shape[1] == 1:
        return {name: table.iloc[:, 0]}
    if numbers.shape[1] == 1:  # one name for one series; the text beside it is a unit or a note
        _mention_left_out(text, path)
        return {name: numbers.iloc[:, 0]}
    warn(
        f"No column of {path} is a location, so each is a covariate under its own name: "
        f"{listing(table.columns)}. To choose one, give --covariates {name}={path}:COLUMN."
    )
    return {str(header): series for header, series in table.items()}


def _names_a_location(headers: pd.Index, locations: pd.Index) -> bool:
    """One is enough, even as `1067` for `01067`: the fit then names those that are lacking."""

    def loosely(labels: pd.Index) -> set[str]:
        return {str(label).casefold().lstrip("0") for label in labels}

    return bool(loosely(headers) & loosely(locations))


def _mention_left_out(text: list[str], path: str) -> None:
    if text:
        warn(
            f"Column {listing(text)} of {path} holds text, and was left out. To use it, add "
            f"{path}:{text[0]} to --covariates."
        )


def _read_table(path: str) -> tuple[pd.DataFrame, list[str]]:
    """Periods by columns, and the headers of those with text, which `read_panel` leaves out."""
    header, text = _text_columns(Path(path).expanduser())
    if not text:
        return read_panel(path), []
    columns = dict(text)
    if set(filter(None, header)) - set(text):
        columns |= dict(read_panel(path, ignore=list(text)).items())
    in_order = {name: columns[name] for name in header if name in columns}
    return pd.DataFrame(in_order), list(text)


def _text_columns(path: Path) -> tuple[list[str], dict[str, pd.Series]]:
    """The headers after the first, and the columns of text, if the first has each period once."""
    try:
        sheet = read_cells(path, None, None, None)
        dated = [row for row in sheet.rows if is_period(row.cell(0), None)]
        counted = [row for row in sheet.rows if row.cell(0).isdecimal()]
        body, spelling = (counted, "number") if len(counted) > len(dated) else (dated, None)
        periods = parse_periods([row.cell(0) for row in body], spelling) if body else pd.Index([])
    except ValueError:
        return [], {}  # read_panel knows more layouts, and explains what it cannot read
    above = [row for row in sheet.rows if body and row.line < body[0].line]
    if not above or not periods.is_unique or _has_periods_across(above[-1].cells):
        return [], {}
    header, notation = above[-1].cells[1:], Notation(None, None, None, sheet.sep)
    columns = {name: [row.cell(k) for row in body] for k, name in enumerate(header, 1) if name}
    text = {name: cells for name, cells in columns.items() if not holds_numbers(cells, notation)}
    return header, {name: _categories(cells, periods) for name, cells in text.items()}


def _has_periods_across(header: list[str]) -> bool:
    """The first column then holds codes of locations, however much they look like periods."""
    return is_period(header[-1], None)


def _categories(cells: list[str], periods: pd.Index) -> pd.Series:
    """True and False count as 1 and 0, as they do in Python."""
    series = pd.Series(cells, periods).sort_index()
    series = series.mask(series.isin(_GAPS_IN_TEXT))
    truth = series.str.lower().map(_TRUTH)
    return truth if truth.count() == series.count() else series
