"""The prior of the weights, and the two ways in which its four parameters are learnt.

Where the data pin the weights down, the parameters move best with the weights held still. Where
the data say little, weights and parameters hold each other in place, and must move together.
"""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._base.kernels import inline, lean
from swlasso._bayes.links import Links, find, put, rescale
from swlasso._bayes.metropolis import Bits, accepts, log_hyperprior, normal
from swlasso._bayes.prior import BETWEEN, DILUTION, MOST_LINKS, WEIGHT, WITHIN

STEPS = 3  # in each parameter, with the weights held still
STILL_STEPS = np.array([2.4, 5.0, 1.0, 1.7])
LOG_COUNTS = np.log(np.arange(MOST_LINKS + 2).clip(min=1))


class Slab(NamedTuple):
    """The four parameters, with the two spreads as variances."""

    weight: float
    dilution: float
    within: float
    between: float
    log_within: float
    log_between: float


@lean
def slab_of(hyper: Floats) -> Slab:
    within, between = 2.0 * hyper[WITHIN], 2.0 * hyper[BETWEEN]
    return Slab(hyper[WEIGHT], hyper[DILUTION], np.exp(within), np.exp(between), within, between)


@inline
def _level(slab: Slab, count: int) -> float:
    """The log weight that a row with this many links expects."""
    return float(slab.weight - slab.dilution * (LOG_COUNTS[count] - np.log(3.0)))


@inline
def _mean(links: Links, row: int) -> float:
    """Of the row's log weights."""
    total = 0.0
    for a in range(links.degree[row]):
        total += links.log_weight[row, a]
    return float(total / links.degree[row])


@inline
def log_slab(slab: Slab, links: Links, row: int) -> float:
    """The log density of a row's log weights: of their mean, and of their departures from it."""
    count = links.degree[row]
    if count == 0:
        return 0.0
    mean, squares = _mean(links, row), 0.0
    for a in range(count):
        squares += (links.log_weight[row, a] - mean) ** 2
    distance = squares / slab.within + (mean - _level(slab, count)) ** 2 / slab.between
    log_volume = (count - 1) * slab.log_within + slab.log_between + LOG_COUNTS[count]
    return float(-0.5 * (distance + log_volume + count * np.log(2.0 * np.pi)))


@lean
def toggle(slab: Slab, links: Links, row: int, j: int, random: Bits) -> None:
    """Add or drop the link from j, in such a way that the slab cancels out of the move's odds.

    The row's mean keeps its departure from the level, which moves with the number of links. A new
    weight's departure from that mean is drawn from its prior, and the others make up for it.
    """
    count, place = links.degree[row], find(links, row, j)
    mean = _mean(links, row) if count else _level(slab, 0) + np.sqrt(slab.between) * normal(random)
    if place < count:
        departure = links.log_weight[row, place] - mean
        put(links, row, j, 0.0)
        shift = _level(slab, count - 1) - _level(slab, count)
        rescale(links, row, shift + departure / max(count - 1, 1))
        return
    departure = np.sqrt(slab.within * count / (count + 1)) * normal(random)
    shift = _level(slab, count + 1) - _level(slab, count)
    rescale(links, row, shift - departure / max(count, 1))
    drawn = mean + shift + departure
    links.source[row, count], links.degree[row] = j, count + 1
    links.weight[row, count], links.log_weight[row, count] = np.exp(drawn), drawn


@lean
def _log_slabs(hyper: Floats, links: Links) -> float:
    slab, total = slab_of(hyper), 0.0
    for i in range(len(links.degree) // 2):
        total += log_slab(slab, links, i)
    return total


@lean
def step_slab(hyper: Floats, prior: Floats, links: Links, k: int, step: float) -> float:
    """Take a step in one parameter, and return the log odds of its prior. -step takes it back.

    A step in the dilution turns the levels around that of a usual row, which the data know well.
    """
    turn, rows = 0.0, 0
    for i in range(len(links.degree) // 2 if k == DILUTION else 0):
        if links.degree[i]:
            turn, rows = turn + LOG_COUNTS[links.degree[i]] - np.log(3.0), rows + 1
    odds = 0.0
    for moved, by in ((k, step), (WEIGHT, step * turn / max(rows, 1))):
        odds -= log_hyperprior(prior, moved, hyper[moved])
        hyper[moved] += by
        odds += log_hyperprior(prior, moved, hyper[moved])
    return odds


@lean
def update_slab(hyper: Floats, prior: Floats, links: Links, random: Bits) -> None:
    """Take a few steps in each parameter, with the weights held still."""
    current = _log_slabs(hyper, links)
    for k in range(BETWEEN + 1):
        for _ in range(STEPS):
            # About twice the sd that the rows leave to this parameter.
            scale = STILL_STEPS[k] * (np.exp(hyper[BETWEEN]) if k <= DILUTION else 1.0)
            step = scale * normal(random) / np.sqrt(len(links.degree) // 2)
            odds = step_slab(hyper, prior, links, k, step)
            proposed = _log_slabs(hyper, links)
            if accepts(odds + proposed - current, random):
                current = proposed
            else:
                step_slab(hyper, prior, links, k, -step)


@lean
def carry_along(old: Slab, new: Slab, links: Links, row: int) -> None:
    """Move a row's weights so that they are as likely under the new slab as they were before."""
    count, mean, widening = links.degree[row], _mean(links, row), np.sqrt(new.between / old.between)
    new_mean = _level(new, count) + widening * (mean - _level(old, count))
    stretch = np.sqrt(new.within / old.within)
    for a in range(count):
        moved = new_mean + stretch * (links.log_weight[row, a] - mean)
        links.weight[row, a], links.log_weight[row, a] = np.exp(moved), moved
