"""Each fast step against the same step done the plain way."""

import numpy as np
import pytest
from scipy.optimize import minimize

from swlasso import simulate
from swlasso._dynamic import links, steps
from swlasso._model.units import in_units


def own_terms(fit, i, dates):
    """Row i's free terms and steps, as columns."""
    clock = np.arange(fit.used.shape[1])
    return np.column_stack([*fit.design.table[fit.design.own[i]], *(clock >= t for t in dates)])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("bound", "signed"), [(0.999, False), (0.2, False), (0.2, True)])
def test_a_rows_optimum_is_that_of_a_general_optimiser(bound, signed, seed):
    random, n, periods = np.random.default_rng(seed), 6, 150
    truth = simulate(shape=(2, 3), rho=0.7, times=periods + 1, breaks="none", seed=seed)
    values, weights = truth.panel.to_numpy().copy(), truth.weights.to_numpy().copy()
    values[:, 1] *= -1 if signed else 1
    sources = np.hstack([values[1:, 1:], values[:-1, 1:]])
    y = values[1:, 0] + values[:-1, 1:3] @ [0.3, -0.3]
    is_link = np.arange(2 * (n - 1)) < n - 1
    penalties, units = random.uniform(2, 12, len(is_link)), is_link * random.uniform(0.7, 1.3, 10)
    ridges, centres = is_link * 20.0, is_link * random.uniform(0, 0.2, len(is_link))

    def objective(parts):
        """In the positive and negative parts of the coefficients, it is smooth."""
        up, down = np.split(parts, 2)
        beta = up - down
        weights[0, 1:] = beta[is_link]
        log_det = np.linalg.slogdet(np.eye(n) - weights)[1]
        squares = ((y - sources @ beta) ** 2).sum() + ridges @ (beta - centres) ** 2
        return (squares / 2 - periods * log_det + penalties @ (up + down)) / periods

    slow = minimize(
        objective,
        np.zeros(20),
        method="SLSQP",
        bounds=[(0, 1)] * 10 + [(0, 0 if link and not signed else 1) for link in is_link],
        constraints={
            "type": "ineq",
            "fun": lambda parts: bound - units @ (parts[:10] + parts[10:]),
        },
        options={"ftol": 1e-13, "maxiter": 500},
    ).x
    column = np.linalg.inv(np.eye(n) - weights)[:, 0]
    h = np.concatenate([column[1:] / column[0], np.zeros(n - 1)])
    gram, products = sources.T @ sources + np.diag(ridges), sources.T @ y + ridges * centres
    row = links.RowProblem(gram, products, h, float(periods), penalties, units, bound, signed)
    beta = np.zeros(10)
    links.solve_row(row, beta, 1e-9)
    assert beta == pytest.approx(slow[:10] - slow[10:], abs=1e-4)
    assert (beta < 0).any() and (units @ abs(beta) == pytest.approx(bound)) == (bound == 0.2)


@pytest.mark.parametrize("shape", [(3, 3), (4, 4), (5, 8)])
def test_the_running_inverse_is_numpys(pilot, shape):
    network = pilot(simulate(shape=shape, lifelike=True).panel).network
    weights = np.hsplit(network.coefficients, 2)[0]
    assert np.count_nonzero(weights) > len(weights)
    inverse = np.linalg.inv(np.eye(len(weights)) - weights)
    assert np.allclose(network.multiplier.T, inverse, atol=1e-10)


def test_the_other_terms_are_those_of_a_weighted_regression(pilot, truth):
    fit = pilot(truth.panel)
    weights = fit.fit.precision.copy()
    fit.update_rows()
    sources = fit.network.sources
    for i, precision in enumerate(weights):
        terms = own_terms(fit, i, fit.fit.dates[i, : fit.fit.breaks[i]])
        y, free = fit.panel.values[i] - fit.network.coefficients[i] @ sources, len(fit.pool.mean)
        gram, products = terms.T @ (precision[:, None] * terms), terms.T @ (precision * y)
        gram[:free, :free] += np.diag(1 / fit.pool.variance)
        products[:free] += fit.pool.mean / fit.pool.variance
        beta = np.linalg.solve(gram, products)
        assert fit.found.coefficients[i, : len(beta)] == pytest.approx(beta, abs=1e-8)
        assert fit.found.residuals[i] == pytest.approx(y - terms @ beta, abs=1e-8)


