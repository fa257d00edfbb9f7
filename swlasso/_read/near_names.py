"""One location that is spelt in two ways: its names are alike, and never share a period."""

import re
import unicodedata
from collections import defaultdict
from itertools import combinations

import numpy as np
import pandas as pd

from swlasso._base.labels import listing
from swlasso._read.reading import Reading

_SHORTEST_WITH_A_SLIP = 5  # letters; `Iran` and `Iraq` are two places
_LONGEST_WITH_A_SLIP = 60
_MOST_ALIKE = 30  # more names than this that are all alike follow a scheme
_PAIRS_SHOWN = 4


def check_spellings(panel: pd.DataFrame, reading: Reading) -> None:
    """Refuse `Bonn` beside `bonn`, and mention `Bonn` beside `Bonn.`."""
    _refuse_two_cases(panel)
    pairs = _near_pairs(panel)
    if pairs:
        shown = "; ".join(f"{a!r} and {b!r}" for a, b in pairs[:_PAIRS_SHOWN])
        more = f" (and {len(pairs) - _PAIRS_SHOWN} more pairs)" if pairs[_PAIRS_SHOWN:] else ""
        reading.guesses.append(
            f"These near names never share a period, and were kept apart: {shown}{more}. If they "
            "are one location, spell them alike."
        )


def _refuse_two_cases(panel: pd.DataFrame) -> None:
    folded = pd.Index([" ".join(name.casefold().split()) for name in panel.columns])
    for name in folded[folded.duplicated()].unique():
        alike = panel.columns[folded == name]
        share_a_period = panel[alike].count(axis=1).max() > 1
        if not share_a_period:
            raise ValueError(f"{listing(alike)} seem to be one location, spelt in two ways.")


def _near_pairs(panel: pd.DataFrame) -> list[tuple[str, str]]:
    present = panel.notna().to_numpy().T
    alike = defaultdict(list)
    for i in np.flatnonzero(present.any(axis=1) & ~present.all(axis=1)):
        for form in _forms(panel.columns[i]):
            alike[form].append(i)
    groups = [group for group in alike.values() if len(group) <= _MOST_ALIKE]
    pairs = sorted({pair for group in groups for pair in combinations(group, 2)})
    apart = [(i, j) for i, j in pairs if not (present[i] & present[j]).any()]
    return [(panel.columns[i], panel.columns[j]) for i, j in apart]


def _forms(name: str) -> set[tuple[str, str]]:
    """Two names are near if they share a form: the bare letters, or those less any one.

    Digits and lone letters must agree, since `Ward 1` and `Ward 2` are no slip of the pen.
    """
    plain = unicodedata.normalize("NFKD", name.casefold())
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    plain = re.sub(r"(?<=\S) ?(\([^()]*\)|\[[^][]*\]|\d\))$", "", plain)  # a footnote or remark
    words = re.findall(r"\d+|[^\W\d_]+", plain)
    marks = " ".join(word.lstrip("0") for word in words if word.isdecimal() or len(word) == 1)
    letters = "".join(word for word in words if not word.isdecimal() and len(word) > 1)
    forms = {letters} if words else set()
    if _SHORTEST_WITH_A_SLIP <= len(letters) <= _LONGEST_WITH_A_SLIP:
        forms |= {letters[:k] + letters[k + 1 :] for k in range(len(letters))}
    return {(marks, form) for form in forms}
