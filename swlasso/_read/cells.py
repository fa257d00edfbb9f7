"""From a file to rows of tidy text cells, whatever its format."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import compress, count
from pathlib import Path
from typing import NamedTuple

from swlasso._base import limits
from swlasso._read.archive import is_packed, unpack
from swlasso._read.frames import is_frame, read_frame
from swlasso._read.numbers import is_number
from swlasso._read.periods import is_period
from swlasso._read.stored import Exact, Line, Source
from swlasso._read.text import choose_separator, decode, split_lines
from swlasso._read.workbook import is_workbook, read_workbook

_FOREIGN_SIGNATURE = re.compile(  # PDF, PNG, 7z, RAR, Zstandard, SPSS, Feather, R, tar
    rb"%PDF|\x89PNG|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|\$FL[23]@|ARROW1\0|(RDX\d\n)?X\n\0"
    rb"|.{257}ustar[\0 ]",
    re.DOTALL,
)
_INVISIBLE = re.compile("[\u200b\ufeff\u200e\u200f]")
_ODD_SPACE = re.compile("[\u00a0\u202f\u2009]")
# Two ways in which spreadsheets are told to keep text: ="01067" and '01067.
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'([-=+@\d].*[^']|\d)""")


class Row(NamedTuple):
    """The cells of one line. `apart` says that a blank line precedes it."""

    line: int
    cells: list[str]
    apart: bool

    def cell(self, k: int) -> str:
        """The cell in column `k`, which is empty if the line ends before it."""
        return self.cells[k] if k < len(self.cells) else ""

    def filled(self) -> list[str]:
        return [text for text in self.cells if text]

    def with_cell(self, k: int, text: str) -> "Row":
        before = [self.cell(j) for j in range(k)]
        return self._replace(cells=[*before, text, *self.cells[k + 1 :]])

    def without(self, columns: Collection[int]) -> "Row":
        """The row with these columns emptied."""
        if not columns:
            return self
        return self._replace(cells=["" if k in columns else t for k, t in enumerate(self.cells)])


class Sheet(NamedTuple):
    """A file's non-empty rows, its separator, and what was guessed to get them."""

    rows: list[Row]
    sep: str | None
    guesses: list[str]


def column_of(rows: Sequence[Row], k: int) -> list[str]:
    return [row.cell(k) for row in rows]


def full_width(rows: Sequence[Row]) -> int:
    return max((len(row.cells) for row in rows), default=0)


def read_cells(path: Path, sep: str | None, encoding: str | None, sheet: str | int | None) -> Sheet:
    """Read the whole of a file, less its comments."""
    guesses: list[str] = []
    source = open_source(path, sep, encoding, sheet, guesses)
    return Sheet(without_comments(tidy(source.lines(None))), source.sep, guesses)


def open_source(
    path: Path, sep: str | None, encoding: str | None, sheet: str | int | None, guesses: list[str]
) -> Source:
    """Open a file of any format. They are told apart by their content, not by their names."""
    limits.check_file_size(path.name, path.stat().st_size)
    data, sheet = unpack(path.read_bytes(), sheet, guesses)
    if is_packed(data) or _FOREIGN_SIGNATURE.match(data):
        raise ValueError(
            "It is not text, Excel, Stata or Parquet, nor one of them in a zip, gzip, bzip2 or xz "
            "file. Unpack it, or save it as CSV."
        )
    if is_workbook(data):
        return read_workbook(data, sheet, guesses)
    if is_frame(data):
        return Source(read_frame(data))
    text, mark = choose_separator(decode(data, encoding, guesses), sep)
    return Source(lambda _: split_lines(text, mark), mark)


def tidy(lines: Iterable[Line]) -> list[Row]:
    """Clean the cells. Drop blank lines, and all but one of the empty columns at the right."""
    rows, lengths, after_blank = [], [], False
    for line, raw in lines:
        cells = [_clean(cell) for cell in raw[: _reach(raw)]]
        if reach := _reach(cells):
            del cells[reach:]
            rows.append(Row(line, cells, apart=after_blank))
            lengths.append(len(raw))
        after_blank = not reach
    if not rows:
        raise ValueError("It is empty.")
    widest = max(rows, key=lambda row: len(row.cells))
    width = len(widest.cells)
    what = f"cells, since line {widest.line} reaches column {width - 1:,}"
    limits.check_extent(len(rows) * width, limits.MAX_FILE_CELLS, what)
    for row, length in zip(rows, lengths, strict=True):
        row.cells.extend([""] * (min(length, width + 1) - len(row.cells)))
    return rows


def _reach(cells: list[str]) -> int:
    """The count of cells up to the last that is filled."""
    if cells and cells[-1]:
        return len(cells)
    return len(cells) - next(compress(count(), reversed(cells)), len(cells))


def _clean(cell: str) -> str:
    if isinstance(cell, Exact):
        return cell
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))
        cell = _ODD_SPACE.sub(" ", cell)
    cell = cell.replace("\0", "").strip()
    if cell.startswith(("=", "'")) and (kept := _KEPT_AS_TEXT.fullmatch(cell)):
        return kept[1] or kept[2] or ""
    return cell


def without_comments(rows: list[Row]) -> list[Row]:
    """Drop the lines that are no part of any table: `# exported on Monday`."""
    plain = [row for row in rows if not _has_hash(row)]
    if len(plain) == len(rows):
        return rows
    width = Counter(len(row.cells) for row in plain or rows).most_common(1)[0][0]
    kept = plain
    if not _begin_with_periods(plain):
        kept = [row for row in rows if not _has_hash(row) or _is_labelled_with_hash(row, width)]
    if not kept:
        raise ValueError("It is empty, but for comments.")
    start = rows.index(kept[0])
    if start > 0 and _is_header_with_hash(rows[start - 1], below=kept[0]):
        return [rows[start - 1], *kept]
    return kept


def _has_hash(row: Row) -> bool:
    return row.cells[0].startswith(("# ", "##"))


def _begin_with_periods(rows: list[Row]) -> bool:
    """Then no label stands first, and `# 2003, 1, 2` is a line that was put aside."""
    if not rows:
        return False
    is_named = rows[0].cells[0].lower() in ("t", "time")
    return is_named or is_period(rows[len(rows) // 2].cells[0], None)


def _is_labelled_with_hash(row: Row, width: int) -> bool:
    """A whole line of data, `# 1 District, 46.5`."""
    return len(row.cells) == width and any(map(is_number, row.cells[1:]))


def _is_header_with_hash(row: Row, below: Row) -> bool:
    """A header as numpy writes it: `# year, a, b` straight over `2000, 1, 2`."""
    is_one_word = len(row.cells[0].lstrip("# ").split()) == 1
    is_over_data = is_period(below.cells[0], None) or is_number(below.cells[0])
    return is_one_word and is_over_data and len(row.filled()) == len(below.cells)
