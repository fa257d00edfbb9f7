"""Each fast step against the same step done the plain way."""

import numpy as np
import pytest
from scipy.optimize import minimize

from swlasso import simulate
from swlasso._base.threads import Workers
from swlasso._dynamic import links, steps
from swlasso._dynamic.ecm import ECMState, standardised
from swlasso._model.tuning import Settings
from swlasso._panel.options import PanelOptions
from swlasso._panel.prepare import prepare

SETTINGS = Settings(lags=(1,), factors=0, season_length=0, threshold=1.2, start="breaks")


def explored(panel, settings=SETTINGS, given=None, **options):
    prepared = prepare(panel, PanelOptions(**options))
    standard = standardised(prepared.data, prepared.allowed, 0.999, Workers())
    fit = ECMState(standard, settings, Workers(), given)
    fit.explore(6)
    return fit


def own_terms(fit, i, dates):
    """Row i's free terms and steps, as columns."""
    clock = np.arange(fit.values.shape[1])
    return np.column_stack([*fit.design.table[fit.design.own[i]], *(clock >= t for t in dates)])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("bound", [0.999, 0.2])
def test_a_rows_optimum_is_that_of_a_general_optimiser(bound, seed):
    random, n, periods = np.random.default_rng(seed), 6, 150
    truth = simulate(shape=(2, 3), rho=0.7, times=periods + 1, breaks="none", seed=seed)
    values, weights = truth.panel.to_numpy(), truth.weights.to_numpy().copy()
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
        bounds=[(0, 1)] * 10 + [(0, 0 if link else 1) for link in is_link],
        constraints={"type": "ineq", "fun": lambda parts: bound - units @ parts[:10]},
        options={"ftol": 1e-13, "maxiter": 500},
    ).x
    column = np.linalg.inv(np.eye(n) - weights)[:, 0]
    h = np.concatenate([column[1:] / column[0], np.zeros(n - 1)])
    gram, products, beta = sources.T @ sources, sources.T @ y, np.zeros(10)
    row = links.RowProblem(
        gram, products, h, float(periods), penalties, ridges, centres, units, bound
    )
    links.solve_row(row, beta, 1e-9)
    assert beta == pytest.approx(slow[:10] - slow[10:], abs=1e-4)
    assert (beta < 0).any() and (units @ beta == pytest.approx(bound)) == (bound == 0.2)


@pytest.mark.parametrize("shape", [(3, 3), (4, 4), (5, 8)])
def test_the_running_inverse_is_numpys(shape):
    problem = explored(simulate(shape=shape, lifelike=True).panel).network.problem
    n = len(problem.links)
    assert np.count_nonzero(problem.links[:, :n]) > n
    assert np.allclose(
        problem.multiplier.T, np.linalg.inv(np.eye(n) - problem.links[:, :n]), atol=1e-10
    )


def test_the_other_terms_are_those_of_a_weighted_regression(truth):
    fit = explored(truth.panel)
    fit._complete(fit._reduce())
    sources = fit.network.sources
    for i, precision in enumerate(fit.fit.precision):
        terms = own_terms(fit, i, fit.fit.dates[i, : fit.fit.breaks[i]])
        y, free = fit.values[i] - fit.network.coefficients[i] @ sources, len(fit.pool.mean)
        gram, products = terms.T @ (precision[:, None] * terms), terms.T @ (precision * y)
        gram[:free, :free] += np.diag(1 / fit.pool.variance)
        products[:free] += fit.pool.mean / fit.pool.variance
        beta = np.linalg.solve(gram, products)
        assert fit.found.coefficients[i, : len(beta)] == pytest.approx(beta, abs=1e-8)
        assert fit.found.residuals[i] == pytest.approx(y - terms @ beta, abs=1e-8)


def test_the_way_back_to_the_panels_units_keeps_each_residual(truth):
    """The fit has them from the design matrix, and the estimate from the model's own equation."""
    random = np.random.default_rng(0)
    panel = truth.panel * random.uniform(0.1, 10, 12) + random.normal(0, 100, 12)
    covariates = {"x": random.normal(50, 5, panel.shape), "trend": np.arange(200.0)}
    settings = SETTINGS._replace(lags=(1, 3), factors=2, season_length=4, restricted=True)
    fit = explored(panel, settings, covariates=covariates)
    found = fit.estimate()
    assert found.weights.any() and found.terms.steps.any() and found.dynamics.phi > 0
    assert np.allclose(found.terms.residuals / fit.panel.scale[:, None], fit.found.residuals)


@pytest.mark.parametrize("present", [[], [40], [120, 40]])
def test_the_best_break_and_its_gain_are_those_of_plain_regressions(truth, present):
    fit = explored(truth.panel.mask(np.random.default_rng(0).random((200, 12)) < 0.05))
    linked = links.linked_only(fit.network.coefficients, fit.network.active)
    fit.fit.prior[:], fit.dating.penalties[:] = 0.0, 0.0

    def residuals(i, dates):
        sources = fit.network.sources[linked.sources[i, : linked.counts[i]]]
        terms, root = np.hstack([own_terms(fit, i, dates), sources.T]), fit.fit.precision[i] ** 0.5
        beta = np.linalg.lstsq(terms * root[:, None], fit.values[i] * root, rcond=None)[0]
        return fit.values[i] - terms @ beta

    def squares(i, dates):
        return fit.fit.precision[i] @ residuals(i, dates) ** 2

    for i in range(3):
        far = [t for t in range(200) if all(abs(t - date) >= steps.SHORTEST for date in present)]
        left = {t: squares(i, [*present, t]) for t in far if fit.dating.open_dates[i, t]}
        sums, columns = steps._steps(fit.fit, linked, residuals(i, []), i), np.empty((2, 200))
        for date, column in zip(present, columns, strict=False):
            steps._write_column(sums, date, column)
        dates = np.array(present, np.int64)
        date, gain = steps._best_date(sums, columns[: len(dates)], dates, fit.dating, i)
        assert date == min(left, key=left.get)
        assert gain == pytest.approx(squares(i, present) - left[date])


def test_a_given_maps_rho_maximises_the_full_likelihood(truth):
    """The cells' weights are held fixed. All other terms are optimised along with ρ."""
    given = truth.weights.to_numpy() / 0.5
    fit = explored(truth.panel, given=given)
    fit.network.solve(fit._reduce(), fit.fit.free.shape[1] + fit.fit.breaks, settled=True)
    scale, n = fit.panel.scale[:, None], len(given)
    now = given @ (scale * fit.values) / scale
    before = np.roll(now, 1, axis=1)  # the first period has no weight

    def cost(rhos):
        total = -199 * np.linalg.slogdet(np.eye(n) - rhos[0] * given)[1]
        for i, y in enumerate(fit.values - rhos[0] * now - rhos[1] * before):
            terms = own_terms(fit, i, fit.fit.dates[i, : fit.fit.breaks[i]])
            root, prior_root = fit.fit.precision[i] ** 0.5, fit.pool.variance**-0.5
            prior = np.eye(len(prior_root), terms.shape[1]) * prior_root[:, None]
            design = np.vstack([terms * root[:, None], prior])
            response = np.concatenate([y * root, fit.pool.mean * prior_root])
            total += np.linalg.lstsq(design, response, rcond=None)[1][0] / 2
        return total

    slow = minimize(cost, [0.0, 0.0], method="Nelder-Mead", options={"xatol": 1e-6}).x
    assert fit.network.rho == pytest.approx(slow, abs=1e-4) and slow[0] > 0.3
