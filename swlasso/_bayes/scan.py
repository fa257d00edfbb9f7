"""A scan of the links: many cheap moves in each row and each pair, and then in their prior."""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Records
from swlasso._base.kernels import NOWHERE, inline, lean, lean_kernel, merged
from swlasso._bayes.metropolis import (
    Bits,
    accepts,
    pick,
    pick_below,
    pick_chance,
    random_step,
    uniform,
)
from swlasso._bayes.network import Network, decide, renew_rows, update_inverse
from swlasso._bayes.pairs import Pairs, prior_odds, update_pairs
from swlasso._bayes.prior import BETWEEN, WEIGHT
from swlasso._bayes.proposals import Draft, reshare, toggle
from swlasso._bayes.slab import (
    Logs,
    Slab,
    carry_along,
    log_slab,
    logs_of,
    reweighed,
    slab_of,
    step_slab,
    update_slab,
)

# At each link, a scan tries at most one move. The first three chances are scaled by `visits`.
TOGGLE_CHANCE = 0.7  # of adding or dropping it
BOTH_CHANCE = 0.07  # of adding or dropping it together with its reverse
REVERSE_CHANCE = 0.15  # of reversing it
RESHARE_CHANCE = 0.15  # of sharing weight anew with its reverse
WEIGHT_MOVES = 4  # in each row
LEVEL_STEP = 0.2  # the data know the level of all weights far better than their spreads
TALLIED = ("weights", "linked", "paired")

Proposal = tuple[Draft, Draft, float]  # as `decide` takes it: the log odds are the prior's part


class Steering(NamedTuple):
    """`visits` holds how often to try adding each link, and then dropping it.

    `guides` holds each row's cumulative chances of proposing a source.
    """

    scans: int
    visits: Floats
    guides: Floats


@inline
def _reweighed_row(
    rows: Records, weights: Floats, i: int, j: int, from_j: float, k: int, from_k: float
) -> Draft:
    logs = reweighed(reweighed(logs_of(rows, i), weights[i, j], from_j), weights[i, k], from_k)
    return Draft(i, 1.0, j, from_j, k, from_k, logs)


@inline
def _slab_odds(slab: Slab, rows: Records, draft: Draft) -> float:
    return log_slab(slab, draft.logs) - log_slab(slab, logs_of(rows, draft.i))


@merged
def _propose_for_pair(
    network: Network, pairs: Pairs, visits: Floats, slab: Slab, i: int, j: int, random: Bits
) -> Proposal:
    """Toggle the link from j, or both of the pair's; or share their weight anew; or do nothing."""
    weights, rows = network.weights, network.rows
    has, back, chance = int(weights[i, j] != 0.0), int(weights[j, i] != 0.0), uniform(random)
    often = min(visits[has, i, j], visits[back, j, i])  # 0 if one of the two is not allowed
    alone_below = TOGGLE_CHANCE * visits[has, i, j]
    both_below = alone_below + often * (BOTH_CHANCE if has == back else REVERSE_CHANCE)
    first = second = Draft(i, 1.0, i, 0.0, i, 0.0, Logs(0, 0.0, 0.0))
    hastings = 1.0
    if chance < both_below:
        first = second = toggle(slab, logs_of(rows, i), i, j, weights[i, j], pairs.signed, random)
        outward, hastings, odds = weights[j, i], visits[1 - has, i, j] / visits[has, i, j], 0.0
        if chance >= alone_below:
            second = toggle(slab, logs_of(rows, j), j, i, weights[j, i], pairs.signed, random)
            outward = second.from_j
            hastings = min(visits[1 - has, i, j], visits[1 - back, j, i]) / often
    elif has + back and often and chance < both_below + RESHARE_CHANCE:
        # The data know the sum of the two directions far better than either.
        inward, outward, odds = reshare(weights[i, j], weights[j, i], pairs.signed, random)
        first = _reweighed_row(rows, weights, i, j, inward, i, 0.0)
        second = _reweighed_row(rows, weights, j, i, outward, j, 0.0)
        odds += _slab_odds(slab, rows, first) + _slab_odds(slab, rows, second)
    else:
        return first, second, -np.inf
    prior = prior_odds(weights, pairs.odds, i, j, first.from_j, outward)
    return first, second, odds + np.log(prior * hastings)


@inline
def _chance_of_two(guides: Floats, i: int, j: int, k: int, from_j: float, from_k: float) -> float:
    """The chance of taking j and k to share weight anew, times the row's number of links."""
    chance = pick_chance(guides, i, k) if from_j != 0.0 else 0.0
    return chance + (pick_chance(guides, i, j) if from_k != 0.0 else 0.0)


