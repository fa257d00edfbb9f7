"""Score pairs by VARLiNGAM: `python varlingam.py PANELS.npy SCORES.npz`.

It runs in lingam's own environment, so it imports nothing of the project.
"""

import sys
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import NDArray

Floats = NDArray[np.float64]
TIE = 1e-6  # small enough to order the zeros without passing any weight


def _unpruned(residuals: Floats, order: list[int]) -> Floats:
    """Each location's least-squares weights on all that come before it in the causal order."""
    weights = np.zeros((len(order), len(order)))
    for place, target in enumerate(order[1:], 1):
        sources = order[:place]
        weights[target, sources] = np.linalg.lstsq(residuals[:, sources], residuals[:, target])[0]
    return weights


def pair_scores(values: Floats) -> dict[str, Floats]:
    from lingam import VARLiNGAM

    model = VARLiNGAM(lags=1, criterion=None, prune=True, random_state=0).fit(values)
    unpruned = _unpruned(model.residuals_, list(model.causal_order_))
    pruned = model.adjacency_matrices_[0] + TIE * unpruned
    return {"pruned": pruned + pruned.T, "unpruned": unpruned + unpruned.T}


if __name__ == "__main__":
    found = Parallel(-1)(map(delayed(pair_scores), np.load(sys.argv[1])))
    scores: dict[str, Any] = {name: [each[name] for each in found] for name in found[0]}
    np.savez(sys.argv[2], **scores)
