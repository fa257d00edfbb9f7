"""The paper written out with glmnet: stage 1 on the step matrix K itself.

This is the oracle for the fast stage 1 and the baseline for its speed.
"""

import numpy as np
from glmnet import ElasticNet

from swlasso._base.arrays import Floats, Mask
from swlasso._breaks.stage1 import Search

GRID = np.logspace(0, -2, 100)  # glmnet's own for as many columns as rows


def glmnet_path(
    x: Floats, y: Floats, penalties: Floats, adaptive: Floats | None = None, tol: float = 1e-7
) -> tuple[Floats, Floats]:
    """Minimise RSS / 2m + penalty * (sum(adaptive * |b|), or |b|^2 / 2 without those weights).

    glmnet rescales the adaptive weights to mean 1 and divides a ridge penalty by sd(y); undo both.
    """
    if y.std() < 1e-12:  # glmnet refuses a constant response
        return np.full(len(penalties), y.mean()), np.zeros((x.shape[1], len(penalties)))
    model = ElasticNet(
        alpha=0.0 if adaptive is None else 1.0,
        lambda_path=penalties * (y.std() if adaptive is None else adaptive.mean()),
        standardize=False,
        n_splits=0,
        tol=tol,
        max_iter=10_000_000,
    )
    model.fit(x, y, relative_penalties=adaptive)
    return model.intercept_path_, model.coef_path_


def cross_validated(
    x: Floats, y: Floats, grid: Floats, adaptive: Floats | None, folds: int, one_se: bool
) -> int:
    """Return the index in `grid` that cross-validation chooses."""
    fold = np.arange(len(y)) % folds
    errors = np.empty((folds, len(grid)))
    for k in range(folds):
        intercept, slopes = glmnet_path(x[fold != k], y[fold != k], grid, adaptive)
        errors[k] = ((y[fold == k, None] - intercept - x[fold == k] @ slopes) ** 2).mean(axis=0)
    sizes = np.bincount(fold)
    mean = np.average(errors, axis=0, weights=sizes)
    se = np.sqrt(np.average((errors - mean) ** 2, axis=0, weights=sizes) / (folds - 1))
    return int(np.argmax(mean <= mean.min() + one_se * se[mean.argmin()]))


def select(y: Floats, open_until: int, search: Search) -> Mask:
    """Return the periods in which the cross-validated adaptive lasso changes its level."""
    periods, folds = len(y), min(search.folds, len(y))
    steps = np.tril(np.ones((periods, periods)))[:, 1:open_until]  # K, less the intercept
    sd = steps.std(axis=0)
    x = (steps - steps.mean(axis=0)) / sd
    gradient = np.abs(x.T @ y) / periods

    grid = 1000 * gradient.max() * GRID
    chosen = cross_validated(x, y, grid, None, folds, one_se=False)
    pilot = glmnet_path(x, y, grid)[1][:, chosen] / sd

    adaptive = 1 / np.maximum(np.abs(pilot), 1e-15) ** search.gamma
    grid = (gradient / adaptive).max() * GRID
    chosen = cross_validated(x, y, grid, adaptive, folds, search.one_se)
    jumps = glmnet_path(x, y, grid, adaptive)[1][:, chosen] / sd

    starts = np.zeros(periods, bool)
    starts[1:open_until] = np.abs(jumps) > 1e-9
    return starts
