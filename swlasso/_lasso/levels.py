"""Given W: the local means, the other terms of the model, and the breaks that stand out."""

import numpy as np

from swlasso._base.arrays import Floats, Mask
from swlasso._breaks.regression import covariate_effects
from swlasso._breaks.segments import each_segment_means, segment_means
from swlasso._breaks.stage1 import step_limits
from swlasso._breaks.total_variation import sweep
from swlasso._model.data import Data
from swlasso._model.estimate import Terms


def decompose(data: Data, weights: Floats, starts: Mask, break_penalty: float = 0.0) -> Terms:
    """Split what W leaves of the panel into its terms. Residuals are NaN in the gaps."""
    filled, seen = data.filled(starts), data.observed
    net = filled - weights @ filled
    slopes, effects = covariate_effects(net, seen, starts, data.columns)
    means = each_segment_means(net - effects, seen, starts)
    if break_penalty:
        for _ in range(500):  # the means given the slopes, and back, until neither moves
            means, before = _shrunk_means(net - effects, seen, starts, break_penalty), effects
            slopes, effects = covariate_effects(net - means, seen, starts & False, data.columns)
            if np.abs(effects - before).max() <= 1e-9 * np.abs(net).max():
                break
        starts = np.abs(np.diff(means, prepend=means[:, :1])) > 1e-9 * np.abs(net).max()
    steps = data.clear_steps(net - effects, starts, _spillover_tolerance(data, starts))[0]
    residuals = (net - effects - means) * seen
    shared = data.noise.shared_part(residuals, seen)
    residuals = np.where(seen, residuals - shared, np.nan)
    return Terms(means, effects + shared, residuals, slopes, steps, expected=effects)


def _spillover_tolerance(data: Data, starts: Mask) -> Floats:
    """How large a false step, in sd, an error in one weight could leave in each period.

    A weight is known to about 2 / sqrt(T), and the error passes on that share of the source's
    jump. The tolerance stops at one sd, so a clear step is always reported.
    """
    steps, sigma = data.clear_steps(data.net(starts), starts)
    padded = np.pad(np.abs(steps) / np.maximum(sigma, 1e-300)[:, None], ((0, 0), (2, 2)))
    periods = steps.shape[1]
    jumps = np.maximum.reduce([padded[:, shift : shift + periods] for shift in range(5)])
    second, first = np.partition(jumps, -2, axis=0)[-2:]
    return np.minimum(2.0 / np.sqrt(periods) * np.where(jumps < first, first, second), 1.0)


def _shrunk_means(values: Floats, observed: Mask, starts: Mask, penalty: float) -> Floats:
    """Minimise the sum of squares plus `penalty` times the jumps: total variation again."""
    means = np.zeros_like(values)
    for i, seen in enumerate(observed):
        y, centre = values[i, seen], values[i, seen].mean()
        unit = float(y.std()) or 1.0
        free = np.diff(starts[i].cumsum()[seen], prepend=0) > 0
        y = (y - centre) / unit
        limits = step_limits(y, np.where(free, 1.0, np.inf), penalty * seen.mean() / unit / 2)
        means[i, seen] = centre + unit * sweep(y, limits)[0]
        means[i] = segment_means(means[i], seen, starts[i])
    return means
