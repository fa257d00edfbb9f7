"""The breaks' selection frequencies and intervals, from refits that select their breaks anew."""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Ints
from swlasso._model.data import Data
from swlasso._model.dynamics import Process
from swlasso._model.estimate import PenalisedDynamic

FEWEST = 5  # replicates that must find a break, to say how far it errs


class Replicate(NamedTuple):
    """Of one refit: its process, and the row, date and size of each break."""

    process: Process
    rows: Ints
    dates: Ints
    sizes: Floats


def keep(_: Data, fit: PenalisedDynamic) -> Replicate:
    rows, dates = np.nonzero(fit.terms.steps)
    return Replicate(fit.process, rows, dates, fit.terms.steps[rows, dates])


class BreakMargins(NamedTuple):
    """For each break: its selection frequency, and the margins of its date and size."""

    frequency: Floats
    dates: Ints
    sizes: Floats


def break_margins(steps: Floats, replicates: list[Replicate], level: float) -> BreakMargins:
    """A replicate selects a break if it has one of that sign at that location, near enough.

    A margin is the error that one more such replicate stays within, with the chance `level`.
    """
    rows, dates = np.nonzero(steps)
    sizes, window = steps[rows, dates], max(5, steps.shape[1] // 20)
    margins = BreakMargins(np.zeros(len(rows)), np.full(len(rows), window), np.abs(sizes))
    for b, (row, date, size) in enumerate(zip(rows, dates, sizes, strict=True)):
        errors = []
        for each in replicates:
            alike = (each.rows == row) & (each.sizes * size > 0)
            distance = np.where(alike, np.abs(each.dates - date), np.inf)
            if distance.min(initial=np.inf) <= window:
                errors.append((distance.min(), abs(each.sizes[distance.argmin()] - size)))
        margins.frequency[b] = len(errors) / len(replicates)
        if len(errors) >= FEWEST:
            rank = min(int(np.ceil(level * (len(errors) + 1))), len(errors))
            margins.dates[b], margins.sizes[b] = np.sort(errors, axis=0)[rank - 1]
    return margins
