"""Text files: their encoding, their separator, and their lines."""

import codecs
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

_ENCODING_SAMPLE = 400  # bytes
_SEPARATOR_SAMPLE = 200_000  # characters
# A separator's score is divided by this: commas also stand inside numbers, and blanks pad cells.
_HANDICAPS = {"\t": 1, ";": 1, "|": 1, ",": 1.5, " ": 4}
_LINES_WORTH_A_NUMBER = 1000  # so that the count of split lines only settles a tie
_NUMBER_OR_DATE = re.compile(r"[-+−(€$£]?\d[\d.,\-/:]*([eE][-+]?\d+)?([ ]?[a-zA-Z%€*)]{1,2})?")
_PADDING = re.compile(r"([,;|\t])\1{50,}+")  # which would fill the sample
_BLOCK = 1_000_000  # characters
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?(?=\n)')


def decode(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """Return the text, with plain line ends, and what was guessed to get it."""
    if encoding is None:
        encoding = _wide_encoding(data)
    text, guesses = _decode_by_guess(data) if encoding is None else (_decode_as(data, encoding), [])
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    limits.check_extent(text.count("\n"), limits.MAX_FILE_LINES, "lines")
    return text.removeprefix("\ufeff").rstrip("\x1a\x00"), guesses


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except (LookupError, UnicodeError) as error:
        fault = Message("It cannot be read with {encoding}: {}.", error, encoding=encoding)
        raise ValueError(fault) from None


def _wide_encoding(data: bytes) -> str | None:
    """UTF-32 or UTF-16, known by a byte-order mark or by a zero in over a quarter of the bytes."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    sample = data[:_ENCODING_SAMPLE]
    if sample.count(0) > len(sample) // 4:
        return "utf-16-le" if data[0] else "utf-16-be"
    return None


def _is_western(data: bytes) -> bool:
    """Accents come one or two at a time, as in `Köln`, and cp1252 has a letter for each."""
    return not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data)


def _decode_by_guess(data: bytes) -> tuple[str, list[str]]:
    try:
        return data.decode("utf-8"), []
    except UnicodeError:
        pass
    sample = _from_first_accent(data)
    name = "cp1252" if _is_western(sample) else _detect(sample)  # detectors err on few accents
    text = _decode_as(data, name)
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", sample.decode(name, "ignore"))
    example = f", which gives {word[0]!r}" if word else ""
    return text, [
        advised(f"It is not UTF-8 and was read as {name}{example}.", "If wrong, give {encoding}.")
    ]


def _from_first_accent(data: bytes) -> bytes:
    """A small file whole; of a large one, a block of lines from the first that is not ASCII."""
    accent = re.search(rb"[\x80-\xff]", data)
    if len(data) <= _BLOCK or accent is None:
        return data
    block = data[data.rfind(b"\n", 0, accent.start()) + 1 : accent.start() + _BLOCK]
    return block[: block.rfind(b"\n") + 1] or block


def _detect(data: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(data).best()
    if best is None:
        raise refusal("Its encoding is unknown.", "Give {encoding}, such as 'cp1250'.")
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
    if len(line) <= limits.MAX_FILE_COLUMNS or sep == " ":
        return line
    filled = line.rstrip(sep)
    count = filled.count(sep) - filled.count('"') // 2  # a quoted label may hold one
    limits.check_extent(count, limits.MAX_FILE_COLUMNS, "columns")
    return line[: len(filled) + limits.MAX_FILE_COLUMNS]
