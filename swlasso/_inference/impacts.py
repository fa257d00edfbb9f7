"""Impacts: what (I - W)^-1 says about how a change at one location reaches the others."""

import numpy as np
import pandas as pd

from swlasso._base.arrays import Floats
from swlasso._base.labels import listing
from swlasso._base.warning import warn
from swlasso._model.estimate import Estimate


def ripple_rounds(estimate: Estimate, source: int, size: float, rounds: int) -> dict[str, Floats]:
    """The terms of the series I + W + W^2 + ..., applied to one break."""
    wave = np.zeros(len(estimate.weights))
    wave[source] = size
    total, columns = estimate.multiplier.apply(wave), {}
    for k in range(rounds + 1):
        columns[f"round {k}"], wave = wave, estimate.weights @ wave
    return columns | {"later": estimate.multiplier.apply(wave), "total": total}


def warn_at_bound(estimate: Estimate, locations: pd.Index) -> None:
    """Near a row sum of 1, impacts grow like 1 / (1 - sum): the bound sets them, not the data."""
    if estimate.at_bound.any():
        warn(
            f"The rows of {listing(locations[estimate.at_bound])} sit at the bound on row sums, "
            "so these impacts reflect the bound and mean nothing. See the summary."
        )
