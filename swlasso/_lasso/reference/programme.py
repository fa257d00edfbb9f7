"""Stage 2 as the paper prints it: one quadratic programme, in cvxpy with OSQP.

    minimise  ||Z xi + Psi a - y||^2 + lambda_b * sum(xi) + lambda_a2 * ||jumps in a||_1

This is the oracle for the fast stage 2 and the baseline for its speed.
"""

import warnings
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np
from scipy import sparse

from swlasso._base.arrays import Floats, Mask
from swlasso._base.threads import Workers
from swlasso._lasso.problem import Problem
from swlasso._lasso.reference.regressors import free_regressors, shock_direction

DUST = 1e-6  # OSQP returns tiny numbers where the optimum is exactly 0


@dataclass(frozen=True)
class DensePath:
    """Each point's W, and its unpenalised terms in all periods. Row i is fitted where `used[i]`."""

    problem: Problem
    used: Mask
    weights: Floats
    means: Floats
    gap: float

    @property
    def row_sums(self) -> Floats:
        return np.asarray(self.weights.sum(axis=2))

    def at(self, points: range, keep_shock: bool = False) -> tuple[Floats, Floats]:
        weights = self.weights[points]
        net = self.problem.values - weights @ self.problem.values
        residuals = net - self.means[points]
        if keep_shock:
            shock = np.array([shock_direction(self.problem, *row) for row in enumerate(self.used)])
            residuals += shock * (net * shock * self.used).sum(axis=2, keepdims=True)
        return weights, residuals


def slopes_at_zero(problem: Problem) -> Floats:
    """Row i holds the products of its residuals at W = 0 with each source."""
    unlinked = replace(problem, allowed=np.zeros_like(problem.allowed))
    residuals = solve_path(unlinked, problem.all_periods, np.zeros(1), Workers()).at(range(1))[1][0]
    residuals *= problem.observed / problem.observed.mean(axis=1, keepdims=True)
    return residuals @ problem.values.T


def solve_path(problem: Problem, train: Mask, penalties: Floats, workers: Workers) -> DensePath:
    """Fit on the periods in `train`: one compilation, then a warm start for each penalty."""
    n, periods = problem.values.shape
    targets, sources = np.nonzero(problem.allowed)
    used = problem.observed & train
    blocks, is_jump = zip(*(free_regressors(problem, *row) for row in enumerate(used)), strict=True)
    psi = sparse.block_diag([sparse.csr_array(block) for block in blocks], "csr")
    z = sparse.kron(sparse.eye(n), problem.values.T, "csc")[:, targets * n + sources]
    # A row with gaps counts as much as a full one.
    scale = (used * np.sqrt(train.sum() / np.maximum(used.sum(axis=1, keepdims=True), 1))).ravel()
    rows = sparse.diags(scale, format="csr")[scale > 0]

    a, penalty = cp.Variable(psi.shape[1]), cp.Parameter(nonneg=True)
    error, cost, constraints = (rows @ psi) @ a - rows @ problem.values.ravel(), 0.0, []
    if len(targets):
        xi = cp.Variable(len(targets), nonneg=True)
        error, cost = error + (rows @ z) @ xi, penalty * cp.sum(xi)
        constraints.append(sparse.eye(n, format="csc")[:, targets] @ xi <= problem.bound)
        if problem.symmetric:
            mirror, upper = np.lexsort((targets, sources)), np.flatnonzero(targets < sources)
            constraints.append(xi[upper] == xi[mirror[upper]])
    jumps = np.flatnonzero(np.concatenate(is_jump))
    if problem.break_penalty and len(jumps):
        cost += problem.break_penalty * train.mean() * cp.norm1(a[jumps])
    programme = cp.Problem(cp.Minimize(cp.sum_squares(error) + cost), constraints)

    # A path only ranks penalties, so cvxpy's usual tolerance serves; a single fit is an answer.
    eps = 1e-5 if len(penalties) > 1 else 1e-9
    weights, means = np.zeros((len(penalties), n, n)), np.zeros((len(penalties), n, periods))
    gap = 0.0
    for k, penalty.value in enumerate(penalties):
        with warnings.catch_warnings():  # `fit` gives this warning, in its own words
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            programme.solve(cp.OSQP, warm_start=True, eps_abs=eps, eps_rel=eps, max_iter=100_000)
        gap = gap if programme.status == cp.OPTIMAL else np.inf
        if len(targets):
            weights[k, targets, sources] = xi.value
        means[k] = (psi @ a.value).reshape(n, periods)
        workers.report("weights", k + 1, len(penalties))
    return DensePath(problem, used, _tidy(weights, problem), means, gap)


def _tidy(weights: Floats, problem: Problem) -> Floats:
    """Make the constraints hold exactly, where OSQP holds them to its tolerance."""
    weights[weights < DUST] = 0.0
    weights /= np.maximum(weights.sum(axis=2, keepdims=True) / problem.bound, 1.0)
    return np.minimum(weights, weights.swapaxes(1, 2)) if problem.symmetric else weights
