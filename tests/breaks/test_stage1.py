import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swlasso._breaks import stage1
from swlasso._breaks import total_variation as tv
from swlasso._breaks.pilot import ridge_without_own_point
from swlasso._breaks.segments import segment_means

seeds = st.integers(0, 10**6)


def series(seed, times, rounded=False):
    random = np.random.default_rng(seed)
    y = random.normal(size=times) + 4 * (np.arange(times) >= random.integers(1, times))
    y = np.round(y) + (np.arange(times) == 0) * 0.5 if rounded else y  # ties are the hard case
    return (y - y.mean()) / y.std(), random


@given(seeds, st.integers(3, 80), st.sampled_from([0.01, 0.3, 5.0]), st.booleans())
def test_levels_meet_the_optimality_conditions(seed, times, scale, rounded):
    y, random = series(seed, times, rounded)
    limits = scale * random.exponential(size=times)
    levels = tv.sweep(y, limits)[0]
    pull, jumps = np.cumsum(levels - y), np.diff(levels)
    assert abs(pull[-1]) < 1e-9
    assert (np.abs(pull[:-1]) <= limits[1:] + 1e-9).all()
    moved = np.abs(jumps) > 1e-9
    assert np.allclose(pull[:-1][moved], (np.sign(jumps) * limits[1:])[moved])


@given(seeds, st.integers(4, 60), st.sampled_from([0.05, 1.0, 8.0]), st.integers(0, 2))
def test_leave_one_out_equals_refitting(seed, times, scale, closed):
    y, random = series(seed, times)
    prices = random.exponential(size=times)
    prices[times - closed :] = np.inf
    limits = stage1.step_limits(y, prices, scale)
    quick, slow = np.empty(times), np.empty(times)
    tv.leave_one_out(y, limits, *tv.sweep(y, limits), np.inf, quick)
    tv.leave_folds_out(y, limits / (1 - 1 / times), times, slow)
    assert np.allclose(quick, slow, atol=1e-9)


@given(seeds, st.integers(12, 150), st.booleans())
def test_stopping_early_never_changes_the_choice(seed, times, one_se):
    y, _ = series(seed, times)
    search = stage1.Search(1.0, times, one_se, False)
    _, prices, grid = stage1.adaptive_weights(y, times, search)
    chosen = [stage1.cross_validate(y, prices, grid, search, whole)[0] for whole in (False, True)]
    assert chosen[0] == chosen[1]


def test_ridge_sweeps_equal_the_dense_solution():
    y, random = series(0, 30)
    give = random.uniform(4, 30, 30)
    penalty = np.diff(np.eye(30), axis=0) / np.sqrt(give[1:, None])
    hat = np.linalg.inv(np.eye(30) + 50 * penalty.T @ penalty)
    left_out = y - (y - hat @ y) / (1 - hat.diagonal())
    level, _ = ridge_without_own_point(y, np.ones(30, bool), give, np.array([50.0]))
    assert np.allclose(level[:, 0], left_out)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("point", [20, 60, 99])
def test_means_agree_with_glmnet_at_the_same_penalty_and_prices(glmnet, seed, point):
    y, _ = series(seed, 100)
    _, prices, grid = stage1.adaptive_weights(y, 100, stage1.Search(1.0, 100, False, False))
    levels = tv.sweep(y, stage1.step_limits(y, prices, grid[point]))[0]
    steps = np.tril(np.ones((100, 100)))[:, 1:]
    intercept, jumps = glmnet.glmnet_path(steps, y, grid[: point + 1] / 100, prices[1:], 1e-15)
    assert np.ptp(levels) > 0.1
    assert np.abs(intercept[-1] + steps @ jumps[:, -1] - levels).max() < 1e-4


@pytest.mark.slow
@pytest.mark.parametrize(("folds", "one_se"), [(10, False), (10, True), (60, False)])
def test_candidates_mostly_agree_with_glmnet(glmnet, folds, one_se):
    search = stage1.Search(1.0, folds, one_se, False)
    panel = [series(seed, 60)[0] for seed in range(6)]
    fast, slow = ([pick(y, 55, search) for y in panel] for pick in (stage1.select, glmnet.select))
    assert np.sum(np.logical_and(fast, slow)) > 0.8 * np.sum(np.logical_or(fast, slow))


def test_a_segment_with_no_data_joins_its_neighbour():
    use = np.array([0, 1, 1, 0, 1], bool)
    starts = np.array([0, 1, 0, 1, 1], bool)
    assert segment_means(np.array([9.0, 1, 3, 9, 7]), use, starts).tolist() == [2, 2, 2, 2, 7]
