"""Text files: their encoding, their separator, and their lines."""

import csv
import re
from collections.abc import Iterator
from itertools import chain

from swlasso._base import limits
from swlasso._base.advice import Message, named
from swlasso._read.aligned import with_names_quoted
from swlasso._read.refusal import advised, refusal
from swlasso._read.spellings import spelling
from swlasso._read.stored import Line

# Each further one makes more Western files come out wrong.
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252", "cp932", "gb2312", "euc_kr"]
_ACCENTED = re.compile(r"[A-Za-z]{0,20}[^\0-\x7f][^\0-?]{0,20}")  # a word that is not ASCII
_SEPARATOR_SAMPLE = 200_000  # characters
# A separator's score is divided by this: commas also stand inside numbers, and blanks pad cells.
_HANDICAPS = {"\t": 1, ";": 1, "|": 1, ",": 1.5, " ": 4}
_LINES_WORTH_A_NUMBER = 1000  # so that the count of split lines only settles a tie
_NUMBER_OR_DATE = re.compile(r"[-+−(€$£]?\d[\d.,\-/:]*([eE][-+]?\d+)?([ ]?[a-zA-Z%€*)]{1,2})?")
_PADDING = re.compile(r"([,;|\t])\1{50,}+")  # which would fill the sample
_BLOCK = 1_000_000  # characters
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?(?=\n)')


def decode(data: bytes, encoding: str | None, guesses: list[str]) -> str:
    """Return the text, with plain line ends."""
    try:
        text = data.decode(encoding or _encoding(data, guesses))
    except (LookupError, UnicodeError) as error:
        advice = "Give {encoding} the name of its own, such as 'cp1250'."
        raise refusal(f"Its text cannot be decoded: {error}.", advice) from None
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    limits.check_extent(text.count("\n"), limits.MAX_FILE_LINES, "lines")
    return text.removeprefix("\ufeff").rstrip("\x1a\x00")


def _encoding(data: bytes, guesses: list[str]) -> str:
    from charset_normalizer import from_bytes  # slow to import

    if (best := from_bytes(data, cp_isolation=_ENCODINGS).best()) is None:
        raise LookupError("it is in no usual encoding")
    if not best.encoding.startswith("utf") and (word := _ACCENTED.search(str(best))):
        read = f"It was read as {best.encoding}, which gives {word[0]!r}."
        guesses.append(advised(read, "If wrong, give {encoding}."))
    return best.encoding


def choose_separator(text: str, sep: str | None) -> tuple[str, str]:
    """Return the text without Excel's `sep=;`, and the separator: given, declared or guessed."""
    if declared := _DECLARED_SEPARATOR.match(text):
        text = text[declared.end() :]
        sep = sep or declared[1]
    if sep is None:
        sample = _PADDING.sub(r"\1", text[:_BLOCK])[:_SEPARATOR_SAMPLE]
        return text, max(_HANDICAPS, key=lambda mark: _separator_score(mark, sample))
    sep = sep.replace("\\t", "\t")
    if len(sep) != 1:
        raise ValueError(Message("{} must be one character; got {!r}.", named("sep"), sep))
    return text, sep


def _separator_score(sep: str, sample: str) -> float:
    """The right separator leaves the most cells that look like numbers."""
    try:
        rows = [cells for _, cells in split_lines(sample, sep, strict=False) if len(cells) > 1]
    except ValueError:
        return 0
    texts = (cell.strip() for cells in rows for cell in cells)
    numbers = [text for text in texts if _NUMBER_OR_DATE.fullmatch(text) or spelling(text)]
    return (len(numbers) + len(rows) / _LINES_WORTH_A_NUMBER) / _HANDICAPS[sep]


def _has_swallowed_lines(cells: list[str], sep: str) -> bool:
    """A cell with a line break and several separators, as the open quote in `"Bonn,1,2` leaves."""
    return any("\n" in cell and cell.count(sep) > 1 for cell in cells)


def split_lines(text: str, sep: str, strict: bool = True) -> Iterator[Line]:
    """Yield each row's cells, with the number of the line on which it begins."""
    lines: Iterator[str] = chain.from_iterable(_blocks_of_lines(text, sep))
    if sep == " ":
        lines = with_names_quoted(lines)
    reader = csv.reader(lines, delimiter=sep, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            end = reader.line_num
            if end > line and strict and _has_swallowed_lines(cells, sep):
                raise csv.Error("a quotation mark is not closed")
            yield line, cells
            line = end + 1
    except csv.Error as error:
        raise ValueError(f"Line {line} cannot be split into cells: {error}.") from None


def _blocks_of_lines(text: str, sep: str) -> Iterator[list[str]]:
    """The lines with their ends, a block at a time, so that the text is never held twice."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + limits.MAX_FILE_COLUMNS) + 1 or len(text)
        *lines, last = text[start:end].removesuffix("\n").split("\n")
        yield [line + "\n" for line in (*lines, _within_width(last, sep))]
        start = end


def _within_width(line: str, sep: str) -> str:
    """Cut off trailing separators beyond the widest table, and refuse cells there."""
    if len(line) <= limits.MAX_FILE_COLUMNS:
        return line
    filled = line.rstrip(sep)
    marks = len(filled.split(None, _BLOCK)) if sep == " " else filled.count(sep)
    count = marks - filled.count('"') // 2  # a quoted label may hold one
    limits.check_extent(count, limits.MAX_FILE_COLUMNS, "columns")
    return line[: len(filled) + limits.MAX_FILE_COLUMNS]
