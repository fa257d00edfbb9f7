import csv
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import swlasso
from swlasso import BreakSearch, PenaltySearch, fit, load, placebo
from swlasso._api.result import unlabelled
from swlasso._store import folder

TABLES = [
    "panel",
    "transformed",
    "weights",
    "links",
    "breaks",
    "local_means",
    "overall_means",
    "residuals",
    "effects",
    "coefficients",
    "path",
]
STORED = Path(__file__).parent / "format_1"


def assert_same(one, other):
    for name in TABLES:
        assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True, obj=name)
    assert one.candidates == other.candidates and one.summary() == other.summary()


def test_a_loaded_result_can_do_all_that_a_fresh_one_can(panel, tmp_path):
    panel.iloc[4, 4] = np.nan
    result = fit(
        panel,
        transform=["pit", "scale"],
        ar="auto",
        common_shock=True,
        allowed=np.tri(9) > 0,
        covariates={"season": swlasso.seasons(panel, 3), "=x": panel.fillna(0) ** 2},
        candidates=BreakSearch(rule="1se"),
        penalty=PenaltySearch(grid=[9, 1], model="simulated"),
    )
    result.save(tmp_path)
    loaded = load(tmp_path)
    assert_same(loaded, result)
    assert_same(fit(loaded.panel, **loaded.options), result)
    assert_frame_equal(loaded.overall_medians, result.overall_medians)
    assert_frame_equal(*(swlasso.placebo(r, draws=3).draws for r in (loaded, result)))


@pytest.mark.slow
@pytest.mark.parametrize(
    "times",
    [
        pd.RangeIndex(80),
        pd.date_range("2020-03-28", periods=80, freq="h", tz="Europe/Berlin"),
        pd.period_range("1990Q2", periods=80, freq="Q-MAR"),
        pd.Index([f"=week\n{k}" for k in range(80)], name="@when"),
        pd.Index(pd.date_range("2020", periods=80).date),
        pd.Index(np.arange(80) / 3),
    ],
)
@pytest.mark.parametrize("mixed", [False, True])
def test_labels_come_back_unchanged(panel, tmp_path, times, mixed):
    labels = [1, "1", "'=a", " pad ", "a\r\nb", 2.5, "-3", -3, '"'] if mixed else panel.columns
    result = fit(
        panel.set_axis(times).set_axis(labels, axis=1), candidates={labels[1]: [times[20]]}
    )
    result.save(tmp_path)
    assert_same(load(tmp_path), result)
    assert load(tmp_path).options["candidates"] == result.candidates


def test_no_cell_is_a_formula_to_a_spreadsheet(result, tmp_path):
    result.save(tmp_path)
    cells = {
        c
        for path in tmp_path.glob("*.csv")
        for row in csv.reader(path.read_text("utf-8").splitlines())
        for c in row
    }
    assert {"'=1+1", "01067", "1067", "00501"} <= cells and "=1+1" not in cells
    assert_frame_equal(swlasso.read_panel(tmp_path / "panel.csv"), result.panel, check_names=False)


@pytest.mark.slow
def test_an_interrupted_save_leaves_the_earlier_result(panel, tmp_path, monkeypatch):
    earlier, later = fit(panel, common_shock=True), fit(panel * 2)
    replace, budget = os.replace, [np.inf]

    def failing(source, target):
        budget[0] -= 1
        if budget[0] == -1:
            raise KeyboardInterrupt
        replace(source, target)

    monkeypatch.setattr(os, "replace", failing)
    for steps in range(12):
        for killed in (False, True):  # a killed process has no chance to tidy up
            budget[0] = np.inf
            earlier.save(tmp_path)
            budget[0] = steps
            with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
                if killed:
                    patch.setattr(folder, "_roll_back", lambda _: None)
                later.save(tmp_path)
            assert_frame_equal(load(tmp_path).panel, earlier.panel)
            assert_frame_equal(load(tmp_path).effects, earlier.effects)
    later.save(tmp_path)
    assert_same(load(tmp_path), later)
    assert not list(tmp_path.glob(".*")) and not (tmp_path / "effects.csv").exists()


