"""What stage 2 solves, whichever the solver, and what a solver gives back."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from swlasso._base.arrays import Floats, Mask
from swlasso._base.threads import Workers
from swlasso._lasso.options import LassoOptions
from swlasso._model.data import Data
from swlasso._model.noise import with_shock_column


@dataclass(frozen=True)
class Problem:
    """A panel with its candidates and constraints.

    `values` is centred, divided by `unit`, and has its gaps filled. `columns` holds each
    row's unpenalised regressors (n by p by T); with `shock`, the last is the common shock.
    """

    values: Floats
    observed: Mask
    starts: Mask
    columns: Floats
    shock: bool
    allowed: Mask
    bound: float
    symmetric: bool = False
    break_penalty: float = 0.0
    unit: float = 1.0

    @property
    def all_periods(self) -> Mask:
        return np.ones(self.values.shape[1], bool)


class Solutions(Protocol):
    """Solutions along a grid of penalties, handed out a few at a time."""

    @property
    def row_sums(self) -> Floats:
        """Penalties by locations."""

    @property
    def gap(self) -> float:
        """The largest relative violation of the optimality conditions."""

    def at(self, points: range, keep_shock: bool = False) -> tuple[Floats, Floats]:
        """Return stacks of W and of the residuals in all periods, held-out ones included."""


class Solver(Protocol):
    """A module that solves stage 2."""

    def solve_path(
        self, problem: Problem, train: Mask, penalties: Floats, workers: Workers
    ) -> Solutions:
        """Fit on the periods in `train`, at each of the falling `penalties`."""

    def slopes_at_zero(self, problem: Problem) -> Floats:
        """Row i holds the products of its residuals at W = 0 with each source."""


def stage2_problem(data: Data, starts: Mask, allowed: Mask, options: LassoOptions) -> Problem:
    """Whiten the data, fill its gaps, and put it on a standard scale."""
    if data.noise.phi:  # a whitened step moves twice: in its period, and at the next
        starts = starts | np.pad(starts[:, :-1], ((0, 0), (1, 0)))
    data = data.whitened()
    values = data.filled(starts)
    values = values - values.mean(axis=1, keepdims=True)
    # About the noise's size; a power of two, so that changing the unit rounds nothing.
    typical = max(np.abs(np.diff(values)).mean(), 1e-6 * np.abs(values).max(), 1e-300)
    unit = float(2.0 ** np.round(np.log2(typical)))
    columns, shock = data.columns, data.noise.shock
    if shock is not None:
        columns = with_shock_column(columns, shock)
    if columns.shape[1]:
        columns = columns - columns.mean(axis=2, keepdims=True)
        columns = columns / np.maximum(columns.std(axis=2, keepdims=True), 1e-300)
    return Problem(
        values=values / unit,
        observed=data.observed,
        starts=starts,
        columns=np.ascontiguousarray(columns),
        shock=shock is not None,
        allowed=allowed & allowed.T if options.symmetric else allowed,
        bound=options.max_row_sum,
        symmetric=options.symmetric,
        break_penalty=options.break_penalty / unit,
        unit=unit,
    )
