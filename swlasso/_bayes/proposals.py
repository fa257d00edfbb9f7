"""Proposals for the links. Each writes into the drafts, and returns its part of the log odds.

That part is the slab's ratio and the Hastings ratio, on the scale of the log weights.
The pairs' prior and the likelihood are added later.
"""

import numpy as np

from swlasso._base.kernels import inline, lean
from swlasso._bayes.links import Links, put, rescale
from swlasso._bayes.metropolis import Bits, normal, pick_below, random_step, uniform
from swlasso._bayes.slab import Slab, log_slab

SHARE_SD = 1.0  # of the log ratio of the two weights into which a split divides one


@inline
def _log_share_density(log_ratio: float) -> float:
    return float(-0.5 * (log_ratio / SHARE_SD) ** 2 - np.log(SHARE_SD * np.sqrt(2.0 * np.pi)))


@lean
def reshare(first: float, second: float, random: Bits) -> tuple[float, float, float]:
    """Share two links' total weight anew. Return the weights, and the log Hastings ratio.

    A lone link hands its weight to the other, or splits it. Two links shift some weight between
    them, or merge. The logarithms of the total and of the ratio are as good coordinates as those
    of the two weights: the Jacobian is 1.
    """
    total, keeps_count = first + second, uniform(random) < 0.5
    if first == 0.0 or second == 0.0:
        if keeps_count:
            return second, first, 0.0
        log_ratio = SHARE_SD * normal(random)
        log_odds = np.log(0.5) - _log_share_density(log_ratio)  # a merge picks one of two
    elif keeps_count:
        log_ratio, log_odds = np.log(first / second) + random_step(random), 0.0
    else:
        log_odds = _log_share_density(np.log(first / second)) - np.log(0.5)
        return (total, 0.0, log_odds) if uniform(random) < 0.5 else (0.0, total, log_odds)
    ratio = np.exp(log_ratio)
    return total * ratio / (1.0 + ratio), total / (1.0 + ratio), log_odds


@lean
def propose_step(slab: Slab, links: Links, draft: int, random: Bits) -> float:
    """Take a step in one weight, or in all of the row's."""
    before, count = log_slab(slab, links, draft), links.degree[draft]
    a, step = pick_below(count + 1, random), random_step(random)
    if a == count:
        rescale(links, draft, step)
    else:
        links.log_weight[draft, a] += step
        links.weight[draft, a] = np.exp(links.log_weight[draft, a])
    return log_slab(slab, links, draft) - before


@lean
def propose_weight(slab: Slab, links: Links, draft: int, j: int, weight: float) -> float:
    """Set the weight of the link from j, and leave the others as they are."""
    before = log_slab(slab, links, draft)
    put(links, draft, j, weight)
    return log_slab(slab, links, draft) - before