@pytest.mark.parametrize("name", ["weights.csv", "result.json"])
def test_save_overwrites_nothing_that_is_not_its_own(result, tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(ValueError, match=f"{name} was not written by swlasso"):
        result.save(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_other_files_stay_and_an_edited_one_is_kept(result, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    result.save(tmp_path)
    result.save(tmp_path)
    assert (tmp_path / "notes.txt").read_text() == "mine"
    (tmp_path / "weights.csv").write_text("edited")
    for action in (result.save, load):
        with pytest.raises(ValueError, match=r"weights\.csv .*changed"):
            action(tmp_path)


def test_what_is_no_result_or_too_new_is_refused(result, tmp_path):
    with pytest.raises(ValueError, match="no saved result"):
        load(tmp_path)
    result.save(tmp_path)
    manifest = tmp_path / "result.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"version": 99}))
    with pytest.raises(ValueError, match="version 99"):
        load(tmp_path)


def test_format_2_still_opens_whole(tmp_path):
    """It has text dates, newest first, an absent month and a covariate. Never regenerate it."""
    stored = STORED.with_name("format_2") / "fit"
    load(stored).save(tmp_path)
    assert "absent, and taken as gaps: '2001-10'; the rows were sorted" in load(tmp_path).summary()
    for path in stored.glob("*.csv"):
        assert_frame_equal(pd.read_csv(tmp_path / path.name), pd.read_csv(path), obj=path.name)


def test_format_3_still_opens_whole(tmp_path):
    """It is a sampler's default run, with lags, a factor and heavy tails. Never regenerate it."""
    stored = STORED.with_name("format_3") / "fit_bayes"
    result = load(stored)
    assert result.options["sweeps"] is None and result.predict(result.panel).notna().all(axis=None)
    result.save(tmp_path)
    for path in stored.glob("*.csv"):
        assert_frame_equal(pd.read_csv(tmp_path / path.name), pd.read_csv(path), obj=path.name)


def test_an_older_posterior_gets_its_monte_carlo_error_from_its_draws(tmp_path):
    result = load(STORED / "fit_bayes")
    posterior = unlabelled(result).estimate.posterior
    linked = np.array([weights > 0 for weights, _ in posterior.each_draw()])
    count = 3 * result.options["chains"]
    batch = np.arange(len(linked)) * count // len(linked)
    means = np.array([linked[batch == k].mean(axis=0) for k in range(count)])
    assert np.allclose(result.monte_carlo_error, means.std(axis=0, ddof=1) / np.sqrt(count))
    assert result.monte_carlo_error.max(axis=None) > 0
    result.save(tmp_path)
    assert load(tmp_path).summary() == result.summary()
    assert f"chains of {result.options['sweeps']} sweeps" in " ".join(result.summary().split())


@pytest.mark.parametrize("estimator", ["fit", "fit_bayes"])
def test_format_1_still_opens_whole(estimator, tmp_path):
    """The folders were saved by release 0.1.0. Never regenerate them."""
    result = load(STORED / estimator)
    assert (
        list(result.panel.columns) == ["01067", "=1+1", "Köln"] and "1 missing" in result.summary()
    )
    result.save(tmp_path)
    for path in (STORED / estimator).glob("*.csv"):
        assert_frame_equal(pd.read_csv(tmp_path / path.name), pd.read_csv(path), obj=path.name)


def test_format_1_fixes_the_meaning_of_draws_and_traces():
    """The stored traces were worked out from the stored draws, so each must give the other."""
    result, traces = load(STORED / "fit_bayes"), pd.read_csv(STORED / "fit_bayes" / "traces.csv")
    assert np.allclose(result.convergence["mean"][traces.columns], traces.mean())
    draws = list(unlabelled(result).estimate.posterior.each_draw())
    assert np.allclose([weights.sum() / 3 for weights, _ in draws], traces["mean row sum"])
    assert [np.count_nonzero(np.diff(means)) for _, means in draws] == traces["breaks"].tolist()


def test_an_old_result_opens_as_it_was_saved_though_a_new_fit_would_differ(tmp_path):
    """Format 1 took its rows, of which one month is absent, as adjacent. It has a covariate."""
    old = load(STORED / "absent_month")
    old.save(tmp_path)
    for result in (old, load(tmp_path)):
        for name in ("transformed", "overall_means", "residuals", "weights"):
            saved = pd.read_csv(STORED / "absent_month" / f"{name}.csv", index_col=0)
            assert np.allclose(getattr(result, name), saved, rtol=1e-12), name
    assert_frame_equal(*(placebo(each, draws=2, workers=1).draws for each in (old, load(tmp_path))))
    assert len(fit(old.panel, transform="difference").transformed) == len(old.transformed) + 1


def test_a_covariate_keeps_its_times_after_a_difference_and_an_absent_period(panel, tmp_path):
    """The covariate then has as many rows as the given panel, but for other times."""
    result = fit(panel.drop(panel.index[30]), transform="difference", covariates={"x": panel**2})
    result.save(tmp_path)
    assert_frame_equal(load(tmp_path).options["covariates"]["x"], result.options["covariates"]["x"])
