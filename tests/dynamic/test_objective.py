"""The solver lowers the written objective, and ends at a minimum of it."""

from functools import partial

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import norm

from swlasso import fit_dynamic, simulate
from swlasso._dynamic import scores
from swlasso._dynamic.objective import objective

CASES = {
    "plain": {},
    "factors and a season": {"factors": 3, "lags": (1, 2, 4), "season": 4},
    "restricted": {"factors": 1, "phi": 0.5},
    "signed": {"factors": 1, "signed": True},
    "at the bound": {"max_row_sum": 0.3},
    "signed, at the bound": {"max_row_sum": 0.2, "signed": True},
    "a given map": {"factors": 2, "given": np.roll(np.eye(12), 1, axis=1)},
}


@pytest.mark.parametrize("gaps", [0, 0.1])
@pytest.mark.parametrize("case", CASES)
def test_each_step_lowers_the_objective(pilot, truth, case, gaps):
    fit = pilot(truth.panel.mask(np.random.default_rng(0).random((200, 12)) < gaps), **CASES[case])
    scores.penalise(fit, 2.0)  # so that it has far to go
    fit.scales.log_volatility *= 0.5
    fit.weigh()
    values = [objective(fit)]
    for step in [*fit.blocks().values()] * 4:
        step()
        values.append(objective(fit))
    assert np.diff(values).max() < 1e-3 and values[-1] < values[0] - 5


def written_out(y, dates, c, threshold, parameters):
    """The objective of `fit_dynamic`'s docstring, for a model with no lags and no factors.

    `c` is in units of 1 / sqrt(s). Nothing here comes from the package.
    """
    (n, periods), off = y.shape, ~np.eye(len(y), dtype=bool)
    links, log_s, log_h, levels = np.split(parameters, np.cumsum([off.sum(), n, periods]))
    w, log_h, levels = np.zeros((n, n)), log_h - log_h.mean(), list(levels)
    w[off] = links
    a = [sum(levels.pop(0) * (np.arange(periods) >= t) for t in [0, *row]) for row in dates]
    variance = np.exp(log_s[:, None] + log_h)
    squares = (y - w @ y - np.array(a)) ** 2 + 1e-3
    value = (np.log(variance) / 2 + 3 * np.log1p(squares / (5 * variance))).sum()
    value -= periods * np.log(np.linalg.det(np.eye(n) - w))
    x = c * np.exp(-log_s / 2)[:, None] * np.abs(w)
    value += np.triu(2 * threshold**2 * np.log1p((x + x.T) / (2 * threshold))).sum()
    value += 0.15 * periods * (w**2).sum() + 0.3 * periods * np.triu((w - w.T) ** 2).sum()
    return value + 1.75 * np.log(periods) * sum(map(len, dates)) + 10 * (np.diff(log_h) ** 2).sum()


@pytest.mark.parametrize("seed", range(3))
def test_a_general_optimiser_cannot_improve_a_small_fit(pilot, seed):
    fit = pilot(simulate(shape=(2, 2), times=60, rho=0.6, seed=seed).panel, lags=())
    assert fit.descend(1e-8)
    weights, counts = fit.network.coefficients[:, :4], fit.fit.breaks
    dates = [row[:count] for row, count in zip(fit.fit.dates, counts, strict=True)]
    levels = [row[: 1 + count] for row, count in zip(fit.found.coefficients, counts, strict=True)]
    scales = np.log(fit.scales.variance), fit.scales.log_volatility
    found = np.concatenate([weights[~np.eye(4, dtype=bool)], *scales, *levels])
    c = fit.network.scale[:, :4] * np.sqrt(fit.scales.variance)[:, None]
    value = partial(written_out, fit.panel.values, dates, c, 1.0)
    assert weights.any() and counts.any() and value(found) == pytest.approx(objective(fit))

    bounds = [(0, w + 0.03) for w in found[:12]] + [(None, None)] * (len(found) - 12)
    start = np.where(np.arange(len(found)) < 12, 0.9 * found, 1.05 * found)
    other = minimize(value, start, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-13})
    assert value(start) > value(found) + 0.05 and other.fun > value(found) - 1e-4
    assert other.x == pytest.approx(found, abs=0.01)


def test_the_factors_are_those_of_one_large_normal_distribution(pilot, truth):
    fit = pilot(truth.panel[:60], factors=2)
    factors, loadings, h = fit.factors, fit.coefficients("factors"), fit.scales.h
    errors, weights = fit.found.residuals + loadings @ factors.means, fit.fit.precision
    innovations = np.eye(120) - np.kron(np.eye(60, k=-1), factors.lags)
    prior = innovations.T @ np.diag(np.repeat(1 / h, 2)) @ innovations
    second = loadings[:, :, None] * loadings[:, None, :] + factors.loading_covariance
    seen = np.einsum("it,iab,ts->tasb", weights, second, np.eye(60)).reshape(120, 120)
    covariance = np.linalg.inv(prior + seen)
    means = covariance @ ((weights * errors).T @ loadings).ravel()

    factors.smooth(errors, loadings, weights, h)
    assert factors.means.T.ravel() == pytest.approx(means)
    divergence = np.trace(prior @ covariance) + means @ prior @ means - 120
    divergence -= np.linalg.slogdet(prior @ covariance)[1]
    ours = (factors.squared_innovations() / h + 2 * np.log(h) - 2).sum() - factors.log_determinant
    assert ours == pytest.approx(divergence)


@pytest.mark.parametrize("price", [0.7, 1.5])
def test_no_source_that_is_left_out_passes_its_threshold(truth, settings, price):
    result = fit_dynamic(truth.panel, **settings | {"price": price})
    threshold, weights = price * np.sqrt(np.log(12) / np.log(25)), result.weights.to_numpy()
    unlinked = result.evidence.to_numpy()[weights + weights.T == 0]
    assert 0.5 * threshold < unlinked.max() < threshold + 0.05
    absent = result.lagged_evidence.to_numpy()[result.lagged_weights.to_numpy() == 0]
    assert np.abs(absent).max() < norm.ppf(0.98) + 0.05


def test_a_fit_reports_how_far_each_block_is_from_its_optimum(truth, settings, monkeypatch):
    result = fit_dynamic(truth.panel, **settings)
    gaps = result.optimality
    assert gaps.index.tolist() == ["factors", "variances", "coefficients", "links", "breaks"]
    assert gaps.max() < 0.1
    monkeypatch.setattr("swlasso._dynamic.ecm.MOST_ROUNDS", 0)
    with pytest.warns(RuntimeWarning, match="not converged"):
        early = fit_dynamic(truth.panel, **settings)
    assert early.optimality["breaks"] > 10 and early.objective > result.objective
