"""What a report is made of. All text here is plain: each format escapes it in its own way."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import matplotlib.figure
import numpy as np
import pandas as pd
from matplotlib.text import Text

from swlasso._base.labels import show
from swlasso._base.lettering import NOTE

INCHES, POINTS = 4.3, 11  # a figure's width and its font. The smallest is then legible on a phone


@dataclass(frozen=True)
class Claim:
    """A conclusion, how far it can be trusted, and why."""

    text: str
    mark: Literal["robust", "tentative", "no answer"]
    reason: str = ""


@dataclass(frozen=True)
class Table:
    """`name` is that of its files. The page shows the first `most` rows, and an export all."""

    name: str
    caption: str
    rows: pd.DataFrame
    most: int = 12


@dataclass(frozen=True)
class Figure:
    name: str
    caption: str
    drawing: matplotlib.figure.Figure


@dataclass(frozen=True)
class Command:
    text: str


Block = str | Table | Figure | Command


@dataclass(frozen=True)
class Section:
    """A question with its `claims` and their evidence; or a part of the appendix."""

    title: str
    blocks: Sequence[Block] = ()
    claims: Sequence[Claim] = field(default_factory=list)

    @property
    def shown(self) -> list[Block]:
        """The blocks that have something to say."""
        return [x for x in self.blocks if (len(x.rows) if isinstance(x, Table) else x)]


@dataclass(frozen=True)
class Document:
    title: str
    lead: str
    cautions: list[str]
    answers: list[Section]
    appendix: list[Section]

    def blocks(self) -> Iterator[Block]:
        for section in self.answers + self.appendix:
            yield from section.shown


def figure(
    name: str,
    caption: str,
    size: float | tuple[float, float],
    draw: Callable[..., Any],
    *given: Any,
    **options: Any,
) -> Figure:
    """Draw one of `swlasso.plot`'s plots. It is kept from pyplot, so that no window opens.

    `size` is its height, or its width and height. Its small print moves to the caption.
    """
    with matplotlib.rc_context(
        {
            "font.size": POINTS,
            "axes.labelsize": "small",
            "xtick.labelsize": "small",
            "ytick.labelsize": "small",
        }
    ):
        inches = size if isinstance(size, tuple) else (INCHES, size)
        drawing = matplotlib.figure.Figure(inches, layout="constrained")
        draw(*given, ax=drawing.subplots(), **options)
    for note in (x for x in drawing.findobj(Text) if x.get_gid() == NOTE):
        caption = " ".join([caption, *note.get_text().split()])
        note.set_text("")
    return Figure(name, caption, drawing)


def words(value: object) -> str:
    """A label, a period or a number as it stands in a sentence or a cell.

    >>> [words(x) for x in (0.12345, 12345.6, float("inf"), True, "01067", ["a", "b"])]
    ['0.123', '12,346', '∞', 'yes', '01067', 'a; b']
    """
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, list):
        return "; ".join(map(words, value))
    if not isinstance(value, float):
        return value if isinstance(value, str) else show(value)
    if np.isnan(value):
        return ""
    if np.isinf(value):
        return "∞" if value > 0 else "-∞"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value + 0.0:.3g}"


def listed(parts: Iterable[object]) -> str:
    """`a`, `a and b`, or `a, b and c`. Parts with commas of their own get semicolons."""
    *others, last = texts = [words(part) for part in parts]
    if others and any(re.search(", | and | with ", text) for text in texts):
        return f"{'; '.join(others)}; and {last}"
    return f"{', '.join(others)} and {last}" if others else last


def interval(middle: float, low: float, high: float) -> str:
    return f"{words(middle)} ({words(low)} to {words(high)})"


def flat(table: pd.DataFrame, rows: str) -> pd.DataFrame:
    """One level of columns for a table of estimates and interval ends: net, net_low, net_high."""
    columns = {rows: table.index}
    for name in table["estimate"].columns:
        for side, suffix in (("estimate", ""), ("low", "_low"), ("high", "_high")):
            columns[f"{name}{suffix}"] = table[side, name].to_numpy()
    return pd.DataFrame(columns)
