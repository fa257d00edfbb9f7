import json
import os
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

from swlasso import fit
from tools.release.processor import SAME_ROUNDING
from tools.studies import RESULTS, runner
from tools.studies.designs import setting
from tools.studies.replications import STUDIES, Study, scores

SMALL = Study(STUDIES["table1"].row, (0, 9), 4, 2)


def assert_stored(name, k, fresh):
    """`fresh` may hold only some of the columns of row `k`."""
    stored = pd.read_csv(RESULTS / f"{name}.csv").select_dtypes("number").iloc[k]
    fresh = pd.Series({column: x for column, x in fresh.items() if not isinstance(x, str)})
    same = np.allclose(fresh.astype(float), stored[fresh.index], 2e-4, 2e-6, equal_nan=True)
    assert same, f"row {k} is stale: run `python -m tools.studies {name}`"


@pytest.fixture(scope="module")
def process():
    """One that rounds as the stored rows' did, whatever this processor."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        with patch.dict(os.environ, SAME_ROUNDING):
            pool.submit(int).result()  # which starts it
        yield pool


def assert_row_is_recomputed(process, name, k):
    stored, cases = pd.read_csv(RESULTS / f"{name}.csv"), STUDIES[name].cases()
    row = process.submit(STUDIES[name].row, *cases[k]).result()
    assert len(stored) == len(cases) and list(row) == list(stored.columns)
    assert_stored(name, k, row)


@pytest.mark.parametrize(
    ("name", "count"), [("table1", 36), ("readings", 3), ("criteria", 3), ("bayes_designs", 3)]
)
def test_a_sample_of_the_stored_rows_is_recomputed(process, name, count):
    for k in np.linspace(0, len(STUDIES[name].cases()) - 1, count).astype(int):
        assert_row_is_recomputed(process, name, k)


@pytest.mark.parametrize("number", STUDIES["bayes"].settings[1::4])
def test_the_sampler_repeats_stored_rows_of_every_scheme(process, number):
    replications = STUDIES["bayes"].replications
    assert_row_is_recomputed(process, "bayes", number * replications + number % replications)


def test_the_lassos_columns_are_recomputed_in_every_row_of_the_bayesian_study():
    for k, case in enumerate(STUDIES["bayes"].cases()):
        truth = setting(*case, study=2)
        assert_stored("bayes", k, scores("fit", truth, fit(truth.panel)))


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