@lean
def _propose_for_row(
    pairs: Pairs, rows: Records, guides: Floats, slab: Slab, i: int, random: Bits
) -> Proposal:
    """Take a step in all weights, or in one; or share one's weight anew with any other source."""
    weights, odds, logs, j = pairs.weights, pairs.odds, logs_of(rows, i), NOWHERE
    for _ in range(1 + pick_below(logs.links, random)):
        j += 1
        while weights[i, j] == 0.0:
            j += 1
    k = pick(guides, i, random) if uniform(random) < 0.5 else i
    if k in (i, j):
        step, log_odds = random_step(random), 0.0
        if pick_below(logs.links + 1, random):
            draft = _reweighed_row(rows, weights, i, j, weights[i, j] * np.exp(step), i, 0.0)
        else:
            logs = Logs(logs.links, logs.mean + step, logs.scatter)
            draft = Draft(i, np.exp(step), i, 0.0, i, 0.0, logs)
    else:
        from_j, from_k, log_odds = reshare(weights[i, j], weights[i, k], pairs.signed, random)
        draft = _reweighed_row(rows, weights, i, j, from_j, k, from_k)
        prior = prior_odds(weights, odds, i, j, from_j, weights[j, i])
        prior *= prior_odds(weights, odds, i, k, from_k, weights[k, i])
        back = _chance_of_two(guides, i, j, k, from_j, from_k) / draft.logs.links
        forth = _chance_of_two(guides, i, j, k, weights[i, j], weights[i, k]) / logs.links
        log_odds += np.log(prior * back / forth)
    return draft, draft, log_odds + _slab_odds(slab, rows, draft)


@merged
def _scan_rows(network: Network, pairs: Pairs, steering: Steering, random: Bits) -> None:
    """In each row, try the links, alone and with their reverses, and then the weights."""
    weights, rows, slab = network.weights, network.rows, slab_of(pairs.hyper)
    n, (_, visits, guides) = len(rows), steering
    for i in range(n):
        rows[i]["determinant"] = 1.0
        for j in range(n + WEIGHT_MOVES):
            if j < n:
                first, second, odds = _propose_for_pair(network, pairs, visits, slab, i, j, random)
            elif rows[i]["links"]:
                first, second, odds = _propose_for_row(pairs, rows, guides, slab, i, random)
            else:
                break
            if odds > -np.inf:
                decide(network, first, second, odds, random)
        update_inverse(weights, network.inverse, i)


@lean
def _copy(table: Floats, to: Floats, n: int) -> None:
    for i in range(n):
        for j in range(n):
            to[i, j] = table[i, j]


@merged
def _move_slab(network: Network, pairs: Pairs, spare: Floats, random: Bits) -> None:
    """Take a step in one of the slab's parameters, and carry all the weights along."""
    weights, rows, inverse = network.weights, network.rows, network.inverse
    hyper, n, k = pairs.hyper, len(rows), pick_below(BETWEEN + 1, random)
    step, old = random_step(random) * (LEVEL_STEP if k == WEIGHT else 1.0), slab_of(hyper)
    _copy(weights, spare[0], n)
    odds = step_slab(hyper, pairs.prior, rows, k, step)
    if odds > -np.inf and carry_along(old, slab_of(hyper), rows, weights) <= network.bound:
        _copy(inverse, spare[1], n)
        for i in range(n):
            odds += rows[i]["power"] * np.log(rows[i]["squares"])
            odds += network.periods * np.log(update_inverse(weights, inverse, i))
        if accepts(odds + renew_rows(network), random):
            return
        _copy(spare[1], inverse, n)
    step_slab(hyper, pairs.prior, rows, k, -step)
    _copy(spare[0], weights, n)
    renew_rows(network)


@lean
def _tally(weights: Floats, sums: Floats) -> None:
    for i in range(len(weights)):
        for j in range(len(weights)):
            sums[0, i, j] += weights[i, j]
            sums[1, i, j] += weights[i, j] != 0.0
            sums[2, i, j] += weights[i, j] != 0.0 or weights[j, i] != 0.0


@lean_kernel
def scan_links(
    network: Network, pairs: Pairs, steering: Steering, spare: Floats, sums: Floats, random: Bits
) -> None:
    """Scan all rows and move their prior, several times over, and add each outcome to `sums`.

    `spare` holds two n by n tables, and `sums` one for each of `TALLIED`.
    """
    renew_rows(network)
    for scan in range(steering.scans):
        update_pairs(pairs, scan == 0, random)
        _scan_rows(network, pairs, steering, random)
        update_slab(pairs.hyper, pairs.prior, network.rows, random)
        _move_slab(network, pairs, spare, random)
        _tally(network.weights, sums)
