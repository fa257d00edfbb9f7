"""Each cell's expected value under the dynamic model, given the other locations and the past.

With B = I - W, the structural error u_t = B y_t - (all else) has the precision P, and y_t has the
precision B'PB. So the expected value of one cell, given the others in that period, is

    y_it - (B'P u_t)_i / (B'PB)_ii,

in which y_it itself cancels. The row's own regression, W y_t, is not that mean: it ignores what
the location's followers say about it.
"""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Ints, Mask
from swlasso._base.kernels import kernel, lean
from swlasso._model.data import Data
from swlasso._model.estimate import DynamicEstimate

CAP = 3.0  # in sd: the most that one error counts towards a level's drift


class Filtered(NamedTuple):
    """The values with their gaps filled, and the structural errors, net of the levels' `drift`.

    They are net of the `factors` that the past led one to expect, too. The drift and the factors
    have one more column, for the period after the last.
    """

    values: Floats
    errors: Floats
    drift: Floats
    factors: Floats


class Step(NamedTuple):
    """How one period's values enter the errors of that period, and of later ones.

    `system` is B, `projector` B'P and `precision` B'PB. `gain` is the Kalman filter's. The rest
    is as in `Dynamics`.
    """

    system: Floats
    projector: Floats
    precision: Floats
    lags: Ints
    own: Floats
    lagged: Floats
    mean_lags: Floats
    mixture: Floats
    loadings: Floats
    factor_lags: Floats
    gain: Floats


class Predictor:
    """A dynamic estimate, applied to data that start at its first period and may run on."""

    def __init__(self, estimate: DynamicEstimate) -> None:
        self.estimate, self.process = estimate, estimate.process
        dynamics = estimate.dynamics
        self.system = np.eye(len(estimate.weights)) - estimate.weights
        of_errors, self.gain = self.process.kalman_filter()
        self.projector = self.system.T @ of_errors
        self.precision = self.projector @ self.system
        self.cap = CAP * dynamics.error_sd
        in_rows = np.ascontiguousarray  # one layout in memory, so one compilation
        self._step = Step(
            system=in_rows(self.system),
            projector=in_rows(self.projector),
            precision=in_rows(self.precision),
            lags=np.array(dynamics.specification.lags, np.int64),
            own=in_rows(dynamics.own),
            lagged=in_rows(dynamics.lagged),
            mean_lags=in_rows(dynamics.mean_lags),
            mixture=dynamics.mixture,
            loadings=in_rows(dynamics.loadings),
            factor_lags=in_rows(dynamics.factor_lags),
            gain=in_rows(self.gain),
        )

    def predict(self, data: Data, smoothing: float) -> Floats:
        """Each cell's expected value, n by T. That of a gap is what the filter fills it with."""
        (filled, errors, *_), precisions = self._filtered(data, smoothing)
        return filled - self.projector @ errors / precisions

    def filter(self, data: Data, smoothing: float) -> Filtered:
        """Go through the periods in order. A gap takes its expected value.

        No break can be known before it has happened. Instead each level drifts after its errors,
        by the share `smoothing` of each.
        """
        return self._filtered(data, smoothing)[0]

    def _filtered(self, data: Data, smoothing: float) -> tuple[Filtered, Floats]:
        """Also return each cell's precision, given the other cells that were seen in its period."""
        process, (n, periods) = self.process, data.values.shape
        # The errors are linear in the values. So start with 0 in the gaps, and correct them later.
        values = np.ascontiguousarray(data.values * data.observed)
        errors = self.system @ values - self.estimate.levels(data.columns)
        errors -= process.carried_at(process.padded(values), 0, periods)
        drift, factors = np.zeros((n, periods + 1)), np.zeros((len(self.gain), periods + 1))
        found = Filtered(values, np.ascontiguousarray(errors), drift, factors)
        precisions = np.tile(self.precision.diagonal()[:, None], periods)
        gaps = np.ascontiguousarray(~data.observed.T)
        _walk(self._step, found, precisions, gaps, self.cap, float(smoothing), process.lag_order)
        return found, precisions


@kernel
def _walk(
    step: Step,
    found: Filtered,
    precisions: Floats,
    gaps: Mask,
    cap: Floats,
    smoothing: float,
    lag_order: int,
) -> None:
    """`gaps` is T by n."""
    errors, drift, factors = found.errors, found.drift, found.factors
    for t in range(len(gaps)):
        for i in range(len(errors)):
            errors[i, t] -= drift[i, t]
            for a in range(len(factors)):
                errors[i, t] -= step.loadings[i, a] * factors[a, t]
        if gaps[t].any():
            _fill(step, found, precisions, np.nonzero(gaps[t])[0], t)
        if t >= lag_order:  # the first errors rest on a past that is unknown
            for i in range(len(errors)):
                drift[i, t + 1] = drift[i, t] + smoothing * min(max(errors[i, t], -cap[i]), cap[i])
            for a in range(len(factors)):
                for b in range(len(factors)):
                    factors[a, t + 1] += step.factor_lags[a, b] * factors[b, t]
                for i in range(len(errors)):
                    factors[a, t + 1] += step.gain[a, i] * errors[i, t]


@kernel
def _fill(step: Step, found: Filtered, precisions: Floats, gaps: Ints, t: int) -> None:
    """Give one period's gaps their expected values, and integrate them out of the precisions.

    With Q = B'PB and g for the gaps, the values solve Q_gg y_g = -(B'P u)_g. A cell that was seen
    is left with the precision Q_ii - Q_ig Q_gg^-1 Q_gi.
    """
    n, count = len(step.system), len(gaps)
    among, sides = np.empty((count, count)), np.zeros((count, n + 1))
    for a in range(count):
        for b in range(count):
            among[a, b] = step.precision[gaps[a], gaps[b]]
        for i in range(n):
            sides[a, i] = step.precision[gaps[a], i]
            sides[a, n] -= step.projector[gaps[a], i] * found.errors[i, t]
    solved = np.linalg.solve(among, sides)
    for a in range(count):
        _put(step, found, gaps[a], t, solved[a, n])
        for i in range(n):
            precisions[i, t] -= sides[a, i] * solved[a, i]
    for j in gaps:
        precisions[j, t] = np.inf  # so that its prediction is the value that it was just given


@lean
def _put(step: Step, found: Filtered, j: int, t: int, value: float) -> None:
    """Put a value in place of a 0, and correct the errors that it enters."""
    errors = found.errors
    found.values[j, t] = value
    for i in range(len(errors)):
        errors[i, t] += step.system[i, j] * value
    for k in range(len(step.lags)):
        later = t + step.lags[k]
        if later >= errors.shape[1]:
            break
        errors[j, later] -= step.own[j, k] * value
        for i in range(len(errors)):
            errors[i, later] -= step.mean_lags[i, k] * step.mixture[j] * value
            if k == 0:
                errors[i, later] -= step.lagged[i, j] * value
