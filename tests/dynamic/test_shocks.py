"""Links or common shocks: the factor path, and all that rests on it."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from scipy.signal import lfilter

from swlasso import bootstrap, compare, fit, fit_dynamic, load, plot, simulate
from swlasso._api.result import unlabelled
from tools.studies.designs import three_hubs

CHECK = "links or factors"


def only(kind, count, seed=0):
    return simulate(rho=0, breaks="none", shocks={kind: count}, seed=seed).panel


@pytest.mark.parametrize("kind", ["regional", "smooth", "persistent"])
def test_common_shocks_become_factors_and_not_links(kind):
    result = fit_dynamic(only(kind, 3))
    strong = result.factor_path["strong_pairs"]
    assert result.settings["factors"] >= 2 and len(result.links) < 15
    assert strong[0] > 30 and strong.iloc[-1] < strong[0] / 3


def test_true_links_level_off_and_the_summary_says_so():
    result = fit_dynamic(simulate(lifelike=True, times=240).panel)
    path = result.factor_path
    assert path.index.name == "factors" and path.index.tolist() == [0, 1, 2, 3, 4]
    assert path.columns.tolist() == ["criterion", "row_sum", "strong_pairs"]
    assert result.settings["factors"] == 2 and path["criterion"][0] > path["criterion"][2] + 100
    assert path["strong_pairs"][4] > 0.8 * path["strong_pairs"][2] > 30
    assert not result.checks().loc[CHECK, "fired"] and "The factor path goes" in result.summary()


@pytest.mark.slow
def test_with_too_few_factors_a_check_fires_and_the_pairs_are_not_listed():
    result = fit_dynamic(only("regional", 3), factors=0)
    assert len(result.links) > 100 and result.checks().loc[CHECK, "fired"]
    assert "cannot tell" in " ".join(result.summary().split())
    with pytest.warns(UserWarning, match="may be false"):
        assert len(result.pairs_at(0.1, draws=4, workers=1)) < 0.1 * len(result.links)


@pytest.mark.parametrize("seed", range(3))
def test_hubs_are_found_or_said_to_look_like_factors(seed):
    truth = simulate(three_hubs(seed), breaks="none", seed=seed)
    result = fit_dynamic(truth.panel)
    assert truth.score(result)["sensitivity"] > 1 / 3 or result.checks().loc[CHECK, "fired"]


def test_the_path_starts_at_given_factors_and_is_saved_or_computed_again(truth, tmp_path):
    chosen, given = fit_dynamic(truth.panel), fit_dynamic(truth.panel, factors=2)
    assert given.factor_path.index.tolist() == [2, 3]
    for result in (chosen, given):
        result.save(tmp_path)
        loaded = load(tmp_path)
        assert (unlabelled(loaded).estimate.path is None) == (result is given)
        assert_frame_equal(loaded.factor_path, result.factor_path)
        assert loaded.optimality.equals(result.optimality) and loaded.objective == result.objective


def test_the_plot_shows_the_path(truth):
    result = fit_dynamic(truth.panel)
    chosen, line, *_ = plot.factor_path(result).lines
    assert line.get_ydata().tolist() == result.factor_path["strong_pairs"].tolist()
    assert chosen.get_xdata()[0] == result.settings["factors"]
    with pytest.raises(ValueError, match="must come from fit_dynamic"):
        plot.factor_path(fit(simulate(shape=(2, 2)).panel))


@pytest.mark.slow
def test_a_persistent_factor_predicts_but_is_no_spillover():
    random = np.random.default_rng(0)
    factor = lfilter([1], [1, -0.8], random.normal(size=(300, 1)), axis=0)
    panel = lfilter([1], [1, -0.5], factor + random.normal(size=(300, 12)), axis=0)
    result = fit_dynamic(panel)
    assert unlabelled(result).estimate.dynamics.factor_lags.max() == pytest.approx(0.8, abs=0.1)
    assert len(result.links) <= 2
    replicates = bootstrap(result, draws=19, workers=1)
    indirect = replicates.average_impacts().loc["indirect"]
    assert abs(indirect["estimate"]) < 0.2 and indirect["low"] <= 0
    assert replicates.responses(0)["estimate"].drop(columns=0).abs().max(axis=None) < 0.2
    assert replicates.connectedness(shocks="own")["estimate", "from"].mean() < 2
    assert replicates.connectedness()["estimate", "from"].mean() > 50


def test_no_links_gets_enough_factors_to_be_a_fair_rival():
    panel = only("regional", 3)
    table = compare(panel, {"groups": (panel.corr() > 0.25) & ~np.eye(25, dtype=bool)})
    assert table.attrs["rival_factors"] >= 4 and table["error"].min() > 0.99


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_the_columns_changes_nothing(seed):
    panel = simulate(shape=(4, 4), times=150, lifelike=True, seed=seed).panel
    panel.iloc[10:14, 3] = np.nan
    one, other = fit_dynamic(panel), fit_dynamic(panel.sample(frac=1, axis=1, random_state=seed))
    assert one.settings == other.settings
    assert (one.weights - other.weights).abs().max(axis=None) < 1e-9
    assert (one.evidence - other.evidence).abs().max(axis=None) < 1e-9
    assert_frame_equal(one.factor_path, other.factor_path)


def test_two_periods_fewer_change_little():
    panel = simulate(shape=(4, 4), times=150, lifelike=True).panel
    one, other = (w + w.T for w in (fit_dynamic(x).weights for x in (panel, panel[:-2])))
    assert np.linalg.norm(one - other) < 0.4 * np.linalg.norm(one)
