"""How long a run goes on, and what it says of its own precision."""

from copy import deepcopy

import numpy as np
import pytest
from arviz_stats.base import array_stats

from swlasso import fit_bayes, simulate
from swlasso._api.result import unlabelled
from swlasso._bayes import schedule, setup
from swlasso._bayes.sweep import MOST_SCANS
from swlasso._model.convergence import Diagnosis

short = pytest.mark.filterwarnings("ignore:The chains have not converged")


@pytest.fixture(scope="module")
def small():
    return simulate("random", shape=(2, 3), times=60).panel


def kept(result):
    return unlabelled(result).estimate.posterior.sweeps


@pytest.fixture(scope="module")
def default(small):
    return fit_bayes(small)


@pytest.mark.slow
def test_a_default_run_ends_as_soon_as_every_quantity_has_converged(small, monkeypatch):
    verdicts, agree = [], schedule._agree

    def noted(records):
        verdicts.append(agree(records) and len(verdicts) > 0)  # so that it is doubled at least once
        return verdicts[-1]

    monkeypatch.setattr(schedule, "_agree", noted)
    result = fit_bayes(small, chains=2)
    assert result.converged and verdicts == [False] * (len(verdicts) - 1) + [True]
    assert kept(result) == 450 * 2 ** (len(verdicts) - 1)


def test_the_rows_of_totals_describe_the_draws_that_the_result_holds(default):
    posterior = unlabelled(default).estimate.posterior
    totals = [
        (np.count_nonzero(weights), weights.sum(axis=1).mean(), np.count_nonzero(np.diff(means)))
        for weights, means in posterior.each_draw()
    ]
    for name, draws in zip(("links", "mean row sum", "breaks"), np.transpose(totals), strict=True):
        chains = draws.reshape(posterior.shape)
        found = [
            each(chains, chain_axis=0, draw_axis=1) for each in (array_stats.rhat, array_stats.ess)
        ]
        expected = [draws.mean(), draws.std(), *map(float, found)]
        assert default.convergence.loc[name].tolist() == pytest.approx(expected, rel=1e-3)


def test_the_summary_gives_the_worst_of_the_table(default):
    result, table = default, default.convergence
    assert result.converged
    summary = " ".join(result.summary().split())
    assert f"R-hat up to {table['r_hat'].max():.3f} ({table['r_hat'].idxmax()})" in summary
    assert f"down to {int(table['ess'].min())} ({table['ess'].idxmin()})" in summary
    assert f"at most {result.monte_carlo_error.max(axis=None):.3f}" in summary
    assert result.options["sweeps"] is None


@pytest.mark.slow
def test_a_run_that_never_agrees_doubles_until_its_budget_is_spent(small, monkeypatch):
    monkeypatch.setattr(Diagnosis, "passes", False)
    monkeypatch.setattr(schedule, "BUDGET_SECONDS", 0.0)
    with pytest.warns(RuntimeWarning, match="within their budget.*raise sweeps from 900"):
        result = fit_bayes(small, chains=2)
    assert kept(result) == 900 and unlabelled(result).estimate.posterior.shape == (2, 225)


@pytest.mark.slow
@short
@pytest.mark.parametrize(("sweeps", "draws"), [(8, 8), (200, 200), (401, 134)])
def test_given_sweeps_are_run_exactly(small, sweeps, draws):
    result = fit_bayes(small, sweeps=sweeps, chains=2)
    visits = result.link_probability * 2 * sweeps * MOST_SCANS
    assert np.allclose(visits, visits.round()) and result.options["warmup"] == sweeps // 3
    assert kept(result) == sweeps and unlabelled(result).estimate.posterior.shape == (2, draws)


@pytest.mark.parametrize("name", ["links", "dilution"])
def test_any_one_quantity_can_fail_the_run(default, name):
    posterior = deepcopy(unlabelled(default).estimate.posterior)
    assert posterior.converged
    posterior.traces[name][0] += 2 * posterior.traces[name].std()
    del posterior.__dict__["convergence"]
    assert not posterior.converged


@pytest.mark.slow
@short
def test_the_stated_error_is_the_spread_between_seeds(small):
    runs = [fit_bayes(small, sweeps=300, chains=2, seed=seed, workers=1) for seed in range(10)]
    real = np.var([run.link_probability for run in runs], axis=0, ddof=1).mean()
    stated = np.mean([run.monte_carlo_error**2 for run in runs])
    assert 0.7 < np.sqrt(stated / real) < 1.4


@short
def test_the_chains_start_far_apart(monkeypatch):
    starts = []

    def noted(*arguments):
        starts.append(setup.first_state(*arguments))
        return starts[-1]

    monkeypatch.setattr("swlasso._bayes.estimator.first_state", noted)
    fit_bayes(simulate().panel, sweeps=8)
    links = sorted(np.count_nonzero(state.weights) for state in starts)
    assert links[0] == 0 and links[-1] > 150 and len(set(links)) == 4
