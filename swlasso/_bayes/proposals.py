"""Proposals for a row's links. They know the slab, but not the pairs' prior or the likelihood.

Densities and Hastings ratios are on the scale of the logs of the weights' sizes.
"""

from typing import NamedTuple

import numpy as np

from swlasso._base.kernels import inline, lean
from swlasso._bayes.metropolis import Bits, normal, random_step, uniform
from swlasso._bayes.slab import Logs, Slab, level

SHARE_SD = 1.0  # of the log ratio of the two weights into which a split divides one


class Draft(NamedTuple):
    """Row i with its weights times `scale`, and then with new weights from j and from k.

    If fewer than two weights are new, i stands in for a source: its own weight is always 0.
    """

    i: int
    scale: float
    j: int
    from_j: float
    k: int
    from_k: float
    logs: Logs


@lean
def toggle(
    slab: Slab, logs: Logs, i: int, j: int, weight: float, signed: bool, random: Bits
) -> Draft:
    """Add or drop the link from j, in such a way that the slab cancels out of the move's odds.

    The row's mean keeps its departure from the level, which moves with the number of links. A new
    weight's departure from that mean is drawn from its prior, and the others make up for it. If it
    is `signed`, so is its sign.
    """
    links, mean, scatter = logs
    if links == 0:
        mean, scatter = level(slab, links) + np.sqrt(slab.between) * normal(random), 0.0
    sign = -1 if weight != 0.0 else 1
    shift, others = level(slab, links + sign) - level(slab, links), min(links, links + sign)
    if weight != 0.0:
        departure, new = np.log(abs(weight)) - mean, 0.0
    else:
        departure = np.sqrt(slab.within * others / (others + 1)) * normal(random)
        new = np.exp(mean + shift + departure) * (-1.0 if signed and uniform(random) < 0.5 else 1.0)
    amends = sign * departure / max(others, 1)
    logs = Logs(links + sign, mean + shift, scatter + amends * departure * (others + 1))
    return Draft(i, np.exp(shift - amends), j, new, i, 0.0, logs)


@inline
def _log_share_density(log_ratio: float) -> float:
    return float(-0.5 * (log_ratio / SHARE_SD) ** 2 - np.log(SHARE_SD * np.sqrt(2.0 * np.pi)))


@lean
def reshare(first: float, second: float, signed: bool, random: Bits) -> tuple[float, float, float]:
    """Share two links' total weight anew. Return the weights, and the log Hastings ratio.

    A lone link hands its weight to the other, or splits it. Two links shift some weight between
    them, or merge. The logarithms of the total and of the ratio are as good coordinates as those
    of the two weights: the Jacobian is 1. Links of opposite signs are left alone. A split gives
    the new link a sign whose prior chance is a half, if they are `signed`.
    """
    total, keeps_count = first + second, uniform(random) < 0.5
    log_half = np.log(0.25 if signed else 0.5)  # a merge picks one of two
    if first * second < 0.0:
        return first, second, -np.inf
    if first == 0.0 or second == 0.0:
        if keeps_count:
            return second, first, 0.0
        log_ratio = SHARE_SD * normal(random)
        log_odds = log_half - _log_share_density(log_ratio)
    elif keeps_count:
        log_ratio, log_odds = np.log(first / second) + random_step(random), 0.0
    else:
        log_odds = _log_share_density(np.log(first / second)) - log_half
        return (total, 0.0, log_odds) if uniform(random) < 0.5 else (0.0, total, log_odds)
    ratio = np.exp(log_ratio)
    return total * ratio / (1.0 + ratio), total / (1.0 + ratio), log_odds
