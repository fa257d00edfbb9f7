"""What all the Metropolis-Hastings moves share: random choices, steps, and the test."""

import numpy as np
from numba.np.random.distributions import random_standard_exponential, random_standard_normal
from numba.np.random.generator_core import next_double

from swlasso._base.arrays import Floats
from swlasso._base.kernels import inline, lean

Random = np.random.Generator
Bits = np.random.BitGenerator  # a generator's own stream, which a `lean_kernel` can take

LONGEST_STEP = 1.5


@inline
def uniform(random: Bits) -> float:
    return float(next_double(random))


@lean
def accepts(log_odds: float, random: Bits) -> bool:
    return log_odds > 0.0 or log_odds > -random_standard_exponential(random)


@lean
def normal(random: Bits) -> float:
    """A standard normal draw. Compiled here once, and not again in each move that needs one."""
    return float(random_standard_normal(random))


@inline
def random_step(random: Bits) -> float:
    """A symmetric step that is often very short, so that no step size needs tuning."""
    even = 2.0 * uniform(random) - 1.0
    return LONGEST_STEP * even * abs(even)


@inline
def pick_below(count: int, random: Bits) -> int:
    return int(uniform(random) * count)


@lean
def pick(guides: Floats, i: int, random: Bits) -> int:
    """Draw a position from row i of a table of cumulative chances."""
    chance, low, high = uniform(random), 0, guides.shape[1] - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if guides[i, middle] <= chance else (low, middle)
    return low


@inline
def pick_chance(guides: Floats, i: int, k: int) -> float:
    """The chance that `pick` returns k."""
    return guides[i, k] - (guides[i, k - 1] if k else 0.0)


@lean
def log_hyperprior(prior: Floats, k: int, value: float) -> float:
    if prior[k, 2] < value < prior[k, 3]:
        return -0.5 * ((value - prior[k, 0]) / prior[k, 1]) ** 2
    return -np.inf
