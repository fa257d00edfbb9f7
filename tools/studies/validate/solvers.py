"""The fast solver against glmnet and cvxpy."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from swlasso import BreakSearch, fit, simulate, stages
from swlasso._api.result import unlabelled
from swlasso._lasso.reference import glmnet_search as reference
from tools.studies.targets import Figure
from tools.studies.validate.seeds import repeat


def _agreement(seed: int) -> dict[str, float]:
    panel, ten = simulate(seed=seed).panel, BreakSearch(folds=10)
    fast, slow = (fit(panel, candidates=ten, solver=name) for name in ("fast", "reference"))
    same: dict[str, Any] = {"candidates": slow.candidates, "penalty": slow.penalty}
    bound = [fit(panel, **same, max_row_sum=0.3, solver=s).weights for s in ("fast", "reference")]
    first, y = stages.first(panel[0]), panel[0].to_numpy()
    steps, grid = np.tri(200)[:, 1:], first.path["penalty"].to_numpy()[: first.chosen + 1] / 400
    level, jumps = reference.glmnet_path(steps, y, grid, first.prices[1:], tol=1e-16)
    ours, theirs = (unlabelled(result).estimate.candidates for result in (fast, slow))
    return {
        "weights": np.abs(fit(panel, **same).weights - slow.weights).max(axis=None),
        "bound": np.abs(bound[0] - bound[1]).max(axis=None),
        "means": np.abs(level[-1] + steps @ jumps[:, -1] - first.levels[first.chosen]).max(),
        "shared": (ours & theirs).sum() / (ours | theirs).sum(),
        "identical": (ours == theirs).all(axis=1).mean(),
        "penalty": abs(slow.penalty / fast.penalty - 1),
        "end": np.abs(fast.weights - slow.weights).max(axis=None),
    }


def solvers() -> Iterator[Figure]:
    rows = repeat(_agreement, 4)
    yield Figure("largest gap in W, same candidates and penalty", rows["weights"].max(), "<= 1e-4")
    yield Figure("the same, with the row bound binding", rows["bound"].max(), "<= 1e-4")
    yield Figure("largest gap in stage 1 means, same prices", rows["means"].max(), "<= 1e-4")
    yield Figure("end to end, 10 folds: share of candidates in common", rows["shared"].mean())
    yield Figure(
        "end to end: share of locations with identical candidates", rows["identical"].mean()
    )
    yield Figure("end to end: largest relative gap in the penalty", rows["penalty"].max())
    yield Figure("end to end: largest gap in W", rows["end"].max())
