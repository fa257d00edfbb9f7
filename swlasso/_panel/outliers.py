"""Find cells, short spells and whole periods that lie far from the periods around them.

A cell is compared with the median of the five periods around it. That follows a break or a trend
exactly, so only what leaves and comes back stands out.
"""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Ints, Mask

FAR_CELL = 15.0  # in sd; at 200 periods, one such cell doubles the variance of its series
FAR_PERIOD = 6.0  # in sd, for most locations at once
FAR_SPELL = 8.0  # in sd, for the jump into a spell
AROUND = 6  # periods on either side that tell whether the whole stretch is volatile


class Outliers(NamedTuple):
    """The positions of outlying periods; and of other cells, the furthest first, with their sd."""

    periods: Ints
    cells: Ints
    distances: Floats


def find_outliers(values: Floats, observed: Mask, leniency: float = 1.0) -> Outliers:
    """`values` has its gaps bridged. `leniency` multiplies the limits."""
    changes = np.abs(np.diff(values))
    deviations = np.abs(values - _running_median(values)) * observed
    distances = deviations * np.sqrt(2) / _sd_of(changes)  # a change has two noises in it

    def far(limit: float, considered: Mask) -> Mask:
        """Beyond the limit, and beyond half of it by the sd of its own stretch of time."""
        found = considered & (distances > limit)
        for i, t in np.argwhere(found):
            nearby = changes[i, max(t - AROUND, 0) : t + AROUND]
            found[i, t] = deviations[i, t] > limit / 2 * np.median(nearby)
        return found

    most = np.maximum(observed.sum(axis=0), 3) / 2
    crowded = (distances > FAR_PERIOD * leniency).sum(axis=0) > most
    periods = far(FAR_PERIOD * leniency, crowded).sum(axis=0) > most
    cells = far(FAR_CELL * leniency, ~periods)
    order = np.argsort(-distances[cells], kind="stable")
    return Outliers(np.flatnonzero(periods), np.argwhere(cells)[order], distances[cells][order])


def find_spells(values: Floats, observed: Mask) -> list[tuple[int, int, int, float]]:
    """Stretches of 2 to `AROUND` periods that a series jumps into, stays in, and jumps out of.

    Each is a location, its first and last periods, and the jump in sd. What most locations do at
    once is taken out. A panel that has more than three is made that way, and none counts.
    """
    changes = np.diff(values)
    changes = changes / _sd_of(changes)
    if len(values) > 4:
        changes -= np.median(changes, axis=0)
        changes /= _sd_of(changes)
    limits = FAR_SPELL * np.clip(np.median(np.abs(changes), axis=0), 1, None)  # for volatility
    spells = []
    for i, t in np.argwhere(
        (np.abs(changes) > limits) & observed[:, 1:] & observed[:, :-1]
    ).tolist():
        moves = changes[i, t : t + AROUND + 1] / changes[i, t]
        length = int(np.argmax(moves.cumsum() < 2 / 3))
        is_flat = np.abs(moves[1:length]).max(initial=0) < 0.2
        nearby = np.median(np.abs(changes[i, max(t - AROUND, 0) : t + 2 * AROUND]))
        if (
            length >= 2
            and is_flat
            and moves[length] < -0.5
            and abs(changes[i, t]) > FAR_SPELL * nearby
        ):
            spells.append((i, t + 1, t + length, float(abs(changes[i, t]))))
    return spells if len(spells) <= 3 else []


def _sd_of(changes: Floats) -> Floats:
    """Each row's, from its upper quartile, as a column. It is infinite if that is 0."""
    rank = 3 * changes.shape[1] // 4
    sd = np.partition(np.abs(changes), rank, axis=1)[:, rank, None] / 1.15
    return np.where(sd > 0, sd, np.inf)


def zero_periods(values: Floats) -> Ints:
    """The few periods in which every location is 0, in a panel that otherwise hardly has a 0."""
    zeros = values == 0
    if not zeros.any():
        return np.empty(0, np.int64)
    all_zero = (zeros | np.isnan(values)).all(axis=0) & (zeros.sum(axis=0) >= 3)
    unusual = all_zero.mean() <= 0.1 and zeros[:, ~all_zero].mean() < 0.01
    return np.flatnonzero(all_zero & unusual)


def _running_median(values: Floats) -> Floats:
    """The median of five, by minima and maxima, which is many times faster than sorting."""
    padded = np.concatenate([values[:, 3:1:-1], values, values[:, -3:-5:-1]], axis=1)
    a, b, c, d = (padded[:, k : k + values.shape[1]] for k in (0, 1, 3, 4))
    low = np.maximum(np.minimum(a, b), np.minimum(c, d))
    high = np.minimum(np.maximum(a, b), np.maximum(c, d))
    return np.clip(values, np.minimum(low, high), np.maximum(low, high))
