"""Choosing lambda_b: the correlation criterion, and k-fold RMSE."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Ints, Mask
from swlasso._base.kernels import kernel
from swlasso._base.threads import Workers
from swlasso._lasso.design import covariate_basis
from swlasso._lasso.options import PenaltySearch
from swlasso._lasso.problem import Problem, Solutions, Solver
from swlasso._model.multiplier import Multiplier
from swlasso._model.noise import net_of_shock


class Curve(NamedTuple):
    """The criterion along the grid, and the sub-fits' mean row sum and optimality gap.

    `misfits` is the correlation criterion over each location's own pairs, points by locations.
    """

    penalties: Floats
    criterion: Floats
    row_sum: Floats
    gap: float
    misfits: Floats | None = None

    @property
    def best(self) -> float:
        """The largest penalty at the minimum, so that rounding does not choose between ties."""
        return self.penalties[np.argmax(self.criterion <= self.criterion.min() * (1 + 1e-10))]


@dataclass(frozen=True)
class _Criterion:
    problem: Problem

    @cached_property
    def _basis(self) -> Floats:
        return covariate_basis(self.problem)

    def _refit_covariates(self, residuals: Floats) -> Floats:
        """Correct the covariates' slopes on all periods, since a sub-fit may not have seen them.

        The odd months of a monthly panel, for one, say nothing about the even months' seasons.
        """
        if self.problem.columns.shape[1] == self.problem.shock:
            return residuals
        slopes = (residuals * self.problem.observed).swapaxes(0, 1) @ self._basis.swapaxes(1, 2)
        return residuals - (slopes @ self._basis).swapaxes(0, 1)


@dataclass(frozen=True)
class Correlation(_Criterion):
    """The mean absolute difference between the data's correlations and the model's.

    The data's are those of Y - alpha = S e, with S = (I - W)^-1; the model's those of S S',
    or of S periods `errors` if they are given. Under a common shock both sides lose their mean
    across locations first.
    """

    held_out: bool
    errors: Floats | None

    def splits(self) -> list[Mask]:
        odd = np.arange(self.problem.values.shape[1]) % 2 == 0
        return [odd, ~odd]

    def score(self, path: Solutions, train: Mask, points: range) -> Floats:
        return _misfits(*self._covariances(path, train, points))

    def _covariances(self, path: Solutions, train: Mask, points: range) -> tuple[Floats, Floats]:
        """The data's and the model's, at each of the points."""
        weights, residuals = path.at(points, keep_shock=self.problem.shock)
        residuals, seen = self._refit_covariates(residuals), self.problem.observed
        if self.held_out:
            residuals, seen = residuals[:, :, ~train], seen[:, ~train]
        spread = Multiplier(weights).matrix
        if self.problem.shock:
            spread = net_of_shock(spread)
        if seen.all() and seen.shape[1] > 2 * len(seen):  # the same, and cheaper in a long panel
            sample = spread @ _covariance(residuals, seen) @ spread.swapaxes(1, 2)
        else:
            sample = _covariance(spread @ residuals, seen)
        if self.errors is None:
            return sample, spread @ spread.swapaxes(1, 2)
        return sample, _covariance(spread @ self.errors, np.ones_like(self.errors, bool))

    def total(self, scores: Floats) -> Floats:
        return np.asarray(scores.mean(axis=(0, 2)))


@dataclass(frozen=True)
class Prediction(_Criterion):
    """The RMSE of W y + a in held-out periods, which `fold` deals out, in the panel's unit."""

    fold: Ints

    def splits(self) -> list[Mask]:
        return [self.fold != k for k in np.unique(self.fold)]

    def score(self, path: Solutions, train: Mask, points: range) -> Floats:
        residuals = self._refit_covariates(path.at(points)[1])
        return np.asarray((residuals[:, self.problem.observed & ~train] ** 2).sum(axis=1))

    def total(self, scores: Floats) -> Floats:
        return self.problem.unit * np.sqrt(scores.sum(axis=0) / self.problem.observed.sum())


