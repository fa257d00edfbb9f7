"""The fast solver against the reference, and both against the model written from scratch."""

import cvxpy as cp
import numpy as np
import pytest

from swlasso import BreakSearch, fit
from swlasso._lasso import design


def largest_gap(one, other):
    return np.abs(one.weights - other.weights).max(axis=None)


@pytest.mark.parametrize("bound", [0.999, 0.25])
def test_the_solvers_agree_on_the_same_candidates_and_penalty(panel, bound):
    fast = fit(panel, max_row_sum=bound, penalty=15.0)
    slow = fit(panel, **fast.options | {"candidates": fast.candidates, "solver": "reference"})
    assert (fast.weights.sum(axis=1).max() == pytest.approx(bound)) == (bound == 0.25)
    assert largest_gap(fast, slow) < 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"common_shock": True}, {"ar": 0.3}])
def test_the_solvers_agree_end_to_end(glmnet, panel, options):
    """glmnet stops a little short of the optimum, so a few candidates differ. Nothing else may."""
    searched = options | {"candidates": BreakSearch(folds=10)}
    slow = fit(panel, **searched, solver="reference")
    fast = fit(panel, **searched, penalty=slow.penalty)
    same = [name for name in panel if fast.candidates[name] == slow.candidates[name]]
    assert len(same) >= 6
    assert np.abs(fast.weights - slow.weights).loc[same].max(axis=None) < 1e-4

    again = fit(panel, **options, candidates=slow.candidates)
    assert again.penalty == pytest.approx(slow.penalty, rel=1e-6)
    assert np.allclose(again.path, slow.path, rtol=1e-6, atol=2e-3)
    assert largest_gap(again, slow) < 1e-4 < slow.weights.max(axis=None) / 1000


def test_a_fault_in_the_fast_design_does_not_reach_the_reference(panel, monkeypatch):
    given = {"candidates": fit(panel).candidates, "penalty": 15.0}
    right = fit(panel, **given)
    edges = design.segment_edges
    monkeypatch.setattr(
        design, "segment_edges", lambda values, use, starts: edges(values, use, np.roll(starts, 1))
    )
    assert largest_gap(fit(panel, **given), right) > 0.01
    assert largest_gap(fit(panel, **given, solver="reference"), right) < 1e-4


@pytest.mark.parametrize(("phi", "shock"), [(0.0, False), (0.4, False), (0.0, True), (0.4, True)])
def test_fit_minimises_the_objective_on_the_users_own_table(panel, phi, shock):
    """No code of the package stands between the table and this programme."""
    x, dates, penalty = np.cos(np.arange(80) / 3), [20, 40, 60], 12.0
    candidates = {name: panel.index[dates] for name in panel}
    options = {"ar": phi, "common_shock": shock, "covariates": {"x": x}, "max_row_sum": 0.4}
    found = fit(panel, candidates=candidates, penalty=penalty, **options).weights

    y = panel.to_numpy()
    measured = np.column_stack([x, y.mean(axis=1)] if shock else [x])
    steps = np.arange(80)[:, None] >= [0, *dates]
    if phi:  # a filtered step moves at its date and at the next
        y, measured = y[1:] - phi * y[:-1], measured[1:] - phi * measured[:-1]
        steps = np.arange(1, 80)[:, None] >= [0, *dates, *np.add(dates, 1)]
    free = np.column_stack([steps, measured])
    w, a = cp.Variable((9, 9), nonneg=True), cp.Variable((free.shape[1], 9))
    squares = cp.sum_squares(y - y @ w.T - free @ a) * 80 / len(y)
    constraints = [cp.diag(w) == 0, cp.sum(w, axis=1) <= 0.4]
    cp.Problem(cp.Minimize(squares + penalty * cp.sum(w)), constraints).solve(cp.CLARABEL)
    assert np.abs(found - w.value).max(axis=None) < 1e-4 < found.max(axis=None) / 1000
