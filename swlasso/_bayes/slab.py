"""The prior of the weights, and the two ways in which its four parameters are learnt.

Where the data pin the weights down, the parameters move best with the weights held still. Where
the data say little, weights and parameters hold each other in place, and must move together.
"""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._base.kernels import inline, lean
from swlasso._bayes.links import Links, find, put, rescale
from swlasso._bayes.metropolis import Random, accepts, log_hyperprior, normal, random_step
from swlasso._bayes.prior import BETWEEN, DILUTION, MOST_LINKS, WEIGHT, WITHIN

STEPS = 3  # in each parameter, with the weights held still
LOG_THIRDS = np.log(np.arange(MOST_LINKS + 2).clip(min=1) / 3)


class Slab(NamedTuple):
    """The four parameters, with the two spreads as variances."""

    weight: float
    dilution: float
    within: float
    between: float
    log_within: float


@lean
def slab_of(hyper: Floats) -> Slab:
    within, between = np.exp(2.0 * hyper[WITHIN]), np.exp(2.0 * hyper[BETWEEN])
    return Slab(hyper[WEIGHT], hyper[DILUTION], within, between, 2.0 * hyper[WITHIN])


@inline
def _level(slab: Slab, count: int) -> float:
    """The log weight that a row with this many links expects."""
    return float(slab.weight - slab.dilution * LOG_THIRDS[count])


@inline
def log_slab(slab: Slab, links: Links, row: int) -> float:
    """The log density of a row's log weights: normal, of covariance within I + between 11'."""
    count, total, squares = links.degree[row], 0.0, 0.0
    level = _level(slab, count)
    for a in range(count):
        departure = links.log_weight[row, a] - level
        total, squares = total + departure, squares + departure * departure
    along = slab.within + count * slab.between  # the variance along 1
    distance = (squares - total * total * slab.between / along) / slab.within
    log_volume = (count - 1) * slab.log_within + np.log(along) + count * np.log(2.0 * np.pi)
    return float(-0.5 * (distance + log_volume))


@lean
def toggle(slab: Slab, links: Links, row: int, j: int, random: Random) -> None:
    """Add or drop the link from j, in such a way that the slab cancels out of the move's odds.

    The other weights keep their departures from the row's level, which moves with the number of
    links. A new weight is drawn from its prior, given those departures.
    """
    count = links.degree[row]
    if find(links, row, j) < count:
        put(links, row, j, 0.0)
        rescale(links, row, _level(slab, count - 1) - _level(slab, count))
        return
    level, total = _level(slab, count + 1), 0.0
    rescale(links, row, level - _level(slab, count))
    for a in range(count):
        total += links.log_weight[row, a] - level
    share = slab.between / (slab.within + count * slab.between)
    drawn = level + share * total + np.sqrt(slab.within * (1.0 + share)) * normal(random)
    links.source[row, count], links.degree[row] = j, count + 1
    links.weight[row, count], links.log_weight[row, count] = np.exp(drawn), drawn


@lean
def _log_slabs(hyper: Floats, links: Links) -> float:
    slab, total = slab_of(hyper), 0.0
    for i in range(len(links.degree) // 2):
        total += log_slab(slab, links, i)
    return total


@lean
def update_slab(hyper: Floats, prior: Floats, links: Links, random: Random) -> None:
    """Take a few steps in each parameter, with the weights held still."""
    current = _log_slabs(hyper, links)
    for k in range(BETWEEN + 1):
        for _ in range(STEPS):
            old = hyper[k]
            hyper[k] += 0.3 * random_step(random)
            odds = log_hyperprior(prior, k, hyper[k]) - log_hyperprior(prior, k, old)
            proposed = _log_slabs(hyper, links)
            if accepts(odds + proposed - current, random):
                current = proposed
            else:
                hyper[k] = old


@lean
def carry_along(old: Slab, new: Slab, links: Links, row: int) -> None:
    """Move a row's weights so that they are as likely under the new slab as they were before."""
    count, mean = links.degree[row], 0.0
    for a in range(count):
        mean += links.log_weight[row, a] / count
    widening = np.sqrt((new.within + count * new.between) / (old.within + count * old.between))
    new_mean = _level(new, count) + widening * (mean - _level(old, count))
    stretch = np.sqrt(new.within / old.within)
    for a in range(count):
        moved = new_mean + stretch * (links.log_weight[row, a] - mean)
        links.weight[row, a], links.log_weight[row, a] = np.exp(moved), moved
