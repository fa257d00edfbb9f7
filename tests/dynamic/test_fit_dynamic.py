import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from swlasso import fit, fit_dynamic, simulate
from swlasso._api.result import unlabelled
from swlasso._base import progress
from swlasso._dynamic import ecm, estimator

FREE_OF_UNITS = ["weights", "lagged_weights", "evidence", "own_lags", "factors"]
IN_UNITS = ["residuals", "loadings"]


def assert_same(one, other):
    for name in [*FREE_OF_UNITS, *IN_UNITS, "breaks", "local_means", "effects"]:
        assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True, obj=name)


@pytest.mark.slow
def test_it_finds_a_lifelike_network_that_fit_does_not():
    truths = [simulate(scheme, lifelike=True, times=240) for scheme in ("queen", "random")]
    ours = pd.DataFrame([each.score(fit_dynamic(each.panel)) for each in truths]).mean()
    papers = np.mean([each.score(fit(each.panel))["relative_error"] for each in truths])
    assert ours["relative_error"] < 0.72 and papers > 0.9
    assert ours["auc"] > 0.88 and ours["lagged_auc"] > 0.7
    assert ours["recall"] > 0.65 and ours["precision"] > 0.7


@pytest.mark.parametrize("more", [{}, {"news": True, "season": 12}, {"lags": 0, "factors": 0}])
def test_the_terms_add_up_to_the_panel(monthly, settings, more):
    x = 50 + 10 * np.random.default_rng(0).normal(size=200)
    result = fit_dynamic(monthly * np.arange(1, 13) + 40, covariates={"x": x}, **settings | more)
    y = result.transformed
    parts = y @ result.weights.T + result.local_means + result.effects + result.residuals
    assert np.allclose(parts, y)
    # The residuals are found by difference, so a wrong constant or unit would show in them.
    assert (result.residuals.median().abs() < 0.2 * result.residuals.std()).all()
    assert (result.residuals.std() < y.diff().std()).all()


@pytest.mark.slow
@pytest.mark.parametrize(("factor", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e5)])
def test_results_are_in_the_panels_units(monthly, settings, factor, shift):
    plain, other = (fit_dynamic(p, **settings) for p in (monthly, monthly * factor + shift))
    for name in FREE_OF_UNITS:
        assert np.allclose(getattr(other, name), getattr(plain, name), atol=1e-6), name
    for name in IN_UNITS:
        assert np.allclose(getattr(other, name) / factor, getattr(plain, name), atol=1e-6), name
    for table in (lambda r: r.overall_means, lambda r: r.predict(r.panel), lambda r: r.forecast(3)):
        assert np.allclose((table(other) - shift) / factor, table(plain), atol=1e-5)


def test_one_locations_units_go_into_its_row_and_column(monthly, settings):
    units = np.where(monthly.columns == "L5", 1.25, 1.0)
    plain, other = (fit_dynamic(p, **settings) for p in (monthly, monthly * units))
    assert np.allclose(other.weights, plain.weights * units[:, None] / units)
    assert np.allclose(other.lagged_weights, plain.lagged_weights * units[:, None] / units)


@pytest.mark.slow
def test_threads_second_calls_and_stated_options_repeat_the_fit(monthly, monkeypatch):
    monkeypatch.setattr(ecm, "THREADED_CELLS", 0)
    monthly.iloc[5:9, 2] = np.nan
    given = {"transform": "scale", "covariates": {"x": np.cos(np.arange(200))}}
    result = fit_dynamic(monthly, threads=1, **given)
    assert_same(fit_dynamic(result.panel, threads=3, **result.options), result)
    assert_same(fit_dynamic(result.panel, **given, **result.settings), result)


def test_what_is_known_beforehand_is_respected(monthly, settings):
    allowed = pd.DataFrame(np.tri(12, dtype=bool), monthly.columns, monthly.columns)
    monthly.iloc[185:, 0] += 15
    known = {"allowed": allowed.iloc[::-1], "no_breaks_in_last": 30, "max_row_sum": 0.2}
    free, result = fit_dynamic(monthly, **settings), fit_dynamic(monthly, **known, **settings)
    for table in (result.weights, result.lagged_weights, result.evidence):
        assert not table[~allowed].any(axis=None) and table.any(axis=None)
    assert result.breaks["time"].max() < monthly.index[170] < free.breaks["time"].max()
    assert result.weights.sum(axis=1).max() == pytest.approx(0.2, abs=1e-12)
    assert (result.weights >= 0).all(axis=None)


def test_the_covariates_slopes_are_recovered(settings):
    x, slopes = np.random.default_rng(5).normal(3, 2, (300, 12)), np.linspace(-2, 3, 12)
    truth = simulate(shape=(3, 4), times=300, breaks=slopes * x, lifelike=True)
    result = fit_dynamic(truth.panel, covariates={"x": pd.DataFrame(x).iloc[::-1]}, **settings)
    assert np.abs(result.coefficients["x"] - slopes).max() < 0.25


@pytest.mark.slow
def test_a_season_is_read_from_the_calendar_and_shrinks_away_if_there_is_none(monthly):
    wave = np.outer(np.cos(np.arange(200) * np.pi / 6), np.linspace(2, 6, 12))
    with_wave, without = (unlabelled(fit_dynamic(x)).estimate for x in (monthly + wave, monthly))
    assert with_wave.settings.season_length == without.settings.season_length == 12
    assert without.dynamics.season.std() < 0.3 * without.dynamics.noise_sd.mean()
    assert with_wave.dynamics.season.std() > 0.5 * without.dynamics.noise_sd.mean()


