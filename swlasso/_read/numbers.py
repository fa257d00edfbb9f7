"""From text cells to numbers: decimal marks, flags, and marks for a missing value."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from swlasso._base.advice import give
from swlasso._base.arrays import Floats
from swlasso._base.labels import listing
from swlasso._read.refusal import advised, refusal
from swlasso._read.stored import Exact

_FLAGS = r"(?:\s*(?:[bcdefinprsuz]{1,3}|[EPR]|\*+|†|[(\[][a-zA-Z]{1,2}[)\]]))?"
_MISSING = re.compile(
    r"|(?:[:.\-–—/?…·]+|x|n\.? ?/?[ad]\.?|nan|null|none|nil|missing"
    r"|#n/a|#nv|<na>|\\n|k\. ?a\.|\([a-z]{1,2}\))" + _FLAGS,
    re.IGNORECASE,
)
_PLAIN = re.compile(r"-?\d+(\.\d+)?", re.ASCII)
_NUMBER = re.compile(
    r"(?P<open>\()?(?P<sign>[-+−–])? ?(?P<before>[€$£¥])? ?(?P<inner>[-−])?"
    r"(?P<digits>\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?|\d[\d.,]*|[.,]\d+)(?P<power>[eE][-+]?\d+)?"
    r"(?P<minus>-)? ?(?P<after>[%€$£¥])?(?(open)\))" + f"(?P<flag>{_FLAGS})"
)
_GROUPED = r"[1-9]\d{{0,2}}(?:\{0}\d{{2,3}})*\{0}\d{{3}}"
_THOUSANDS_OR_DECIMALS = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
_OTHER_MARK = {".": ",", ",": "."}
_SEPARATORS_OF_PROGRAMS = (",", "\t", " ", "|")  # a semicolon goes with a decimal comma
_SENTINELS = (-99.0, -999.0, -9999.0, -99999.0, -999.9, -99.9, -99.99, 9999.0, 99999.0, 999999.0)

Place = Callable[[int], str]  # names a cell, by its position, for an error


class Notation(NamedTuple):
    """What the user said about the numbers, and the separator that the file has."""

    decimal: str | None
    missing: tuple[str, ...] | None
    parentheses: str | None
    sep: str | None

    def is_missing(self, cell: str) -> bool:
        return cell in (self.missing or ()) or bool(_MISSING.fullmatch(cell))


def is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell) or _NUMBER.fullmatch(cell))


def numbers_among(cells: Iterable[str]) -> list[str]:
    return [cell for cell in cells if is_number(cell)]


def parse_numbers(cells: Sequence[str], notation: Notation, where: Place) -> Floats:
    """Return the cells' values, with NaN for the missing. `where` names a cell by its position."""
    return read_numbers(cells, notation, where)[0]


def read_numbers(
    cells: Sequence[str], notation: Notation, where: Place
) -> tuple[Floats, list[str]]:
    """As `parse_numbers`, and also what was guessed or dropped on the way."""
    values = np.full(len(cells), np.nan)
    written: dict[int, str] = {}  # the digits and marks of each number that is text
    ornate: dict[int, re.Match[str]] = {}  # those with more than digits, a minus and a point
    for k, cell in enumerate(cells):
        if cell in (notation.missing or ()):
            continue
        if isinstance(cell, Exact):
            values[k] = float(cell)
        elif _PLAIN.fullmatch(cell):
            written[k] = cell
        elif match := _NUMBER.fullmatch(cell):
            written[k] = re.sub("[ '’]", "", match["digits"])
            ornate[k] = match
        elif not notation.is_missing(cell):
            raise refusal(
                f"{where(k)}: {cell!r} is not a number.",
                "If it marks a missing value, give {missing}.",
                missing=[cell],
            )
    decimal, guesses = _decimal_mark(written, notation, where)
    group = _OTHER_MARK[decimal]
    valid = re.compile(rf"(?:{_GROUPED.format(group)}|\d*)(?:\{decimal}\d*)?")
    for k, digits in written.items():
        if decimal == "." and k not in ornate:
            values[k] = float(digits)
        elif valid.fullmatch(digits.lstrip("-")):
            power = ornate[k]["power"] if k in ornate else None
            values[k] = float(digits.replace(group, "").replace(decimal, ".") + (power or ""))
        else:
            raise refusal(
                f"{where(k)}: {cells[k]!r} does not fit the decimal mark {decimal!r} of the other "
                "cells.",
                "Correct it, or give {decimal}.",
            )
    for k, match in ornate.items():
        if match["open"] and notation.parentheses is None:
            raise refusal(
                f"{where(k)}: {cells[k]!r} may be negative, or flagged as unreliable.",
                "Give {} or {}.",
                give(parentheses="negative"),
                give(parentheses="flag"),
            )
        if _is_negative(match, notation):
            values[k] = -values[k]
    _refuse_mixed_units(ornate, values, where)
    if notation.missing is None:
        _refuse_sentinels(values, where)
    else:
        marks = [float(mark) for mark in notation.missing if _PLAIN.fullmatch(mark)]
        values[np.isin(values, marks)] = np.nan
    return values, guesses + _dropped_marks(ornate) + _dashes(cells, notation)


