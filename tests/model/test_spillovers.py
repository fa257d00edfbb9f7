"""Responses, long-run impacts, variance shares and persistence, against the textbook's VAR."""

import numpy as np
import pytest
from numpy.linalg import matrix_power
from numpy.testing import assert_allclose
from scipy import stats

from swlasso._base.threads import serial_blas
from swlasso._model import spillovers
from swlasso._model.dynamics import Dynamics, Process, Specification

LAGS = [(), (1,), (1, 2), (1, 4, 5)]


def made_up(lags, n=5, factors=2, own=0.3):
    """A process with every kind of term, and a W that is far from symmetric."""
    random, others = np.random.default_rng(0), 1 - np.eye(n)
    dynamics = Dynamics(
        specification=Specification(lags, factors),
        own=random.uniform(0, own, (n, len(lags))) / max(len(lags), 1),
        lagged=random.normal(0, 0.2 / n, (n, n)) * others * bool(lags),
        mean_lags=random.normal(0, 0.05, (n, len(lags))),
        mixture=random.dirichlet(np.ones(n)),
        presample=np.zeros(n),
        season=np.zeros((n, 1)),
        loadings=random.normal(0.5, 0.5, (n, factors)),
        factors=np.zeros((factors, 1)),
        factor_lags=0.2 * np.tri(factors),
        noise_sd=random.uniform(0.5, 2, n),
        volatility=np.ones(1),
    )
    return Process(random.uniform(0, 0.8 / n, (n, n)) * others, dynamics, variance_ratio=5 / 3)


def multiplier(process):
    return np.linalg.inv(np.eye(len(process.weights)) - process.weights)


def companion(process, mean_lags=True):
    """The reduced form, stacked as a VAR(1). The lags of the mean stand for a factor's."""
    terms, n = process.dynamics, len(process.weights)
    blocks = np.zeros((max(process.lag_order, 1), n, n))
    blocks[0] += terms.lagged
    for k, lag in enumerate(terms.specification.lags):
        blocks[lag - 1] += np.diag(terms.own[:, k]) + mean_lags * np.outer(
            terms.mean_lags[:, k], terms.mixture
        )
    stacked = np.eye(n * len(blocks), k=-n)
    stacked[:n] = multiplier(process) @ np.hstack(blocks)
    return stacked


def moving_average(process, horizon, mean_lags=True):
    n = len(process.weights)
    return [matrix_power(companion(process, mean_lags), h)[:n, :n] for h in range(horizon)]


def noise_variances(process):
    return stats.t(5).var() * process.dynamics.noise_sd**2


def through_factors(process, horizon):
    """What a factor's innovation does to the panel in each later period."""
    terms, d = moving_average(process, horizon), process.dynamics
    direct = [
        multiplier(process) @ d.loadings @ matrix_power(d.factor_lags, h) for h in range(horizon)
    ]
    return [sum(terms[h - k] @ direct[k] for k in range(h + 1)) for h in range(horizon)]


@pytest.mark.parametrize("lags", LAGS)
def test_responses_are_the_powers_of_the_companion_matrix(lags):
    process = made_up(lags)
    expected = [each @ multiplier(process) for each in moving_average(process, 13, False)]
    assert_allclose(
        list(spillovers.impulse_responses(process, np.eye(5), 12)), expected, atol=1e-12
    )


@pytest.mark.parametrize("lags", LAGS)
def test_a_response_is_the_gap_between_a_shocked_path_and_its_twin(lags):
    process, inputs = made_up(lags).without_factors, np.random.default_rng(1).normal(size=(5, 30))
    shocked = inputs.copy()
    shocked[3, 17] += 2.5
    gap = (process.path(shocked) - process.path(inputs))[:, 17:]
    found = np.hstack(list(spillovers.impulse_responses(process, 2.5 * np.eye(5)[:, [3]], 12)))
    assert_allclose(found, gap, atol=1e-12)


@pytest.mark.parametrize("lags", LAGS)
def test_the_long_run_is_where_a_path_settles_after_a_lasting_rise(lags):
    process = made_up(lags)
    settled = np.column_stack(
        [process.without_factors.path(np.tile(e[:, None], 400))[:, -1] for e in np.eye(5)]
    )
    assert_allclose(process.long_run().matrix, settled)
    direct, indirect, total = process.long_run().impacts().T[:3]
    assert_allclose(direct, settled.diagonal())
    assert_allclose([direct + indirect, total], [settled.sum(axis=0)] * 2)


@pytest.mark.parametrize("lags", LAGS)
@pytest.mark.parametrize(("horizon", "factors"), [(1, 0), (10, 2)])
def test_generalised_shares_follow_diebold_and_yilmaz(lags, horizon, factors):
    process = made_up(lags, factors=factors)
    own = [a @ multiplier(process) for a in moving_average(process, horizon)]
    paths = [np.hstack(both) for both in zip(own, through_factors(process, horizon), strict=True)]
    shocks, theta = np.diag([*noise_variances(process), *[1] * factors]), np.empty((5, 5))
    for i, j in np.ndindex(5, 5):
        due = sum((a[i] @ shocks @ paths[0][j]) ** 2 for a in paths)
        theta[i, j] = (
            due / (paths[0][j] @ shocks @ paths[0][j]) / sum(a[i] @ shocks @ a[i] for a in paths)
        )
    expected = theta / theta.sum(axis=1, keepdims=True)
    assert_allclose(spillovers.variance_shares(process, horizon, generalised=True), expected)


@pytest.mark.parametrize("factors", [0, 2])
def test_own_shares_leave_out_only_the_factors(factors):
    process = made_up((1, 2), factors=factors)
    terms = moving_average(process, 6, False)
    due = sum((a @ multiplier(process)) ** 2 for a in terms) * noise_variances(process)
    whole = due.sum(axis=1) + sum(a**2 for a in through_factors(process, 6)).sum(axis=1)
    shares = spillovers.variance_shares(process, 6, generalised=False)
    assert_allclose(shares, due / whole[:, None])
    assert np.allclose(shares.sum(axis=1), 1) == (factors == 0)


def test_a_column_of_the_shares_is_sent_and_a_row_received():
    shares = np.array([[1.0, 0.0], [0.3, 0.7]])
    assert_allclose(spillovers.connectedness(shares), [[30, 0, 30], [0, 30, -30]])


@pytest.mark.parametrize("lags", LAGS)
def test_persistence_is_the_largest_root(lags):
    process = made_up(lags)
    root = abs(np.linalg.eigvals(companion(process))).max()
    assert_allclose(process.persistence(), max(root, 0.2))
    assert process.without_factors.persistence() != process.persistence()


@pytest.mark.parametrize(("lags", "own"), [((1, 12, 13), 0.6), ((1, 12, 13), 2.0), ((12,), 0.9)])
def test_in_a_large_panel_a_long_path_gives_that_root_to_two_places(lags, own):
    process = made_up(lags, n=26, own=own)
    with serial_blas():
        root = abs(np.linalg.eigvals(companion(process))).max()
    assert process.persistence() == pytest.approx(root, abs=0.005)
