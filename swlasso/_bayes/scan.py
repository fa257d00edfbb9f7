"""A scan of the links: many cheap moves in each row and each pair, and then in their prior."""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._base.kernels import inline, lean_kernel, merged
from swlasso._bayes.links import (
    copy_row,
    is_feasible,
    sum_of_squares,
    update_inverse,
)
from swlasso._bayes.metropolis import (
    Bits,
    accepts,
    pick,
    pick_below,
    pick_chance,
    random_step,
    uniform,
)
from swlasso._bayes.network import NOBODY, Network, decide, keep, prior_odds
from swlasso._bayes.pairs import (
    Pairs,
    renew_closeness,
    tabulate,
    update_effects,
    update_odds,
)
from swlasso._bayes.prior import BETWEEN, KINDS, WEIGHT
from swlasso._bayes.proposals import propose_step, propose_weight, reshare
from swlasso._bayes.slab import Slab, carry_along, slab_of, step_slab, toggle, update_slab

# How often a scan tries each move on a pair: toggling both links, reversing one, resharing.
BOTH_CHANCE, REVERSE_CHANCE, RESHARE_CHANCE = 0.1, 0.3, 0.25
WEIGHT_MOVES = 2  # of each kind, in each row
SLAB_MOVES = 2  # each costs n^3, so a panel with one scan a sweep gets one
EFFECTS_CHANCE = 0.5
LEVEL_STEP = 0.2  # the data know the level of all weights far better than their spreads


class Steering(NamedTuple):
    """`visits` holds the chances of trying to add each link, and then to drop it.

    `guides` holds each row's cumulative chances of proposing a source.
    """

    scans: int
    visits: Floats
    guides: Floats


@merged
def _toggle_link(
    network: Network, slab: Slab, i: int, j: int, hastings: float, random: Bits
) -> None:
    weights, draft = network.weights, len(network.weights) + i
    copy_row(network.links, i, draft)
    toggle(slab, network.links, draft, j, random)
    odds = prior_odds(network, i, j, weights[i, j] == 0.0, weights[j, i] > 0.0)
    decide(network, i, NOBODY, np.log(odds * hastings), random)


@merged
def _step_weights(network: Network, slab: Slab, i: int, random: Bits) -> None:
    draft = len(network.weights) + i
    copy_row(network.links, i, draft)
    decide(network, i, NOBODY, propose_step(slab, network.links, draft, random), random)


@inline
def _chance_of_two(guides: Floats, i: int, j: int, k: int, from_j: float, from_k: float) -> float:
    """The chance that `_reshare_row` takes the sources j and k, times the row's count."""
    chance = pick_chance(guides, i, k) if from_j > 0.0 else 0.0
    return chance + (pick_chance(guides, i, j) if from_k > 0.0 else 0.0)


@merged
def _reshare_row(network: Network, slab: Slab, guides: Floats, i: int, random: Bits) -> None:
    """Share weight anew between one of the row's sources and any other."""
    links, weights, draft = network.links, network.weights, len(network.weights) + i
    j, k = links.source[i, pick_below(links.degree[i], random)], pick(guides, i, random)
    if j == k:
        return
    from_j, from_k, odds = reshare(weights[i, j], weights[i, k], random)
    copy_row(links, i, draft)
    odds += propose_weight(slab, links, draft, j, from_j)
    odds += propose_weight(slab, links, draft, k, from_k)
    prior = prior_odds(network, i, j, from_j > 0.0, weights[j, i] > 0.0)
    prior *= prior_odds(network, i, k, from_k > 0.0, weights[k, i] > 0.0)
    back = _chance_of_two(guides, i, j, k, from_j, from_k) / links.degree[draft]
    forth = _chance_of_two(guides, i, j, k, weights[i, j], weights[i, k]) / links.degree[i]
    decide(network, i, NOBODY, odds + np.log(prior * back / forth), random)


@merged
def _toggle_pair(
    network: Network, slab: Slab, i: int, j: int, hastings: float, random: Bits
) -> None:
    """Toggle both links: this reverses a one-way link, and makes or ends a mutual pair."""
    links, weights, n = network.links, network.weights, len(network.weights)
    copy_row(links, i, n + i)
    copy_row(links, j, n + j)
    toggle(slab, links, n + i, j, random)
    toggle(slab, links, n + j, i, random)
    odds = prior_odds(network, i, j, weights[i, j] == 0.0, weights[j, i] == 0.0)
    decide(network, i, j, np.log(odds * hastings), random)


