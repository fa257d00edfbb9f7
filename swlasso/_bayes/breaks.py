"""Moves on each row's breaks, draws of its coefficients, and the steps that learn their priors."""

import math
from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Ints
from swlasso._base.kernels import ZERO, inline, lean, lean_kernel
from swlasso._bayes.metropolis import (
    Bits,
    accepts,
    log_hyperprior,
    normal,
    pick,
    pick_below,
    pick_chance,
    random_step,
    uniform,
)
from swlasso._bayes.own_terms import OwnTerms, factorise
from swlasso._bayes.prior import (
    EQUALITY,
    JUMP,
    JUMP_DOF,
    MOST_BREAKS,
    RATE,
    SYNCHRONY,
    VARIANCE,
)
from swlasso._bayes.products import Products

# A uniform draw below these adds, drops or shifts a break; above, the break goes to any date.
# The Hastings ratios take adding and dropping to be equally likely.
ADD_BELOW, DROP_BELOW, SHIFT_BELOW = 0.3, 0.6, 0.9
LONGEST_SHIFT = 3
SHARED = 0.15  # a date on which this share of the other locations break is tried in every sweep
STEPS = 3  # in each parameter of the prior


class Dates(NamedTuple):
    """A break may fall from `first` to before `stop`. `taken` counts the breaks on each date.

    `guides` holds each row's cumulative chances of proposing a date.
    """

    first: int
    stop: int
    taken: Ints
    guides: Floats


class RowVariances(NamedTuple):
    """Each row's variance, its S without the variance's prior, and its degrees of freedom.

    `jumps` is the sum of the squares of its breaks, over its variance.
    """

    variances: Floats
    jumps: Floats
    squares: Floats
    dof: Floats


@inline
def _beta_shapes(hyper: Floats) -> tuple[float, float]:
    whole = np.exp(hyper[SYNCHRONY])
    return whole / (1.0 + np.exp(-hyper[RATE])), whole / (1.0 + np.exp(hyper[RATE]))


@inline
def _has_break(own: OwnTerms, i: int, date: int) -> bool:
    found = False
    for a in range(own.steps[i]):
        found |= own.dates[i, a] == date
    return found


@lean
def _propose(own: OwnTerms, dates: Dates, i: int, random: Bits) -> tuple[int, int, float]:
    """Return a date to add and one to drop, each 0 for none, and the log Hastings ratio."""
    breaks, kind, guides = own.steps[i] - 1, uniform(random), dates.guides
    added, dropped, ratio = 0, own.dates[i, 1 + pick_below(breaks, random)], 1.0
    if kind < ADD_BELOW:
        added, dropped = pick(guides, i, random), 0
        ratio = 1.0 / ((breaks + 1) * pick_chance(guides, i, added))
    elif breaks == 0:
        return 0, 0, -np.inf
    elif kind < DROP_BELOW:
        return 0, dropped, np.log(breaks * pick_chance(guides, i, dropped))
    elif kind < SHIFT_BELOW:
        shift = 1 + pick_below(LONGEST_SHIFT, random)
        added = dropped - shift if uniform(random) < 0.5 else dropped + shift
    else:
        added = pick(guides, i, random)
        ratio = pick_chance(guides, i, dropped) / pick_chance(guides, i, added)
    is_possible = dates.first <= added < dates.stop and (dropped > 0 or breaks < MOST_BREAKS)
    is_possible = is_possible and not _has_break(own, i, added)
    return added, dropped, np.log(ratio) if is_possible else -np.inf


@lean
def _propose_toggle(own: OwnTerms, i: int, date: int) -> tuple[int, int, float]:
    if _has_break(own, i, date):
        return 0, date, 0.0
    return date, 0, 0.0 if own.steps[i] <= MOST_BREAKS else -np.inf


@lean
def _next_shared(own: OwnTerms, dates: Dates, i: int, start: int) -> int:
    """The first date from `start` on at which many other locations break; or else `dates.stop`.

    A small step there trades off against the weights of those locations, and is slow to settle.
    """
    enough = max(SHARED * len(own.steps), 2.0)
    for date in range(start, dates.stop):
        if dates.taken[date] >= enough and dates.taken[date] - _has_break(own, i, date) >= enough:
            return date
    return dates.stop


@lean
def _exchange(own: OwnTerms, i: int, added: int, dropped: int) -> int:
    """Change the row's dates. Return the first of its terms that has changed."""
    place = own.steps[i]
    if dropped:
        place = 1
        while own.dates[i, place] != dropped:
            place += 1
        own.steps[i] -= 1
        own.dates[i, place] = own.dates[i, own.steps[i]]
    if added:
        own.dates[i, own.steps[i]] = added
        own.steps[i] += 1
    return int(len(own.mean) + place)


@inline
def _explained(own: OwnTerms, i: int) -> float:
    total = 0.0
    for a in range(len(own.mean) + own.steps[i]):
        total += own.centre[a] ** 2
    return total


