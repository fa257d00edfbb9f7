"""The prior of the weights, and the two ways in which its four parameters are learnt.

Where the data pin the weights down, the parameters move best with the weights held still. Where
the data say little, weights and parameters hold each other in place, and must move together.
"""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Records
from swlasso._base.kernels import inline, lean
from swlasso._bayes.metropolis import Bits, accepts, log_hyperprior, normal
from swlasso._bayes.prior import BETWEEN, DILUTION, MOST_LINKS, WEIGHT, WITHIN

STEPS = 3  # in each parameter, with the weights held still
STILL_STEPS = np.array([2.4, 5.0, 1.0, 1.7])
LOG_COUNTS = np.log(np.arange(MOST_LINKS + 3).clip(min=1))


class Slab(NamedTuple):
    """The four parameters, with the two spreads as variances."""

    weight: float
    dilution: float
    within: float
    between: float
    log_within: float
    log_between: float


class Logs(NamedTuple):
    """All that the slab asks of a row's log weights. `scatter` sums their squared departures."""

    links: int
    mean: float
    scatter: float


@lean
def slab_of(hyper: Floats) -> Slab:
    within, between = 2.0 * hyper[WITHIN], 2.0 * hyper[BETWEEN]
    return Slab(hyper[WEIGHT], hyper[DILUTION], np.exp(within), np.exp(between), within, between)


@inline
def logs_of(rows: Records, i: int) -> Logs:
    row = rows[i]
    return Logs(row["links"], row["mean"], row["scatter"])


@lean
def reweighed(logs: Logs, old: float, new: float) -> Logs:
    """With one weight in the place of another, by Welford's rule. Either may be 0, for none."""
    links, mean, scatter = logs
    for weight, sign in ((old, -1), (new, 1)):
        if weight != 0.0:
            links, departure = links + sign, np.log(abs(weight)) - mean
            shift = sign * departure / max(links, 1)
            mean, scatter = mean + shift, scatter + sign * departure * (departure - shift)
    return Logs(links, mean, scatter)


@inline
def level(slab: Slab, links: int) -> float:
    """The log weight that a row with this many links expects."""
    return float(slab.weight - slab.dilution * (LOG_COUNTS[links] - np.log(3.0)))


@lean
def log_slab(slab: Slab, logs: Logs) -> float:
    """The log density of a row's log weights: of their mean, and of their departures from it."""
    links, mean, scatter = logs
    if links == 0:
        return 0.0
    distance = scatter / slab.within + (mean - level(slab, links)) ** 2 / slab.between
    log_volume = (links - 1) * slab.log_within + slab.log_between + LOG_COUNTS[links]
    return float(-0.5 * (distance + log_volume + links * np.log(2.0 * np.pi)))


@lean
def _log_slabs(hyper: Floats, rows: Records) -> float:
    slab, total = slab_of(hyper), 0.0
    for i in range(len(rows)):
        total += log_slab(slab, logs_of(rows, i))
    return total


@lean
def step_slab(hyper: Floats, prior: Floats, rows: Records, k: int, step: float) -> float:
    """Take a step in one parameter, and return the log odds of its prior. -step takes it back.

    A step in the dilution turns the levels around that of a usual row, which the data know well.
    """
    turn, linked = 0.0, 0
    for i in range(len(rows) if k == DILUTION else 0):
        if rows[i]["links"]:
            turn, linked = turn + LOG_COUNTS[rows[i]["links"]] - np.log(3.0), linked + 1
    odds = 0.0
    for moved, by in ((k, step), (WEIGHT, step * turn / max(linked, 1))):
        odds -= log_hyperprior(prior, moved, hyper[moved])
        hyper[moved] += by
        odds += log_hyperprior(prior, moved, hyper[moved])
    return odds


@lean
def update_slab(hyper: Floats, prior: Floats, rows: Records, random: Bits) -> None:
    """Take a few steps in each parameter, with the weights held still."""
    current = _log_slabs(hyper, rows)
    for k in range(BETWEEN + 1):
        for _ in range(STEPS):
            # About twice the sd that the rows leave to this parameter.
            scale = STILL_STEPS[k] * (np.exp(hyper[BETWEEN]) if k <= DILUTION else 1.0)
            step = scale * normal(random) / np.sqrt(len(rows))
            odds = step_slab(hyper, prior, rows, k, step)
            proposed = _log_slabs(hyper, rows)
            if accepts(odds + proposed - current, random):
                current = proposed
            else:
                step_slab(hyper, prior, rows, k, -step)


@lean
def carry_along(old: Slab, new: Slab, rows: Records, weights: Floats) -> float:
    """Make the weights as likely under the new slab as under the old. Return the largest total."""
    widening, stretch = np.sqrt(new.between / old.between), np.sqrt(new.within / old.within)
    largest = 0.0
    for i in range(len(rows)):
        (links, mean, _), total = logs_of(rows, i), 0.0
        new_mean = level(new, links) + widening * (mean - level(old, links))
        for j in range(len(rows)):
            if weights[i, j] != 0.0:
                size = np.exp(new_mean + stretch * (np.log(abs(weights[i, j])) - mean))
                weights[i, j], total = np.copysign(size, weights[i, j]), total + size
        largest = max(largest, total)
    return largest
