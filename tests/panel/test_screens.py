"""The screens name what is wrong with the data, and change nothing."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from swlasso import fit, fit_bayes, load, plot, simulate
from swlasso._panel.options import PanelOptions
from swlasso._panel.prepare import prepare
from swlasso._panel.screens import screen_aggregates, screen_outliers


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda p: p.sum(axis=1), "is the sum of"),
        (lambda p: (p["NA"] + p["<b>"]).round(1), "is the sum of '(NA|<b>)', '(NA|<b>)'\\."),
        (lambda p: (p @ np.arange(1, 10) / 45).round(2), "is a mean of"),
        (lambda p: p["1067"], "is a copy of '1067'"),
        (lambda p: 1000 * p["1067"], "is a multiple of '1067'"),
    ],
)
@pytest.mark.parametrize("transform", [None, "pit", "growth"])
def test_an_aggregate_is_named_with_the_way_to_drop_it(panel, make, said, transform):
    panel = (panel + 50).assign(odd=make)
    with pytest.warns(UserWarning, match=f"^Location 'odd' {said}") as caught:
        result = fit(panel, transform=transform)
    assert caught[0].filename == __file__
    assert "panel.drop(columns=['odd'])" in result.summary().split("\n\n")[0]
    assert_frame_equal(result.panel, panel)


def test_a_total_and_its_subtotals_are_all_named(panel):
    parts = {"north": panel.iloc[:, :4].sum(axis=1), "south": panel.iloc[:, 4:].sum(axis=1)}
    panel.insert(0, "all", panel.sum(axis=1))
    with pytest.warns(UserWarning, match=r"columns=\['all', 'north', 'south'\]"):
        fit(panel.assign(**parts))


def test_a_total_of_more_than_the_panel_is_known_by_its_name(panel):
    with pytest.warns(UserWarning, match="'Total' is named like a total"):
        fit(panel.rename(columns={"island": "Total"}))


def screened(names):
    """Each location has a common shock and noise. The first has least noise, as a mean has."""
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(120, len(names)))
    noise[:, 0] *= 0.6
    panel = pd.DataFrame(noise + rng.normal(size=(120, 1)), columns=names)
    return screen_aggregates(prepare(panel, PanelOptions()))


CITIES = ["Austin", "Boston", "Chicago", "Denver", "Miami", "Tampa"]
COUNTRIES = ["Brazil", "Canada", "Chile", "China", "India", "Japan", "Kenya", "Mexico", "Norway"]


@pytest.mark.parametrize(
    ("name", "others"),
    [
        ("United States", CITIES),
        ("All regions", CITIES),
        ("North, total", CITIES),
        ("Euro area (19 countries)", ["Spain", *COUNTRIES]),
        ("EU27_2020", ["DE", "FR", "PL", "SE"]),
        ("High income", ["Spain", *COUNTRIES]),
    ],
)
def test_a_name_shows_an_aggregate_among_its_parts(name, others):
    assert screened([name, *others]).step == f"leave it out with panel.drop(columns=[{name!r}])"


@pytest.mark.parametrize(
    "names",
    [
        ["United States", *COUNTRIES],
        [*CITIES, "Mexico"],
        ["Euro area", *COUNTRIES],
        ["High income", "Middle income", "Low income"],
    ],
)
def test_the_same_name_is_an_ordinary_location_among_its_like(names):
    assert not screened(names).fired


def test_shares_of_a_fixed_sum_are_named_but_deviations_from_the_mean_pass(panel):
    amounts = panel + 50
    with pytest.warns(UserWarning, match="add up to about the same"):
        summary = fit((100 * amounts.div(amounts.sum(axis=1), axis=0)).round(1)).summary()
    assert summary.startswith("Do not use")
    deviations = amounts.sub(amounts.mean(axis=1), axis=0)
    assert not fit(deviations).checks().loc["totals and copies", "fired"]


def test_a_shared_break_or_trend_makes_no_copy():
    panel = simulate(shape=(2, 2), rho=0, breaks={0: {90: 500}, 1: {90: 500}}).panel
    panel[[2, 3]] += 40 * np.arange(200)[:, None]
    assert not fit(panel).checks().loc[["totals and copies", "outliers"], "fired"].any()


@pytest.mark.parametrize("row", [0, 41, 79])
@pytest.mark.parametrize("transform", [None, "pit"])
def test_an_outlying_cell_is_named(panel, row, transform):
    panel += 50
    panel.iloc[row, 3] *= 1000
    with pytest.warns(UserWarning, match=f"^Location '<b>' in period {panel.index[row]} lies"):
        assert fit(panel, transform=transform).checks().loc["outliers", "fired"]


@pytest.mark.parametrize(("level", "value"), [(0, 0), (50, 0), (50, 80)])
def test_an_outlying_period_is_named(panel, level, value):
    panel += level
    panel.iloc[10] = value
    with pytest.warns(UserWarning, match=r"in period 2001-11\. "):
        fit(panel)


def test_covariates_that_repeat_each_other_are_named_and_leave_the_links_alone(panel):
    celsius = 10 * np.cos(np.arange(80.0))
    once = fit(panel, covariates={"C": celsius})
    twice = {"C": celsius, "rain": celsius**2, "F": 32 + 1.8 * celsius, "one": np.ones(80)}
    with pytest.warns(UserWarning, match="'F' follows from 'C'; 'one' is constant"):
        fit(panel, covariates=twice)
    del twice["rain"]
    with pytest.warns(UserWarning, match="links are not harmed"):
        assert np.allclose(once.weights, fit(panel, covariates=twice).weights, atol=1e-8)


@pytest.mark.parametrize("options", [{}, {"ar": 0.3}, {"common_shock": True}])
@pytest.mark.parametrize("clock", [lambda k: 2000 + k / 12, lambda k: 1.6e9 + 86400 * k])
def test_a_trends_origin_and_unit_do_not_matter(clock, options):
    k = np.arange(200.0)
    panel = simulate().panel.add(0.1 * k, axis=0)
    plain, other = (fit(panel, covariates={"t": t}, **options) for t in (k, clock(k)))
    assert np.allclose(plain.weights, other.weights, atol=1e-6)
    assert np.allclose(plain.overall_means, other.overall_means, atol=1e-5)
    assert plain.breaks[["location", "time"]].equals(other.breaks[["location", "time"]])
    assert len(plain.breaks) < 50


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The chains have not converged")
@pytest.mark.parametrize("estimator", [fit, fit_bayes])
def test_the_overall_means_lie_on_the_data_whatever_a_covariates_mean(panel, estimator, tmp_path):
    x = pd.Series(np.random.default_rng(0).normal(300, 2, 80), panel.index)
    logs = panel.add(x, axis=0) / 100
    result = estimator(np.exp(logs), transform="log", covariates={"x": x})
    assert (logs - result.overall_means).std().max() < 0.015
    assert np.abs(np.log(result.overall_medians) - logs).max(axis=None) < 0.06
    lines = {line.get_label(): line.get_ydata() for line in plot.series(result, "NA").lines}
    assert np.abs(lines["overall mean"] - lines["data"]).max() < 0.06
    if estimator is fit_bayes:
        low, high = result.interval("overall_means")
        assert ((low < result.overall_means) & (result.overall_means < high)).mean(axis=None) > 0.9
        assert (high - low).mean(axis=None) < 0.02
    result.save(tmp_path)
    assert_frame_equal(load(tmp_path).overall_means, result.overall_means)


@pytest.mark.parametrize("robust", [False, True])
def test_a_short_spell_is_named_with_both_its_ends(robust):
    random = np.random.default_rng(0)
    months = pd.period_range("2000-01", periods=200, freq="M")
    season = 3 * random.normal(size=12)[np.arange(200) % 12, None]
    panel = pd.DataFrame(season + random.normal(size=(200, 8)).cumsum(axis=0), months)
    assert not screen_outliers(prepare(panel, PanelOptions()), robust).fired
    panel.loc["2005-09":"2005-11", 2] += 14
    found = screen_outliers(prepare(panel, PanelOptions()), robust)
    assert found.fired and "Location 2 " in found.finding
    assert "from 2005-09 to 2005-11" in found.finding