def search_penalty(
    problem: Problem, search: PenaltySearch, seed: int, solver: Solver, workers: Workers
) -> Curve:
    """The criterion that `search` asks for, along its grid, on the problem's scale."""
    if isinstance(search.grid, int):
        grid = default_grid(problem, search.grid, solver)
    else:
        grid = np.array(search.grid) / problem.unit**2
    n, periods = problem.values.shape
    if search.criterion == "rmse":
        fold = np.random.default_rng(seed).permutation(periods) % min(search.folds, periods)
        return trace_criterion(Prediction(problem, fold), grid, False, solver, workers)
    errors = None
    if search.model == "simulated":
        # A stream of its own: `simulate` with the same seed must not draw these very errors.
        errors = np.random.default_rng([seed, 1]).standard_normal((n, periods))
    criterion = Correlation(problem, search.validation == "held_out", errors)
    return trace_criterion(criterion, grid, search.guard, solver, workers)


def default_grid(problem: Problem, points: int, solver: Solver) -> Floats:
    """Log-spaced from the smallest penalty that gives W = 0 to 1/1000 of it, and then 0."""
    slopes = solver.slopes_at_zero(problem)
    if problem.symmetric:
        slopes = (slopes + slopes.T) / 2
    top = 2.0 * (slopes * problem.allowed).max()
    if top < 1e-12 * problem.values.shape[1]:
        return np.zeros(1)
    return np.append(top * 1e-3 ** np.linspace(0, 1, points - 1), 0.0)


def trace_criterion(
    criterion: Correlation | Prediction, grid: Floats, guard: bool, solver: Solver, workers: Workers
) -> Curve:
    """Fit on each training set, with its share of the penalty, and score along the grid.

    As rows near the bound, both correlation matrices tend to all ones: a false minimum. The
    guard ends the grid before more than half the rows of any sub-fit are at the bound.
    """
    problem, splits = criterion.problem, criterion.splits()
    n, periods = problem.values.shape
    paths = [solver.solve_path(problem, train, grid * train.mean(), workers) for train in splits]
    row_sums = np.array([path.row_sums for path in paths])
    end = len(grid)
    if guard:
        at_bound = (row_sums >= problem.bound * (1 - 1e-6)).sum(axis=2).max(axis=0)
        crowded = np.flatnonzero(at_bound > problem.allowed.any(axis=1).sum() / 2)
        end = max(int(crowded[0]), 1) if len(crowded) else end

    # A few points at a time: enough to spread numpy's overhead, few enough to stay in cache.
    size = max(1, 65_000 // (n * max(n, periods)))
    chunks = [range(low, min(low + size, end)) for low in range(0, end, size)]
    scores = workers.map(
        "penalty",
        lambda task: criterion.score(*task),
        [
            (path, train, chunk)
            for path, train in zip(paths, splits, strict=True)
            for chunk in chunks
        ],
    )
    by_split = np.stack(np.split(np.concatenate(scores), len(splits)))
    total = criterion.total(by_split)
    misfits = by_split.mean(axis=0) if isinstance(criterion, Correlation) else None
    gap = max(path.gap for path in paths)
    return Curve(grid[:end], total, row_sums.mean(axis=(0, 2))[:end], gap, misfits)


def _covariance(series: Floats, seen: Mask) -> Floats:
    """Covariances of a stack of panels, each pair over the periods in which both are seen."""
    if seen.all():
        _centre(series)
        return series @ series.swapaxes(1, 2)
    present = seen.astype(float)
    series *= present
    series -= series.sum(axis=2, keepdims=True) / np.maximum(present.sum(axis=1), 1)[:, None]
    series *= present
    return np.asarray(series @ series.swapaxes(1, 2) / np.maximum(present @ present.T, 1))


@kernel
def _centre(series: Floats) -> None:
    for k in range(series.shape[0]):
        for i in range(series.shape[1]):
            row, total = series[k, i], 0.0
            for t in range(len(row)):
                total += row[t]
            mean = total / len(row)
            for t in range(len(row)):
                row[t] -= mean


@kernel
def _misfits(first: Floats, second: Floats) -> Floats:
    """The mean absolute difference of two stacks' correlations, over each location's pairs."""
    count, n = first.shape[:2]
    misfits, a, b = np.zeros((count, n)), np.empty(n), np.empty(n)
    share = 1.0 / (n - 1)
    for k in range(count):
        for i in range(n):
            a[i] = 1.0 / np.sqrt(max(first[k, i, i], 1e-24))
            b[i] = 1.0 / np.sqrt(max(second[k, i, i], 1e-24))
            total = 0.0
            for j in range(i):
                part = share * abs(first[k, i, j] * a[i] * a[j] - second[k, i, j] * b[i] * b[j])
                misfits[k, j] += part
                total += part
            misfits[k, i] = total
    return misfits