def _dropped_marks(ornate: dict[int, re.Match[str]]) -> list[str]:
    """Say that `15.2 b` and `5%` lost their flag and unit."""
    marks = (match[part] for match in ornate.values() for part in ("before", "after", "flag"))
    found = dict.fromkeys(mark.strip() for mark in marks if mark)
    return [f"Numbers were read without their marks {listing(found)}."] if found else []


def _dashes(cells: Sequence[str], notation: Notation) -> list[str]:
    """Some offices write `-` for a gap, and others for zero."""
    found = [dash for dash in "-–—" if dash not in (notation.missing or ()) and dash in cells]
    return [f"{listing(found)} was read as a gap. If it means 0, replace it."] if found else []


def _is_negative(number: re.Match[str], notation: Notation) -> bool:
    """A minus in any place, as in `−5`, `€-5` and `5-`; or `(5)`, if the user says so."""
    if number["open"] and notation.parentheses == "negative":
        return True
    return number["sign"] not in (None, "+") or bool(number["inner"] or number["minus"])


def _decimal_mark(
    written: dict[int, str], notation: Notation, where: Place
) -> tuple[str, list[str]]:
    """Find the decimal mark from the cells that can be read in one way only; or else guess."""
    if notation.decimal:
        return notation.decimal, []
    votes = {".": 0, ",": 0}
    ambiguous: dict[str, int] = {}  # for each mark, the last cell such as 1.234
    for k, digits in written.items():
        last_mark = "." if digits.rfind(".") > digits.rfind(",") else ","
        if _THOUSANDS_OR_DECIMALS.fullmatch(digits):
            ambiguous[last_mark] = k
        elif digits.count(last_mark) == 1:
            votes[last_mark] += 1
        elif digits.count(last_mark) > 1:  # only thousands are marked twice: 1.234.567
            votes[_OTHER_MARK[last_mark]] += 1
    if any(votes.values()) or not ambiguous:
        return max(votes, key=lambda mark: votes[mark]), []
    if "," not in ambiguous and _has_three_decimals_throughout(written.values(), notation.sep):
        return ".", [
            advised(
                f"The point in numbers such as {written[ambiguous['.']]!r} was read as a decimal "
                "mark.",
                "If it sets off thousands, give {decimal}.",
                decimal=",",
            )
        ]
    k = ambiguous[","] if "," in ambiguous else ambiguous["."]
    raise refusal(
        f"{where(k)}: in {written[k]!r} the mark may set off decimals or thousands, and no other "
        "cell tells which.",
        "Give {} or {}.",
        give(decimal="."),
        give(decimal=","),
    )


def _has_three_decimals_throughout(written: Iterable[str], sep: str | None) -> bool:
    """A program wrote `3.300`, unless a bare `950` beside it suggests that these are thousands."""
    has_hundreds = any(re.fullmatch(r"[^.,]{3}", digits) for digits in written)
    return sep in _SEPARATORS_OF_PROGRAMS and not has_hundreds


def _refuse_mixed_units(ornate: dict[int, re.Match[str]], values: Floats, where: Place) -> None:
    """Refuse `€5` beside `$5`, and `5%` beside a bare number other than 0."""
    units = {k: unit for k, match in ornate.items() if (unit := match["before"] or match["after"])}
    kinds = set(units.values())
    some_are_bare = len(units) < np.count_nonzero(np.nan_to_num(values))
    if len(kinds) > 1 or ("%" in kinds and some_are_bare):
        k = next(iter(units))
        raise ValueError(
            f"{where(k)}: {ornate[k].string!r} has a unit that other cells do not share. "
            "Write them alike."
        )


def _refuse_sentinels(values: Floats, where: Place) -> None:
    """Query a `-999` that is a whole range away from the other values, or the only negative."""
    suspect = np.isin(values, _SENTINELS)
    others = values[~suspect & ~np.isnan(values)]
    if not suspect.any() or not len(others):
        return
    low, high = others.min(), others.max()
    far = (values < 2 * low - high) | (values > 2 * high - low)
    if low >= 0:
        far |= values < 0
    if (suspect & far).any():
        k = int(np.argmax(suspect & far))
        raise refusal(
            f"{where(k)}: {values[k]:g} is far from all other values, and may mark a missing one.",
            "Give {}, or {} if it is real.",
            give(missing=[f"{values[k]:g}"]),
            give(missing=[]),
        )
