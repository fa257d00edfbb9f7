"""W as a scan holds it, and the test that accepts or refuses a draft of one row, or of two."""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._base.kernels import inline, lean
from swlasso._bayes.links import (
    Links,
    Projected,
    copy_row,
    is_feasible,
    sum_of_squares,
    update_inverse,
    with_inverse,
)
from swlasso._bayes.metropolis import Bits, accepts
from swlasso._bayes.pairs import pair_odds

NOBODY = -1  # in place of j, if only row i has a draft


class Network(NamedTuple):
    """W in the three forms that the moves read, with each row's S and the pairs' prior odds.

    `reach` is the transpose of (I - W)^-1. `times` is the power of the determinant.
    """

    links: Links
    weights: Floats
    reach: Floats
    squares: Floats
    odds: Floats
    projected: Projected
    times: float
    bound: float


@inline
def keep(network: Network, i: int, squares: float) -> None:
    """Make row i's draft the row itself. The inverse lags behind, until it is updated."""
    links, weights = network.links, network.weights
    for a in range(links.degree[i]):
        weights[i, links.source[i, a]] = 0.0
    copy_row(links, len(weights) + i, i)
    for a in range(links.degree[i]):
        weights[i, links.source[i, a]] = links.weight[i, a]
    network.squares[i] = squares


@lean
def decide(network: Network, i: int, j: int, log_odds: float, random: Bits) -> None:
    """Accept or refuse the draft of row i, together with that of row j if j is somebody.

    The inverse may be out of date in row i, but in no other.
    """
    links, reach, projected = network.links, network.reach, network.projected
    n = len(reach)
    if not is_feasible(links, n + i, network.bound):
        return
    determinant = with_inverse(links, reach, n + i, i, i)
    squares_j = 0.0
    if j != NOBODY:
        if not is_feasible(links, n + j, network.bound):
            return
        determinant *= with_inverse(links, reach, n + j, j, j)
        across = with_inverse(links, reach, n + i, i, j)
        determinant -= across * with_inverse(links, reach, n + j, j, i)
        squares_j = sum_of_squares(links, projected, n + j, j)
        log_odds -= projected.power[j] * np.log(squares_j / network.squares[j])
    squares_i = sum_of_squares(links, projected, n + i, i)
    log_odds -= projected.power[i] * np.log(squares_i / network.squares[i])
    log_odds += network.times * np.log(determinant / with_inverse(links, reach, i, i, i))
    if not accepts(log_odds, random):
        return
    keep(network, i, squares_i)
    if j != NOBODY:
        keep(network, j, squares_j)
        update_inverse(links, reach, j, j)


@inline
def prior_odds(network: Network, i: int, j: int, inward: bool, outward: bool) -> float:
    """The prior odds of these links between i and j, against those that they have."""
    weights, odds = network.weights, network.odds
    now = pair_odds(odds, i, j, weights[i, j] > 0.0, weights[j, i] > 0.0)
    return pair_odds(odds, i, j, inward, outward) / now
