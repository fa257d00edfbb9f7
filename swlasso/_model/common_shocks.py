"""Common shocks that can pose as a network, for simulations. Each has a loading at each place."""

import numpy as np

from swlasso._base.arrays import Floats

KINDS = ("regional", "smooth", "persistent")
PERSISTENCE = 0.8


def draw_shocks(
    kind: str, count: int, places: Floats, periods: int, random: np.random.Generator
) -> Floats:
    """The sum of `count` shocks of one kind, periods by locations. Each shock has an sd of 1."""
    n = len(places)
    centres = places[random.choice(n, max(count, 2), replace=False)]
    distances = np.linalg.norm(places[:, None] - centres, axis=2)
    if kind == "smooth":
        reach = np.ptp(places, axis=0).max() / 3
        loadings = 1.5 * np.exp(-((distances / reach) ** 2) / 2)
    else:  # a location belongs to the region of the nearest centre
        is_nearest = distances.argmin(axis=1)[:, None] == np.arange(len(centres))
        loadings = is_nearest * random.uniform(0.7, 1.3, (n, 1))
    shocks = random.standard_normal((periods, count))
    if kind == "persistent":
        for t in range(1, periods):
            shocks[t] = PERSISTENCE * shocks[t - 1] + np.sqrt(1 - PERSISTENCE**2) * shocks[t]
    return np.asarray(shocks @ loadings[:, :count].T)