def gaps(kind, shape):
    random = np.random.default_rng(0)
    return {
        "5%": random.random(shape) < 0.05,
        "30%": random.random(shape) < 0.3,
        "late starters": np.outer(np.arange(shape[0]) < 80, np.arange(shape[1]) < 4),
        "empty times": np.outer(random.random(shape[0]) < 0.25, np.ones(shape[1], bool)),
    }[kind]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["5%", "30%", "late starters", "empty times"])
def test_filled_gaps_make_no_links_and_hide_few(truth, settings, kind):
    empty = gaps(kind, (200, 12))
    result = fit_dynamic(truth.panel.mask(empty), **settings)
    assert (result.residuals.isna() == empty).all(axis=None)
    linked = [simulate(shape=(3, 4), lifelike=True, seed=k) for k in range(4)]
    aucs = [x.score(fit_dynamic(x.panel.mask(empty), **settings))["auc"] for x in linked]
    assert np.mean(aucs) > 0.75
    unlinked = [simulate(shape=(3, 4), rho=0, lifelike=True, seed=k).panel for k in range(4)]
    fits = [fit_dynamic(p.mask(empty), **settings | {"price": 2.6}) for p in unlinked]
    assert np.mean([len(each.links) for each in fits]) < 0.02 * 12 * 11


def awkward(kind):
    random = np.random.default_rng(0)
    panel = simulate(shape=(2, 4), times=120, lifelike=True).panel
    late = panel.index >= 90
    return {
        "n = 2, T = 10": random.normal(size=(10, 2)),
        "n = 25, T = 10": random.normal(size=(10, 25)),
        "n > T": simulate(shape=(6, 8), times=30, lifelike=True).panel,
        "long": simulate(shape=(1, 3), times=4000, lifelike=True).panel,
        "counts": random.poisson(0.1, (200, 8)),
        "random walks": panel.diff().iloc[1:].sample(frac=1, random_state=0).to_numpy().cumsum(0),
        "a twin": panel.assign(twin=panel[0] + random.normal(0, 1e-6, 120)),
        "steps with no noise": np.arange(100)[:, None] > 10 * np.arange(1, 7),
        "constant until late": panel.assign(odd=panel[0].where(late, 2.0)).drop(columns=0),
        "absent from late on": panel.assign(odd=panel[0].mask(late)).drop(columns=0),
    }[kind]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Location 'twin' is a copy")
@pytest.mark.parametrize(
    "kind",
    [
        *("n = 2, T = 10", "n = 25, T = 10", "n > T", "long", "counts", "random walks", "a twin"),
        *("steps with no noise", "constant until late", "absent from late on"),
    ],
)
def test_awkward_panels_give_finite_answers(kind):
    result = fit_dynamic(panel := awkward(kind))
    tables = [result.evidence, result.overall_means, result.predict(panel), result.forecast(3)]
    assert all(np.isfinite(table).all(axis=None) for table in tables)
    assert result.weights.sum(axis=1).max() <= 0.999 + 1e-12 and "Checks: " in result.summary()


def test_a_cell_off_by_1000_is_named_and_the_advice_restores_the_fit(truth, settings):
    panel = truth.panel
    panel.iloc[100, 3] += 1000
    with pytest.warns(UserWarning, match="Location 3 in period 100.*mark them as missing"):
        assert fit_dynamic(panel, **settings).summary().startswith("Do not use")
    panel.iloc[100, 3] = np.nan
    mended, clean = (fit_dynamic(each, **settings).weights for each in (panel, truth.panel))
    assert np.linalg.norm(mended - clean) < 0.5 * np.linalg.norm(clean)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lags": -1}, "lags must be a whole number of at least 0"),
        ({"lags": [0, 1]}, "lags must be a whole number of at least 1"),
        ({"lags": "all"}, "lags must be 'auto' or a count"),
        ({"lags": 10**12}, "a third of the panel's 200 periods"),
        ({"lags": [1, 70]}, "a third of the panel's 200 periods"),
        ({"factors": 7}, "factors must be at most 6"),
        ({"factors": 1.5}, "factors must be a whole number"),
        ({"season": 1}, "season must be"),
        ({"season": 101}, "two whole cycles"),
        ({"price": 0}, "price must be"),
        ({"start": "stage 1"}, "start must be one of"),
        ({"news": 1}, "news must be True or False"),
        ({"news": True, "lags": [2]}, "news=True needs lag 1"),
        ({"tracking": 1}, "tracking must be"),
        ({"max_row_sum": 1}, "max_row_sum must be"),
    ],
)
def test_bad_options_are_named(monthly, options, message):
    with pytest.raises(ValueError, match=message):
        fit_dynamic(monthly, **options)


def test_unusual_options_work(monthly, settings):
    result = fit_dynamic(monthly, **settings | {"lags": np.array([12, 1]), "price": 1e300})
    assert result.own_lags.columns.tolist() == [1, 12] and result.links.empty
    white = simulate(shape=(2, 3), breaks="none").panel
    assert 1 in fit_dynamic(white, news=True).settings["lags"]


def test_a_fit_that_has_not_converged_says_so(monthly, settings, monkeypatch):
    monkeypatch.setattr(estimator, "TOLERANCE", 0.0)
    with pytest.warns(RuntimeWarning, match="not converged"):
        result = fit_dynamic(monthly, **settings)
    assert not result.converged and "NOT converged" in repr(result)
    assert "price=2.6" in result.checks().loc["convergence", "remedy"]


@pytest.mark.parametrize("shown", [True, False])
def test_long_work_shows_progress(monthly, monkeypatch, capsys, shown):
    monkeypatch.setattr(progress, "PATIENCE", 0.0)
    fit_dynamic(monthly.iloc[:60], progress=shown)
    printed = capsys.readouterr().err
    assert ("fitting" in printed) == shown
