import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import swlasso
from swlasso._base.threads import Workers
from swlasso._lasso import stage2
from swlasso._lasso.penalty import Correlation, default_grid, trace_criterion
from swlasso._lasso.problem import Problem
from swlasso._lasso.reference import programme


def make_problem(seed, n, times, bound=0.999, gaps=0.0, columns=0, **more):
    random = np.random.default_rng(seed)
    values = random.normal(size=(n, times)) + random.normal(size=times)
    observed = random.random((n, times)) >= gaps
    starts = random.random((n, times)) < 0.08
    starts[:, 0], observed[:, :4] = False, True
    allowed = (random.random((n, n)) < 0.9) & ~np.eye(n, dtype=bool)
    if more.get("symmetric"):
        allowed &= allowed.T
    extra = random.normal(size=(n, columns, times))
    return Problem(values, observed, starts, extra, False, allowed, bound, **more)


@pytest.mark.slow
@given(
    st.integers(0, 10**6),
    st.integers(2, 30),
    st.integers(10, 50),
    st.sampled_from([0.2, 0.999]),
    st.sampled_from([0.0, 0.2]),
    st.integers(0, 2),
    st.booleans(),
)
def test_the_whole_path_meets_the_optimality_conditions(seed, n, times, bound, gaps, columns, copy):
    problem = make_problem(seed, n, times, bound, gaps, columns)
    if copy:
        problem.values[-1] = problem.values[0]
    grid = default_grid(problem, 8, stage2)
    path = stage2.solve_path(problem, np.ones(times, bool), grid, Workers())
    assert path.gap < 1e-6
    for penalty, weights, residuals in zip(grid, *path.at(range(len(grid))), strict=True):
        assert (weights >= 0).all() and not weights[~problem.allowed].any()
        assert (weights.sum(axis=1) <= bound + 1e-9).all()
        for i, seen in enumerate(problem.observed):
            steps = np.arange(times) >= np.flatnonzero(np.r_[True, problem.starts[i, 1:]])[:, None]
            free = np.vstack([steps, problem.columns[i]])[:, seen].T
            net = (problem.values[i] - weights[i] @ problem.values)[seen]
            assert np.allclose(residuals[i, seen], net - free @ np.linalg.lstsq(free, net)[0])
            slopes = 2 * problem.values[:, seen] @ residuals[i, seen] / seen.mean()
            active = weights[i] > 0
            price = slopes[active].mean() if weights[i].sum() > bound - 1e-9 else penalty
            assert price >= penalty - 1e-6
            assert np.allclose(slopes[active], price, atol=1e-6)
            assert (slopes[problem.allowed[i]] <= price + 1e-6).all()


def test_the_grid_starts_where_the_first_link_enters():
    problem = make_problem(0, 8, 40)
    top = default_grid(problem, 50, stage2)[0]
    path = stage2.solve_path(problem, np.ones(40, bool), np.array([top, 0.999 * top]), Workers())
    assert (path.row_sums > 0).any(axis=1).tolist() == [False, True]


@pytest.mark.parametrize("bound", [0.999, 0.3])
@pytest.mark.parametrize("share", [0.3, 0.02, 0.0])
@pytest.mark.parametrize("more", [{}, {"gaps": 0.1, "columns": 2}])
def test_both_solvers_give_the_same_half_fit(bound, share, more):
    problem, odd = make_problem(1, 7, 60, bound, **more), np.arange(60) % 2 == 0
    penalty = share * default_grid(problem, 3, stage2)[:1] / 2
    fast, slow = (s.solve_path(problem, odd, penalty, Workers()) for s in (stage2, programme))
    assert fast.row_sums.max() > 0.29
    for ours, theirs in zip(fast.at(range(1)), slow.at(range(1)), strict=True):
        assert np.abs(ours - theirs).max() < 1e-4


@pytest.mark.parametrize("held_out", [False, True])
def test_the_criterion_is_the_papers_formula(held_out):
    values = swlasso.simulate(shape=(2, 3), times=40).panel.to_numpy().T.copy()
    starts = np.zeros((6, 40), bool)
    starts[:, [10, 20, 30]] = True
    free = ~np.eye(6, dtype=bool)
    problem = Problem(values, starts | True, starts, np.empty((6, 0, 40)), False, free, 0.999)
    grid, expected = np.array([30.0]), []
    for train in (np.arange(40) % 2 == 0, np.arange(40) % 2 == 1):
        path = programme.solve_path(problem, train, grid / 2, Workers())
        spread = np.linalg.inv(np.eye(6) - path.weights[0])
        sample = np.corrcoef((values - spread @ path.means[0])[:, ~train | (not held_out)])
        model = spread @ spread.T
        model /= np.sqrt(np.outer(model.diagonal(), model.diagonal()))
        expected.append(np.abs(sample - model)[free].mean())
    criterion = Correlation(problem, held_out, None)
    curve = trace_criterion(criterion, grid, True, stage2, Workers())
    assert curve.criterion[0] == pytest.approx(np.mean(expected), abs=1e-6)