def test_the_way_back_to_the_panels_units_keeps_each_residual(pilot, truth):
    """The fit has them from the design matrix, and the estimate from the model's own equation."""
    random = np.random.default_rng(0)
    panel = truth.panel * random.uniform(0.1, 10, 12) + random.normal(0, 100, 12)
    covariates = {"x": random.normal(50, 5, panel.shape), "trend": np.arange(200.0)}
    fit = pilot(panel, lags=(1, 3), factors=2, season=4, phi=0.5, covariates=covariates)
    found = in_units(fit.panel, fit.standardised_fit())
    assert found.weights.any() and found.terms.steps.any() and found.dynamics.phi > 0
    assert np.allclose(found.terms.residuals / fit.panel.scale[:, None], fit.found.residuals)


@pytest.mark.parametrize("present", [[], [40], [120, 40]])
def test_the_best_break_and_its_gain_are_those_of_plain_regressions(pilot, truth, present):
    fit = pilot(truth.panel.mask(np.random.default_rng(0).random((200, 12)) < 0.05))
    network, dates = fit.network, np.array(present, np.int64)
    fit.fit.prior[:], fit.fit.prior_shift[:], fit.fit.breaks[:] = 0.0, 0.0, 0
    held = steps.Sources(network.active, network.coefficients, 0 * network.scale, fit.squares)

    def squares(i, dates):
        root = fit.fit.precision[i] ** 0.5
        y = fit.panel.values[i] - network.coefficients[i] @ network.sources
        return np.linalg.lstsq(own_terms(fit, i, dates) * root[:, None], y * root)[1][0]

    for i in range(3):
        far = [t for t in range(200) if all(abs(t - date) >= steps.SHORTEST for date in present)]
        left = {t: squares(i, [*present, t]) for t in far if fit.open_dates[i, t]}
        sums, columns = steps._steps(fit.fit, held, i), np.empty((len(present), 200))
        for date, column in zip(present, columns, strict=True):
            steps._write_column(sums, date, column)
        best = min(left, key=left.get)
        gain = squares(i, present) - left[best]
        for penalty, expected in ((0.999 * gain, best), (1.001 * gain, 0)):
            assert steps._best_date(sums, columns, dates, fit.open_dates[i], penalty) == expected


def test_a_given_maps_rho_maximises_the_full_likelihood(pilot, truth):
    """The cells' weights are held fixed. All other terms are optimised along with ρ."""
    given = truth.weights.to_numpy() / 0.5
    fit = pilot(truth.panel, given=given)
    weights, values = fit.fit.precision.copy(), fit.panel.values
    fit.update_rows(links=True)
    scale, n = fit.panel.scale[:, None], len(given)
    now = given @ (scale * values) / scale
    before = np.roll(now, 1, axis=1)  # the first period has no weight

    def cost(rhos):
        total = -199 * np.linalg.slogdet(np.eye(n) - rhos[0] * given)[1]
        for i, y in enumerate(values - rhos[0] * now - rhos[1] * before):
            terms = own_terms(fit, i, fit.fit.dates[i, : fit.fit.breaks[i]])
            root, prior_root = weights[i] ** 0.5, fit.pool.variance**-0.5
            prior = np.eye(len(prior_root), terms.shape[1]) * prior_root[:, None]
            design = np.vstack([terms * root[:, None], prior])
            response = np.concatenate([y * root, fit.pool.mean * prior_root])
            total += np.linalg.lstsq(design, response, rcond=None)[1][0] / 2
        return total

    slow = minimize(cost, [0.0, 0.0], method="Nelder-Mead", options={"xatol": 1e-6}).x
    assert fit.network.rho == pytest.approx(slow, abs=1e-4) and slow[0] > 0.3


def test_the_running_determinant_is_numpys(pilot, truth):
    fit = pilot(truth.panel.mask(np.random.default_rng(0).random((200, 12)) < 0.1))
    weights = fit.overlap.roots * fit.network.coefficients[:, :12]
    expected = np.linalg.slogdet(np.eye(12) - weights)[1]
    assert expected < -0.1 and fit.network.log_determinant() == pytest.approx(expected)
