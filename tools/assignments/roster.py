"""Read the students' names, and give each a folder name that is safe on any system."""

import csv
import hashlib
import io
import re
import sys
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from swlasso._base.advice import worded
from swlasso._read.text import decode
from tools.assignments import AssignmentError

MOST_STUDENTS = 999
USUAL_HEADINGS = ("id", "name", "student")  # without --column, the first of these is read
_AS_UTF8 = "a copy in UTF-8, which spreadsheets call 'CSV UTF-8'"


def read_roster(roster: str, columns: Sequence[str] = ()) -> list[str]:
    """`roster` is a count, a text file with a name on each line, or a CSV file."""
    if not roster:
        raise AssignmentError("Give a roster: a file of names, or a count.")
    path = Path(roster)
    is_table = path.suffix.lower() in (".csv", ".tsv")
    if columns and not is_table:
        raise AssignmentError(f"--column needs a .csv or .tsv file; got {roster}.")
    if re.fullmatch(r"-?[0-9]+", roster) and not path.is_file():
        _check_size(int(roster))
        return [f"Student {k}" for k in range(1, int(roster) + 1)]
    text = _text(path)
    lines = _cells(text, columns) if is_table else dict(enumerate(text.split("\n"), 1))
    names = {number: _tidy(line) for number, line in lines.items() if _tidy(line)}
    _check_size(len(names))
    _check_names(names)
    return list(names.values())


def folder_name(name: str) -> str:
    """The name's letters and digits, and a checksum that keeps "A/B", "a b" and "Á B" apart."""
    bare = "".join(x for x in unicodedata.normalize("NFKD", name) if not unicodedata.combining(x))
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFC", bare).lower())
    stem = "-".join(words)[:40].rstrip("-") or "student"
    return f"{stem}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def _tidy(name: str) -> str:
    """Systems differ in how they store an accent, and typists in their spaces."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def _text(path: Path) -> str:
    """A guess at the encoding is shown: a wrong one would change a name, and so its assignment."""
    guesses: list[str] = []
    try:
        text = decode(path.read_bytes(), None, guesses)
    except OSError as error:
        raise AssignmentError(
            f"Cannot read the roster {path}: {error.strerror}. Give a file of names, or a count."
        ) from None
    except ValueError:
        raise AssignmentError(f"Cannot decode the roster {path}. Give {_AS_UTF8}.") from None
    for guess in guesses:
        print(f"{path}: {worded(guess, lambda _: _AS_UTF8)}", file=sys.stderr)
    return text


def _rows(text: str) -> dict[int, list[str]]:
    """The rows that are not blank, by line number."""
    unquoted = re.sub(r'"[^"]*"', "", text.strip()).partition("\n")[0]
    reader = csv.reader(io.StringIO(text), delimiter=max(",;\t", key=unquoted.count), strict=True)
    try:
        numbered = [(reader.line_num, row) for row in reader]
    except csv.Error as error:
        raise AssignmentError(
            f"Line {reader.line_num} of the roster is not CSV: {error}."
        ) from None
    return {number: row for number, row in numbered if "".join(row).strip()}


def _cells(text: str, columns: Sequence[str]) -> dict[int, str]:
    """Each student's cells in the chosen columns, joined by a space, by line number."""
    rows = _rows(text)
    if not rows:
        return {}
    first = rows[min(rows)]
    headings = [_tidy(cell).casefold() for cell in first]
    wanted = [_tidy(column).casefold() for column in columns]
    wanted = wanted or [heading for heading in USUAL_HEADINGS if heading in headings][:1]
    if not wanted and len(first) == 1:  # a plain list, with no header
        places = [0]
    elif wanted and set(wanted) <= set(headings):
        places = [headings.index(heading) for heading in wanted]
        del rows[min(rows)]
    else:
        raise AssignmentError(
            "Say with --column which heading of the roster names the students. "
            f"Its first row has: {', '.join(map(repr, first))}."
        )
    names = {}
    for number, row in rows.items():
        if len(row) > len(first):
            raise AssignmentError(
                f"Line {number} of the roster has {len(row)} cells, and the first has "
                f"{len(first)}. Put quotes around a name with a comma in it."
            )
        names[number] = " ".join(row[k] for k in places if k < len(row))
        if not names[number].strip():
            raise AssignmentError(f"Line {number} of the roster has no {' or '.join(wanted)}.")
    return names


def _check_size(count: int) -> None:
    if not 1 <= count <= MOST_STUDENTS:
        raise AssignmentError(f"A roster needs 1 to {MOST_STUDENTS} students; got {count}.")


def _check_names(names: dict[int, str]) -> None:
    """To number namesakes would make one's assignment depend on the other's being there."""
    first_line: dict[str, int] = {}
    for number, name in names.items():
        if any(unicodedata.category(x) == "Cc" for x in name):
            raise AssignmentError(f"Line {number} of the roster has a control character: {name!r}.")
        if name in first_line:
            raise AssignmentError(
                f"{name!r} is on lines {first_line[name]} and {number} of the roster. "
                "If these are two students, add an id to each name."
            )
        first_line[name] = number