@merged
def _reshare_pair(network: Network, slab: Slab, i: int, j: int, random: Bits) -> None:
    """Share weight anew between the two directions, whose sum the data know far better."""
    links, weights, n = network.links, network.weights, len(network.weights)
    inward, outward, odds = reshare(weights[i, j], weights[j, i], random)
    copy_row(links, i, n + i)
    copy_row(links, j, n + j)
    odds += propose_weight(slab, links, n + i, j, inward)
    odds += propose_weight(slab, links, n + j, i, outward)
    odds += np.log(prior_odds(network, i, j, inward > 0.0, outward > 0.0))
    decide(network, i, j, odds, random)


@merged
def _move_slab(network: Network, pairs: Pairs, spare: Floats, random: Bits) -> None:
    """Take a step in one of the slab's parameters, and carry all the weights along."""
    links, projected, hyper, n = network.links, network.projected, pairs.hyper, len(spare)
    k, old_slab = pick_below(BETWEEN + 1, random), slab_of(hyper)
    step = random_step(random) * (LEVEL_STEP if k == WEIGHT else 1.0)
    odds, new_slab = step_slab(hyper, pairs.prior, links, k, step), slab_of(hyper)
    step_slab(hyper, pairs.prior, links, k, -step)
    for i in range(n):
        copy_row(links, i, n + i)
        carry_along(old_slab, new_slab, links, n + i)
        if odds == -np.inf or not is_feasible(links, n + i, network.bound):
            return
        for j in range(n):
            spare[i, j] = network.reach[i, j]
    for i in range(n):
        network.squares[n + i] = sum_of_squares(links, projected, n + i, i)
        odds -= projected.power[i] * np.log(network.squares[n + i] / network.squares[i])
        odds += network.times * np.log(update_inverse(links, spare, n + i, i))
    if not accepts(odds, random):
        return
    step_slab(hyper, pairs.prior, links, k, step)
    for i in range(n):
        keep(network, i, network.squares[n + i])
        for j in range(n):
            network.reach[i, j] = spare[i, j]


@merged
def _scan_row(network: Network, steering: Steering, slab: Slab, i: int, random: Bits) -> None:
    """Try the links of row i, alone and with their reverses, and then its weights."""
    weights, visits = network.weights, steering.visits
    for j in range(len(weights)):
        has = int(weights[i, j] > 0.0)
        if uniform(random) < visits[has, i, j]:
            _toggle_link(network, slab, i, j, visits[1 - has, i, j] / visits[has, i, j], random)
        has, back = int(weights[i, j] > 0.0), int(weights[j, i] > 0.0)
        forth = min(visits[has, i, j], visits[back, j, i])
        if forth == 0.0:  # one of the two links is not allowed
            continue
        if uniform(random) < forth * (BOTH_CHANCE if has == back else REVERSE_CHANCE):
            hastings = min(visits[1 - has, i, j], visits[1 - back, j, i]) / forth
            _toggle_pair(network, slab, i, j, hastings, random)
        if weights[i, j] + weights[j, i] > 0.0 and uniform(random) < RESHARE_CHANCE:
            _reshare_pair(network, slab, i, j, random)
    for _ in range(WEIGHT_MOVES if network.links.degree[i] else 0):
        _step_weights(network, slab, i, random)
        _reshare_row(network, slab, steering.guides, i, random)
    update_inverse(network.links, network.reach, i, i)


@lean_kernel
def scan_links(
    network: Network, pairs: Pairs, steering: Steering, spare: Floats, random: Bits
) -> None:
    """Scan all rows, and then move their prior, several times over. `spare` is n by n."""
    n = len(spare)
    for i in range(n):
        network.squares[i] = sum_of_squares(network.links, network.projected, i, i)
    renew_closeness(pairs)
    for _ in range(steering.scans):
        tabulate(pairs, network.odds)
        slab = slab_of(pairs.hyper)
        for i in range(n):
            _scan_row(network, steering, slab, i, random)
        update_slab(pairs.hyper, pairs.prior, network.links, random)
        for _ in range(min(steering.scans, SLAB_MOVES)):
            _move_slab(network, pairs, spare, random)
        update_odds(pairs, random)
        if uniform(random) < EFFECTS_CHANCE:
            for kind in range(KINDS):
                update_effects(pairs, kind, random)
            renew_closeness(pairs)
