"""One reading of a file: what the user said about it, and what the user is to be told."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from swlasso._base.advice import joined
from swlasso._read.cells import Row
from swlasso._read.numbers import Notation

Column = str | int  # a header, or a position from 0

_RUNS_SHOWN = 4
_CHARACTERS_SHOWN = 30


@dataclass
class Reading:
    """The options of `read_panel`, and what had to be guessed or skipped without them."""

    time: Sequence[Column]
    location: Sequence[Column]
    value: Column | None
    header: int | bool | None  # its line; False if there is none; None if it is to be found
    layout: str | None
    ignore: Sequence[Column]
    where: dict[Column, str]
    date_format: str | None  # becomes "number" if the periods turn out to be counts
    notation: Notation
    guesses: list[str] = field(default_factory=list)  # sentences, which make one warning
    skipped: list[str] = field(default_factory=list)  # and these another
    lines_used: set[int] = field(default_factory=set)  # every other line is reported as skipped

    def use(self, rows: Sequence[Row]) -> None:
        self.lines_used.update(row.line for row in rows)

    def warnings(self, rows: Sequence[Row]) -> list[str]:
        """At most two, given all the file's rows: what was left out, and what was guessed."""
        groups = [*_unused_lines(rows, self.lines_used), *self.skipped], self.guesses
        return [joined(sentences) for sentences in groups if sentences]


def excerpt(row: Row) -> str:
    """The start of a line, in quotes."""
    text = ", ".join(row.filled()[:_CHARACTERS_SHOWN])
    return repr(text if len(text) <= _CHARACTERS_SHOWN else text[:_CHARACTERS_SHOWN] + "...")


def _unused_lines(rows: Sequence[Row], used: set[int]) -> list[str]:
    runs: list[list[Row]] = []
    for p, row in enumerate(rows):
        if row.line in used:
            continue
        if p == 0 or rows[p - 1].line in used:
            runs.append([])
        runs[-1].append(row)
    if not runs:
        return []
    shown = ", ".join(map(_describe, runs[:_RUNS_SHOWN]))
    more = sum(map(len, runs[_RUNS_SHOWN:]))
    return [f"Skipped {shown}{f', and {more} more lines' if more else ''}."]


def _describe(run: list[Row]) -> str:
    lines = f"line {run[0].line}" if len(run) == 1 else f"lines {run[0].line} to {run[-1].line}"
    return f"{lines} ({excerpt(run[0])})"
