"""How a shock travels under the dynamic model: over time, in the long run, and in variance."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._model.dynamics import Process
from swlasso._model.multiplier import Multiplier


def impulse_responses(process: Process, shocks: Floats, steps: int) -> Iterator[Floats]:
    """Where each column of own `shocks` has got to at once, and after each of `steps` periods."""
    return _responses(process.without_factors, [shocks, 0 * shocks], steps)


def _responses(process: Process, inputs: list[Floats], steps: int) -> Iterator[Floats]:
    """To what is added to the rows in each period. The last of the `inputs` goes on."""
    spread, lags = Multiplier(process.weights).matrix, process.dynamics.specification.lags
    history = deque([np.zeros_like(inputs[0])] * process.lag_order, process.lag_order)
    for step in range(steps + 1):
        carried = process.carried([history[-lag] for lag in lags])
        history.append(now := spread @ (inputs[min(step, len(inputs) - 1)] + carried))
        yield now


def variance_shares(process: Process, horizon: int, generalised: bool) -> Floats:
    """Entry (i, j) is the share of i's forecast error, `horizon` periods ahead, that is due to j.

    The generalised shares are those of Diebold and Yilmaz: a surprise at j brings with it the
    surprises that usually come along, the factors' too, and each row is scaled to sum to 1.
    Otherwise j's share is that of its own noise alone, and a row falls short of 1 by the factors'.
    """
    dynamics = process.dynamics
    noise = np.diag(np.sqrt(process.variance_ratio) * dynamics.noise_sd)
    powers = (np.linalg.matrix_power(dynamics.factor_lags, step) for step in range(horizon))
    common = _responses(process, [dynamics.loadings @ power for power in powers], horizon - 1)
    own = _responses(
        process if generalised else process.without_factors, [noise, 0 * noise], horizon - 1
    )
    paths = [np.hstack(both) for both in zip(own, common, strict=True)]
    if not generalised:
        shares = sum(path**2 for path in paths)
        assert isinstance(shares, np.ndarray)
        return shares[:, : len(noise)] / shares.sum(axis=1, keepdims=True)
    surprises = paths[0] / np.linalg.norm(paths[0], axis=1, keepdims=True)
    shares = np.sum([(path @ surprises.T) ** 2 for path in paths], axis=0)
    return shares / shares.sum(axis=1, keepdims=True)


def connectedness(shares: Floats) -> Floats:
    """Each location's shares to the others, from the others, and their difference, in per cent."""
    others = 100 * (shares - np.diag(shares.diagonal()))
    sent, received = others.sum(axis=0), others.sum(axis=1)
    return np.column_stack([sent, received, sent - received])
