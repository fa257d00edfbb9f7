"""`fit_bayes` with lags, factors and heavy tails."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import swlasso
from swlasso import BayesResult, fit_bayes, plot, simulate
from swlasso._api.result import unlabelled
from swlasso._command.main import main
from swlasso._model.dynamic_design import FEATURES

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:The chains have not converged")]
TERMS = {"lags": 1, "factors": 2, "robust": True}
QUICK = {"sweeps": 40, "chains": 2}


@pytest.fixture(scope="module")
def truth():
    features = [feature for feature in FEATURES if feature != "lagged links"]
    return simulate(shape=(4, 4), times=300, lifelike=features)


@pytest.fixture(scope="module")
def result(truth):
    gappy = truth.panel.mask(np.random.default_rng(0).random(truth.panel.shape) < 0.02)
    return fit_bayes(gappy.iloc[:240] * 50 + 1000, **TERMS, sweeps=300, chains=2)


def test_the_terms_are_recovered(truth, result):
    assert isinstance(result, BayesResult) and result.loadings.shape == (16, 2)
    true = truth.weights.to_numpy()
    assert np.linalg.norm(result.weights - true) < 0.55 * np.linalg.norm(true)
    assert np.abs(result.own_lags - truth.own_lags.to_numpy()).mean(axis=None) < 0.07
    pairs = result.pairs_at(0.1)
    assert len(pairs) > 25 and (true[pairs["target"], pairs["source"]] > 0).mean() > 0.8


def test_the_terms_add_up_in_the_panels_units(result):
    whole = result.panel.notna().all(axis=1)
    fitted = result.panel[whole] @ result.weights.T + (result.local_means + result.effects)[whole]
    assert np.allclose(result.panel[whole] - fitted, result.residuals[whole])
    scores = result.residuals.div(result.volatility, axis=0) / result.noise_sd
    assert abs(scores.median(axis=None)) < 0.05 and 0.5 < scores.abs().median(axis=None) < 0.9
    for name in ("local_means", "overall_means"):
        (low, high), mean = result.interval(name), getattr(result, name)
        assert ((low < mean) & (mean < high)).mean(axis=None) > 0.9


def test_it_predicts_later_times_without_their_own_values(truth, result):
    panel = truth.panel * 50 + 1000
    predicted = result.predict(panel)
    naive = panel.diff().abs()[240:].mean(axis=None)
    assert (predicted - panel).abs()[240:].mean(axis=None) < 0.75 * naive
    panel.iloc[260, 3] += 500
    assert result.predict(panel).iloc[260, 3] == pytest.approx(predicted.iloc[260, 3])
    assert result.forecast(2)["mean"].index.tolist() == [240, 241]


def test_it_is_saved_whole(truth, result, tmp_path):
    result.save(tmp_path)
    loaded = swlasso.load(tmp_path)
    assert isinstance(loaded, BayesResult) and loaded.summary() == result.summary()
    for name in ("own_lags", "loadings", "factors", "monte_carlo_error", "overall_means"):
        assert_frame_equal(getattr(loaded, name), getattr(result, name))
    assert_frame_equal(loaded.predict(truth.panel), result.predict(truth.panel))
    assert plot.series(loaded, 3).collections and plot.ripple(loaded, 3)


@pytest.mark.parametrize("terms", [{"lags": [1, 3]}, {"factors": 1}, {"robust": True}], ids=str)
def test_each_term_works_alone_and_on_any_number_of_workers(truth, terms):
    panel = truth.panel.iloc[:60, :6]
    one, two = (fit_bayes(panel, **terms, **QUICK, workers=w) for w in (1, 2))
    assert one.weights.equals(two.weights) and one.predict(panel).notna().all(axis=None)
    assert ("heavy tails" in one.checks().index) != ("robust" in terms)
    drawn = swlasso.placebo(one, draws=2, workers=1).draws
    assert np.isfinite(drawn).all(axis=None) and not drawn.duplicated().any()


def test_the_checks_advise_only_what_fit_bayes_takes(truth):
    season = 8 * np.sin(2 * np.pi * np.arange(300) / 12)
    checks = fit_bayes(truth.panel.add(season, axis=0), lags=1, **QUICK).checks()
    assert "season=12" in checks.loc["seasonality", "remedy"]
    cured = fit_bayes(truth.panel.add(season, axis=0), lags=1, season=12, **QUICK)
    assert not cured.checks().loc["seasonality", "fired"]
    checks = fit_bayes(truth.panel, lags=1, **QUICK).checks()
    assert "robust=True" in checks.loc["heavy tails", "remedy"]


def test_lagged_links_signs_and_the_restriction_are_fitted_saved_and_loaded(tmp_path):
    truth = swlasso.simulate(shape=(3, 3), times=400, breaks="none", negative=0.5)
    panel = truth.panel.copy()
    panel[8] += 0.6 * panel[0].shift().fillna(0)
    result = fit_bayes(panel, lags=1, lagged_links=True, news=True, signed=True, sweeps=150)
    assert truth.score(result)["relative_error"] < 0.8 and (result.links["weight"] < 0).any()
    assert unlabelled(result).estimate.lagged_weights[8, 0] == pytest.approx(0.6, abs=0.15)
    result.save(tmp_path / "fit")
    loaded = swlasso.load(tmp_path / "fit")
    assert loaded.options == result.options and loaded.predict(panel).equals(result.predict(panel))
    with pytest.raises(ValueError, match="lagged_links=True needs lag 1"):
        fit_bayes(panel, lagged_links=True)


def test_what_needs_another_fit_says_so(truth, result):
    static = fit_bayes(truth.panel.iloc[:60, :6], **QUICK)
    assert not hasattr(static, "own_lags")
    for ask in (lambda: static.predict(static.panel), lambda: static.forecast(1)):
        with pytest.raises(ValueError, match="Give fit_bayes lags=1"):
            ask()
    with pytest.raises(ValueError, match="Use fit_dynamic"):
        swlasso.bootstrap(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lags": "auto"}, "lags must be a count for fit_bayes"),
        ({"lags": [0]}, "lags"),
        ({"lags": 200}, "at most a third"),
        ({"factors": 9}, "factors must be at most 8"),
        ({"robust": "yes"}, "robust"),
        ({"lags": 1, "ar": 0.5}, "ar cannot be combined"),
        ({"robust": True, "common_shock": True}, "Use factors=1"),
    ],
)
def test_bad_terms_are_named(truth, options, message):
    with pytest.raises(ValueError, match=message):
        fit_bayes(truth.panel, **options)


def test_a_robust_fit_that_would_fill_the_memory_is_refused():
    panel = pd.DataFrame(np.random.default_rng(0).normal(size=(400, 300)))
    with pytest.raises(ValueError, match="robust=True on 400 periods by 300 locations"):
        fit_bayes(panel, robust=True)


def test_the_flags(truth, tmp_path, capsys):
    file = str(tmp_path / "panel.csv")
    truth.panel.iloc[:80, :6].add_prefix("area ").to_csv(file)
    terms = ["--lags", "1", "2", "--factors", "1", "--robust"]
    flags = ["--bayes", *terms, "--sweeps", "20", "--chains", "2"]
    assert main(["fit", file, "--out", str(tmp_path / "out"), *flags]) == 0
    assert list(swlasso.load(tmp_path / "out").own_lags) == [1, 2]
    assert main(["report", file, "--out", str(tmp_path / "page.html"), *flags]) == 0
    assert main(["fit", file, "--out", str(tmp_path / "other"), "--lags", "1"]) == 1
    assert "--lags needs --dynamic or --bayes" in capsys.readouterr().err


def test_heavy_tails_on_tied_values_are_refused_at_once():
    tied = (simulate(shape=(3, 4), breaks="none", ar=0.3).panel / 3).round()
    with pytest.raises(ValueError, match=r"values are tied.*robust=True"):
        fit_bayes(tied, lags=1, factors=1, robust=True, workers=1)