@lean
def _log_density(steps: Ints, dates: Dates, noise: RowVariances, hyper: Floats, k: int) -> float:
    """All terms of the log posterior that depend on `hyper[k]`, but for its own prior."""
    n, total = len(steps), 0.0
    if k == JUMP:  # with each row's `jump_precision` integrated out
        for i in range(n):
            spread = JUMP_DOF + noise.jumps[i] * np.exp(-2.0 * hyper[JUMP])
            breaks = steps[i] - 1
            total -= breaks * hyper[JUMP] + 0.5 * (JUMP_DOF + breaks) * np.log(spread)
    elif k <= SYNCHRONY:  # with each date's chance integrated out
        a, b = _beta_shapes(hyper)
        none = math.lgamma(a) + math.lgamma(b + n)
        for t in range(dates.first, dates.stop):
            if dates.taken[t]:
                total += math.lgamma(a + dates.taken[t]) + math.lgamma(b + n - dates.taken[t])
                total -= none
        each = math.lgamma(b + n) - math.lgamma(b) + math.lgamma(a + b) - math.lgamma(a + b + n)
        total += max(dates.stop - dates.first, 0) * each
    else:  # with the variances integrated out
        prior_dof = np.exp(hyper[EQUALITY])
        prior_squares = prior_dof * np.exp(hyper[VARIANCE])
        total = n * (0.5 * prior_dof * np.log(prior_squares) - math.lgamma(prior_dof / 2))
        for i in range(n):
            power = 0.5 * (prior_dof + noise.dof[i])
            total += math.lgamma(power) - power * np.log(prior_squares + noise.squares[i])
    return float(total)


@lean_kernel
def update_priors(
    steps: Ints,
    dates: Dates,
    noise: RowVariances,
    hyper: Floats,
    prior: Floats,
    low: int,
    high: int,
    random: Bits,
) -> None:
    """Take a few steps in each parameter from `low` to `high`. `steps` counts each row's."""
    for k in range(low, high + 1):
        current = _log_density(steps, dates, noise, hyper, k) + log_hyperprior(prior, k, hyper[k])
        for _ in range(STEPS):
            old = hyper[k]
            hyper[k] += random_step(random)
            proposed = log_hyperprior(prior, k, hyper[k])
            if proposed > -np.inf:
                proposed += _log_density(steps, dates, noise, hyper, k)
            if accepts(proposed - current, random):
                current = proposed
            else:
                hyper[k] = old


@lean_kernel
def update_breaks(
    own: OwnTerms,
    products: Products,
    weights: Floats,
    dates: Dates,
    noise: RowVariances,
    hyper: Floats,
    moves: int,
    gammas: Floats,
    random: Bits,
) -> None:
    """Try moves on each row's breaks, and then draw its variance and its coefficients."""
    n, (a, b) = len(own.steps), _beta_shapes(hyper)
    prior_dof = np.exp(hyper[EQUALITY])
    prior_squares = prior_dof * np.exp(hyper[VARIANCE])
    for i in range(n):
        power = 0.5 * (prior_dof + noise.dof[i])
        log_volume, stale = factorise(own, products, weights, i, ZERO), len(own.centre)
        squares = noise.squares[i] + prior_squares
        whole = squares + _explained(own, i)
        date, move = dates.first - 1, 0
        while move < moves:
            date = _next_shared(own, dates, i, date + 1)
            if date < dates.stop:
                added, dropped, odds = _propose_toggle(own, i, date)
            else:
                added, dropped, odds = _propose(own, dates, i, random)
                move += 1
            if odds == -np.inf:
                continue
            if added:
                odds += np.log((a + dates.taken[added]) / (b + n - 1 - dates.taken[added]))
            if dropped:
                odds -= np.log((a + dates.taken[dropped] - 1) / (b + n - dates.taken[dropped]))
            first = min(_exchange(own, i, added, dropped), stale)
            new_volume = factorise(own, products, weights, i, first)
            new_squares = max(whole - _explained(own, i), 1e-14 * whole)
            if accepts(
                odds + new_volume - log_volume - power * np.log(new_squares / squares), random
            ):
                log_volume, squares, stale = new_volume, new_squares, len(own.centre)
                dates.taken[added] += 1
                dates.taken[dropped] -= 1
            else:
                stale = _exchange(own, i, dropped, added)
        factorise(own, products, weights, i, stale)
        noise.variances[i] = 0.5 * squares / gammas[i]
        size, sd = len(own.mean) + own.steps[i], np.sqrt(noise.variances[i])
        noise.jumps[i] = 0.0
        for k in range(size - 1, -1, -1):
            value = own.centre[k] + sd * normal(random)
            for later in range(k + 1, size):
                value -= own.factor[later, k] * own.coefficients[i, later]
            own.coefficients[i, k] = value * own.factor[k, k]
            if k > len(own.mean):
                noise.jumps[i] += (own.coefficients[i, k] / sd) ** 2
