"""The user's labels on a figure, and the note that says what a figure leaves out.

A label that is too long, or that the fonts cannot draw, gets a stand-in: its position, as in `#3`,
and whatever of it can be drawn.
"""

import re
import textwrap
from collections.abc import Iterable
from functools import cache
from typing import Any
from unicodedata import bidirectional
from weakref import WeakKeyDictionary

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties, findfont, get_font, get_font_names

from swlasso._base.fonts import FALLBACKS

STAND_IN_NOTE = "#k stands for the k-th label, which is too long or has no font installed."
NOTE = "note"  # the id of a figure's small print
LONGEST = 22  # letters
SMALL_PRINT: dict[str, Any] = {"fontsize": "x-small", "color": "#555555"}
_NOTE_LETTERS_PER_INCH = 17
_keys: WeakKeyDictionary[Any, list[str]] = WeakKeyDictionary()  # by figure


def drawable(ax: Axes, labels: pd.Index, positions: Iterable[int]) -> tuple[list[str], Any]:
    """The text for the label at each position, and the style to draw them in."""
    texts = {k: re.sub(r"[^\S\n]", " ", str(labels[k])) for k in positions}  # a tab has no glyph
    families, installed = list(matplotlib.rcParams["font.family"]), get_font_names()
    for family in FALLBACKS:  # at every drawing, matplotlib complains of one that is absent
        if family in installed and _lacking("".join(texts.values()), families):
            families.append(family)
    for k, text in texts.items():
        if (lacking := _lacking(text, families)) or len(text) > LONGEST:
            left = "".join(" " if letter in lacking else letter for letter in text)
            texts[k] = " ".join([f"#{k + 1}", *left.split()])
            texts[k] = texts[k] if len(texts[k]) <= LONGEST else texts[k][: LONGEST - 5] + "…"
            _keys.setdefault(ax.figure.figure, []).append(f"{texts[k]} is {labels[k]}")
    # Labels are the user's text, so matplotlib must never read one such as $x$ as a formula.
    return list(texts.values()), {"fontfamily": families, "parse_math": False, "usetex": False}


def _lacking(text: str, families: list[str]) -> set[str]:
    lacking = set(text) - {"\n"}
    for family in families:
        lacking -= _letters_in(findfont(FontProperties(family=[family])))
    if matplotlib.__version_info__ < (3, 11):  # which draws every script from left to right
        lacking |= {letter for letter in text if bidirectional(letter) in ("R", "AL")}
    return lacking


@cache
def _letters_in(font: str) -> frozenset[str]:
    return frozenset(map(chr, get_font(font).get_charmap()))


def key_of(figure: Any) -> str:
    """What a figure's stand-ins stand for, if it has any. A caption can say so in any script."""
    meanings = dict.fromkeys(_keys.get(figure.figure, []))
    return f"In the figure, {'; '.join(meanings)}." if meanings else ""


def set_ticks(axis: Any, labels: pd.Index, ticks: dict[int, int], **style: Any) -> None:
    """Put at each tick the label of the position that it maps to."""
    texts, font = drawable(axis.axes, labels, ticks.values())
    axis.set_ticks(list(ticks), texts, **font, **style)


def set_title(ax: Axes, labels: pd.Index, position: int, **style: Any) -> None:
    (text,), font = drawable(ax, labels, [position])
    ax.set_title(text, **font, **style)


def inches_across(ax: Axes) -> float:
    return ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi


def note_below(ax: Axes, notes: Iterable[str]) -> None:
    """Write each note once, in small print under the axes, and explain any stand-ins."""
    notes = [*notes, STAND_IN_NOTE] if key_of(ax.figure) else notes
    width = max(int(_NOTE_LETTERS_PER_INCH * inches_across(ax)), 32)
    if text := "\n".join(textwrap.fill(note, width) for note in dict.fromkeys(notes)):
        above = ax.xaxis.label if ax.axison else ax
        place: dict[str, Any] = {"xytext": (0, -4), "textcoords": "offset points", "va": "top"}
        ax.annotate(text, (0.5, 0), xycoords=above, ha="center", gid=NOTE, **place, **SMALL_PRINT)
