"""The locations at which the sampler had no room for another link or break."""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Ints
from swlasso._bayes.prior import MOST_BREAKS, MOST_LINKS
from swlasso._model.posterior import Posterior


class Cap(NamedTuple):
    """A cap, the rows that reached it in some draw, and what the user can do about it."""

    what: str
    most: int
    rows: Ints
    advice: str


def caps_reached(posterior: Posterior) -> list[Cap]:
    links, steps = posterior.weights, posterior.steps
    is_break = steps.column > 0  # the step in period 0 is the first level
    caps = [
        Cap(
            "breaks",
            MOST_BREAKS,
            _rows_with(MOST_BREAKS, steps.draw[is_break], steps.row[is_break]),
            "If the series drifts, take its differences or its growth. Otherwise fit shorter "
            "spans, or use the lasso, which has no such cap.",
        ),
        Cap(
            "incoming links",
            MOST_LINKS,
            _rows_with(MOST_LINKS, links.draw, links.row),
            "If it is a total or a mean of others, drop it. Otherwise allow for a common shock, "
            "or use the lasso, which has no such cap.",
        ),
    ]
    return [cap for cap in caps if len(cap.rows)]


def _rows_with(most: int, draw: Ints, row: Ints) -> Ints:
    """The rows that have `most` terms in some draw."""
    n = row.max(initial=0) + 1
    counts = np.bincount(draw * n + row)
    return np.unique(np.flatnonzero(counts >= most) % n)
