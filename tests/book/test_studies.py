import json
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

from swlasso import fit, fit_bayes
from swlasso._api.result import unlabelled
from swlasso._bayes import schedule
from swlasso._model.convergence import diagnose_traces
from tools.book.monte_carlo import Difference
from tools.studies import RESULTS, replications, runner
from tools.studies.designs import setting
from tools.studies.replications import STUDIES, Study, scores

SMALL = Study(STUDIES["table1"].row, (0, 9), 4, 2)


def assert_stored(name, k, fresh):
    """`fresh` may hold only some of the columns of row `k`."""
    stored = pd.read_csv(RESULTS / f"{name}.csv").select_dtypes("number").iloc[k]
    fresh = pd.Series({column: x for column, x in fresh.items() if not isinstance(x, str)})
    same = np.allclose(fresh.astype(float), stored[fresh.index], 2e-4, 2e-6, equal_nan=True)
    assert same, f"row {k} is stale: run `python -m tools.studies {name}`"


def recomputed(name, k):
    stored, cases = pd.read_csv(RESULTS / f"{name}.csv"), STUDIES[name].cases()
    row = STUDIES[name].row(*cases[k])
    assert len(stored) == len(cases) and list(row) == list(stored.columns)
    return row, stored.iloc[k]


def spread(name, count):
    return np.linspace(0, len(STUDIES[name].cases()) - 1, count).astype(int).tolist()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "count"), [("table1", 36), ("readings", 3), ("criteria", 3)])
def test_a_sample_of_the_stored_rows_is_recomputed(name, count):
    for k in spread(name, count):
        assert_stored(name, k, recomputed(name, k)[0])


def smooth_scores(row):
    """Counts of links and breaks are left out: they jump, and so have no standard error here."""
    return {
        "expected links": sum(row[f"bin {k}: stated"] for k in range(5)),
        "relative_error": row["bayes: relative_error"],
        "mae_a": row["bayes: mae_a"],
    }


def errors_of_scores(truth, result):
    """By the delta method: each score is nearly linear in the draws, whose error is as usual."""
    estimate = unlabelled(result).estimate
    true = truth.weights.to_numpy()
    miss = estimate.weights - true
    slopes = miss / (np.linalg.norm(miss) * np.linalg.norm(true) or 1.0)
    signs = np.sign(result.local_means - truth.local_means).to_numpy().T
    draws = [
        (np.count_nonzero(weights), (slopes * weights).sum(), (signs * means).mean())
        for weights, means in estimate.posterior.each_draw()
    ]
    traces = np.transpose(draws).reshape(3, *estimate.posterior.shape)
    names = ("expected links", "relative_error", "mae_a")
    return diagnose_traces(dict(zip(names, traces, strict=True)))


def sampled_differences(name, k):
    """Row `k` against the stored one. The lasso's columns must be the same."""
    short = patch.object(schedule, "BUDGET_SECONDS", 0.0)  # a run then stops at 1,200 sweeps
    with short, patch.object(replications, "scores", wraps=scores) as scored:
        row, stored = recomputed(name, k)
    assert_stored(name, k, {column: row[column] for column in row if column.startswith("fit: ")})
    _, truth, result = scored.call_args_list[0].args
    fresh, old = smooth_scores(row), smooth_scores(stored)
    for score, found in errors_of_scores(truth, result).items():
        # The stored run may have been shorter, and then had fewer effective draws.
        draws = found.ess, found.ess * min(1, stored["sweeps"] / row["sweeps"])
        error = found.sd * np.sqrt(1 / draws[0] + 1 / draws[1])
        if not (np.isnan(fresh[score]) and np.isnan(old[score])):  # as where W = 0
            yield Difference(score, abs(fresh[score] - old[score]), error, draws)


EACH = STUDIES["bayes"].replications
#: A row of each scheme and each rho; one with coordinates; and one with no links.
SAMPLED = [
    *(("bayes", number * EACH + number % EACH) for number in STUDIES["bayes"].settings[1::8]),
    *(("bayes_designs", k) for k in (0, len(STUDIES["bayes_designs"].cases()) // 2 - 1)),
]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "k"), SAMPLED)
def test_the_sampler_repeats_a_stored_row_within_its_monte_carlo_error(name, k):
    faults = [str(each) for each in sampled_differences(name, k) if not each.is_chance]
    assert not faults, f"row {k} is stale: run `python -m tools.studies {name}`"


@pytest.mark.slow
def test_a_sampler_that_is_given_less_data_does_not_repeat_it(monkeypatch):
    def with_gaps(panel, **options):
        panel = panel.copy()
        panel.iloc[1::4] = np.nan
        return fit_bayes(panel, **options | {"sweeps": 450})

    monkeypatch.setattr(replications, "fit_bayes", with_gaps)
    assert not all(each.is_chance for each in sampled_differences("bayes_designs", 0))


@pytest.mark.slow
def test_the_lassos_columns_are_recomputed_in_every_row_of_the_bayesian_study():
    for k, case in enumerate(STUDIES["bayes"].cases()):
        truth = setting(*case, study=2)
        assert_stored("bayes", k, scores("fit", truth, fit(truth.panel)))


@pytest.mark.slow
def test_any_number_of_workers_gives_the_same_file(tmp_path):
    for workers in (1, 2):
        runner.run(SMALL, tmp_path / f"{workers}.csv", tmp_path, workers)
    assert (tmp_path / "1.csv").read_text() == (tmp_path / "2.csv").read_text()


def test_an_interrupted_study_resumes(tmp_path):
    calls = []

    def row(*case):
        calls.append(case)
        if len(calls) == 5:
            raise KeyboardInterrupt
        return SMALL.row(*case)

    target, study = tmp_path / "study.csv", SMALL._replace(row=row)
    with pytest.raises(KeyboardInterrupt):
        runner.run(study, target, tmp_path, 1)
    assert not target.exists()
    resumed = runner.run(study, target, tmp_path, 1)
    assert calls[5:] == SMALL.cases()[4:]
    assert resumed.to_dict("records") == json.loads(
        json.dumps([SMALL.row(*c) for c in SMALL.cases()])
    )
