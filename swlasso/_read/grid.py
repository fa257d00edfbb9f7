"""The rows of data under their header, and what every layout does with them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from statistics import mode

from swlasso._base.advice import Remedy, joined
from swlasso._base.labels import listing
from swlasso._read.cells import Row, column_of, full_width
from swlasso._read.columns import counts_rows, holds_words, is_label_name
from swlasso._read.lines import is_cut_short, is_too_long
from swlasso._read.reading import Column, Reading
from swlasso._read.refusal import advised, refusal

_NAMES_SHOWN = 12  # of a whole header, in a message
_EXAMPLES_SHOWN = 8  # of some columns, or of one column's cells


@dataclass
class Grid:
    """The rows that hold data, and the header's cells (empty ones if there is no header)."""

    names: list[str]
    rows: list[Row]

    @cached_property
    def columns(self) -> list[list[str]]:
        reach = min(full_width(self.rows), len(self.names))
        beyond = [[""] * len(self.rows)] * (len(self.names) - reach)
        return [column_of(self.rows, k) for k in range(reach)] + beyond

    def describe(self, columns: Sequence[int]) -> str:
        """Name columns for a message: by header, or else by position."""
        return listing([self.names[k] or k for k in columns], _EXAMPLES_SHOWN)

    def labels(self, columns: Sequence[int]) -> list[str]:
        """The locations' labels: the filled cells of these columns, as in `Victoria, Australia`."""
        parts = zip(*(self.columns[k] for k in columns), strict=True)
        labels = [str(", ".join(filter(None, cells))) for cells in parts]
        if "" in labels:
            raise refusal(
                f"Line {self.rows[labels.index('')].line} names no location in column "
                f"{self.describe(columns)}.",
                "Fill it in, or name the columns that do with {location}.",
            )
        return labels

    def keeping(self, columns: Collection[int]) -> "Grid":
        """The grid with all other columns emptied, so that these keep their positions."""
        kept = Grid(self.names, self.rows)
        empty = [""] * len(self.rows)
        kept.columns = [cells if k in columns else empty for k, cells in enumerate(self.columns)]
        return kept


def find_column(names: Sequence[str], wanted: Column, option: str) -> int:
    """Return the position of a column given by its header or, counting from 0, by position."""
    if isinstance(wanted, str):
        exact = [k for k, name in enumerate(names) if name == wanted]
        in_any_case = [k for k, name in enumerate(names) if name.lower() == wanted.lower()]
        found = exact or in_any_case
        if len(found) == 1:
            return found[0]
    is_position = isinstance(wanted, Integral) or str(wanted).isdecimal()
    if is_position and 0 <= int(wanted) < len(names):
        return int(wanted)
    shown = listing(names, _NAMES_SHOWN)
    have = f"the columns are {shown}" if any(names) else "the table has no header"
    rest = f"is not one column; {have}, at positions 0 to {len(names) - 1}."
    raise ValueError(joined([Remedy({option: wanted}), rest]))


def ignored_columns(names: Sequence[str], reading: Reading) -> set[int]:
    return {find_column(names, column, "ignore") for column in reading.ignore}


def check_widths(grid: Grid, reading: Reading) -> None:
    """Make sure that no row has slipped sideways: refuse a long one, and mention a short one."""
    width = len(grid.names)
    lengths = [len(row.cells) for row in grid.rows]
    usual = min(mode(lengths or [0]), width)
    for row in grid.rows:
        if is_too_long(row, width):
            raise refusal(
                f"Line {row.line} has {len(row.cells)} cells, but the header has {width}.",
                "A separator inside a label or a number needs quotation marks; or give {sep} or "
                "{header}.",
            )
    if reading.notation.sep == " ":
        _refuse_split_names(grid)
    is_text_file = reading.notation.sep is not None  # a workbook's rows end at their last value
    if is_text_file and (short := [row.line for row in grid.rows if is_cut_short(row, usual)]):
        reading.guesses.append(f"Line {listing(short)} is short; its last cells count as empty.")
    if is_text_file and (
        bare := [k for k in range(max(lengths, default=0), width) if grid.names[k]]
    ):
        reading.guesses.append(
            f"No line reaches column {grid.describe(bare)}. If a name in the header holds the "
            "separator, put it in quotation marks."
        )


def _refuse_split_names(grid: Grid) -> None:
    """Between blanks no cell can be empty, so a header that is too long has a name in two."""
    names, cells = len(list(filter(None, grid.names))), full_width(grid.rows)
    if names > cells > 0:
        raise ValueError(
            f"The header has {names} words, but no line has more than {cells} cells. Put a name "
            "such as New York in quotation marks, or set all columns apart by two blanks."
        )


def select_rows(grid: Grid, reading: Reading) -> Grid:
    """Keep the rows that `where` asks for."""
    rows = grid.rows
    for column, wanted in reading.where.items():
        k = find_column(grid.names, column, "where")
        rows = [row for row in rows if row.cell(k) == str(wanted)]
        if not rows:
            have = listing(dict.fromkeys(grid.columns[k]), _EXAMPLES_SHOWN)
            raise ValueError(f"No row has {wanted!r} in column {column!r}; it holds {have}.")
    return Grid(grid.names, rows) if reading.where else grid


def choose_labels(grid: Grid, candidates: list[int], reading: Reading) -> int:
    """Of columns that tell the locations apart, prefer words to codes, and names to both."""
    words = [k for k in candidates if holds_words(grid.columns[k])] or candidates
    words = [k for k in words if not counts_rows(grid.names[k], grid.columns[k])] or words
    named = [k for k in words if is_label_name(grid.names[k])] or words
    choice_matters = len({tuple(grid.columns[k]) for k in words}) > 1
    if choice_matters:
        reading.guesses.append(
            advised(
                f"The locations are labelled by column {grid.describe(named[:1])}, out of "
                f"{grid.describe(words)}.",
                "To choose another, give {location}.",
            )
        )
    return named[0]
