import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from swlasso import compare, fit_dynamic, load, seasons, simulate
from swlasso._api.result import unlabelled

MONTHS = pd.period_range("2001-01", periods=200, freq="M")
DAYS = pd.date_range("2020-01-05", periods=200)
HOURS = pd.date_range("2020-03-23", periods=200, freq="h", tz="Europe/Berlin")
WEEKS = pd.date_range("2019-01-07", periods=200, freq="7D")
REGULAR = {
    "positions": pd.RangeIndex(200),
    "every fifth year": pd.Index(np.arange(1000, 2000, 5)),
    "months": MONTHS,
    "month ends": MONTHS.to_timestamp(how="end").normalize(),
    "business days": pd.bdate_range("2020-01-01", periods=200),
    "days as objects": pd.Index(DAYS.date),
    "hours, as the clocks change": HOURS,
    "durations": pd.to_timedelta(np.arange(200), "min"),
    "codes": pd.Index(MONTHS.strftime("%Y%m").astype(int)),
    "text": MONTHS.astype(str),
    "text, month first": MONTHS.strftime("%m/%Y"),
    "text, month by name": MONTHS.strftime("%b %Y"),
    "text, day or month first": MONTHS.to_timestamp().strftime("%d/%m/%Y"),
    "text, quarters": pd.period_range("1950Q1", periods=200, freq="Q").strftime("%Y-Q%q"),
    "text, weeks": WEEKS.strftime("%G-W%V"),
    "text, hours": HOURS.tz_convert(None).strftime("%Y-%m-%d %H:%M"),
}
# For these, the labels that are made up for an absent period differ from the user's own.
SPELT_OTHERWISE = {
    "rounded years": pd.Index((2000 + np.arange(200) / 12).round(2)),
    "categories": pd.CategoricalIndex(MONTHS.astype(str)),
    "text, two-digit years": MONTHS.strftime("%b-%y"),
}
CONSECUTIVE = {
    "undated": pd.Index([f"wave {k}" for k in range(200)]),
    "irregular": DAYS[0] + pd.to_timedelta(np.cumsum(1 + np.arange(200) % 7 * 1.37), "D"),
}


def with_gaps(panel, share=0.1):
    spoilt = panel.mask(np.random.default_rng(0).random(panel.shape) < share)
    spoilt.iloc[[20, 170, 171]] = np.nan
    return spoilt


def means_and_covariances(result, filled):
    """Of each period's values, given the earlier ones: the model and Kalman's filter, written out.

    A gap counts as seen at its expected value, and the filter is in its steady state.
    """
    d = unlabelled(result).estimate.dynamics
    system, lags = np.eye(12) - result.weights.to_numpy(), result.own_lags.columns
    spread, factors, unsure = (
        np.linalg.inv(system),
        np.zeros(len(d.factors)),
        np.eye(len(d.factors)),
    )
    levels = result.local_means.to_numpy()
    for _ in range(500):
        errors = d.loadings @ unsure @ d.loadings.T + np.diag(d.noise_sd**2)
        gain = d.factor_lags @ unsure @ d.loadings.T @ np.linalg.inv(errors)
        unsure = (d.factor_lags - gain @ d.loadings) @ unsure @ d.factor_lags.T + np.eye(len(gain))
    for t in range(max(lags, default=0), len(filled)):
        inputs = levels[min(t, len(levels) - 1)] + d.season[:, t % d.season.shape[1]]
        inputs += result.lagged_weights.to_numpy() @ filled[t - 1] + d.loadings @ factors
        inputs += sum(result.own_lags[lag].to_numpy() * filled[t - lag] for lag in lags)
        yield t, spread @ inputs, spread @ errors @ spread.T
        factors = d.factor_lags @ factors + gain @ (system @ filled[t] - inputs)


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("more", [{}, {"lags": [1, 3], "news": True, "season": 4, "factors": 0}])
def test_a_prediction_is_the_gaussian_conditional_mean(monthly, settings, gaps, more):
    panel = with_gaps(monthly) if gaps else monthly
    result = fit_dynamic(panel.iloc[:150], **settings | more | {"tracking": 0})
    predicted = result.predict(panel)
    filled, values = panel.fillna(predicted).to_numpy(), panel.to_numpy()
    for t, mean, covariance in means_and_covariances(result, filled):
        for i in range(12):
            others = ~np.isnan(values[t]) & (np.arange(12) != i)
            slopes = np.linalg.solve(covariance[np.ix_(others, others)], covariance[others, i])
            expected = mean[i] + slopes @ (values[t] - mean)[others]
            assert predicted.iloc[t, i] == pytest.approx(expected, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    "transform", [None, "pit", "scale", "growth", ["log", "difference", "pit"]]
)
@pytest.mark.parametrize("gaps", [False, True])
def test_a_prediction_knows_neither_its_own_cell_nor_later_ones(monthly, settings, transform, gaps):
    panel = np.exp((with_gaps(monthly) if gaps else monthly) / 10)
    result = fit_dynamic(panel.iloc[:150], transform=transform, **settings)
    plain = result.predict(panel)
    for t in (60, 150, 185):
        time, location = panel.index[t], panel.iloc[t - 1 : t + 1].dropna(axis=1).columns[0]
        changed = panel.copy()
        changed.loc[time, location] *= 1.5
        changed.iloc[t + 1 :] *= 3
        moved = (result.predict(changed) - plain).abs() > 1e-9
        assert not moved.loc[: time - 1].any(axis=None) and not moved.loc[time, location]
        assert moved.loc[time].any()


@pytest.mark.parametrize("transform", ["pit", "scale", "growth"])
def test_predictions_are_on_the_transformed_scale(monthly, settings, transform):
    result = fit_dynamic(np.exp(monthly / 10), transform=transform, **settings)
    again = fit_dynamic(result.transformed, **settings)
    assert_frame_equal(result.predict(result.panel), again.predict(again.panel))


def test_tracking_follows_a_break_after_the_fitted_times(monthly, settings):
    panel = monthly.copy()
    panel.iloc[155:, 0] += 10
    fits = (fit_dynamic(panel.iloc[:150], **settings | {"tracking": x}) for x in (0, 0.16))
    fixed, tracked = ((each.predict(panel) - panel).iloc[180:, 0].abs().mean() for each in fits)
    assert tracked < fixed / 2


@pytest.mark.slow
@pytest.mark.parametrize("kind", REGULAR | SPELT_OTHERWISE | CONSECUTIVE)
def test_labels_of_any_kind_give_the_same_numbers(truth, settings, kind):
    times = (REGULAR | SPELT_OTHERWISE | CONSECUTIVE)[kind]
    panel, plain = truth.panel.set_axis(times), fit_dynamic(truth.panel.iloc[:150], **settings)
    result = fit_dynamic(panel.iloc[:150], **settings)
    expected = plain.predict(truth.panel).set_axis(times)
    assert_frame_equal(result.predict(panel), expected)
    assert_frame_equal(result.predict(panel.iloc[150:, ::-1]), expected.iloc[150:, ::-1])
    if kind not in SPELT_OTHERWISE:
        ahead = times[150:153].tolist() if kind in REGULAR else [1, 2, 3]
        assert result.forecast(3).index.tolist() == ahead


@pytest.mark.slow
@pytest.mark.parametrize("kind", REGULAR | SPELT_OTHERWISE)
def test_an_absent_period_is_a_row_of_gaps(truth, settings, kind):
    empty = truth.panel.copy()
    empty.iloc[[10, 148, 150, 151, 170]] = np.nan
    panel = empty.set_axis((REGULAR | SPELT_OTHERWISE)[kind])
    result = fit_dynamic(panel.iloc[:150].dropna(), **settings)
    expected = fit_dynamic(empty.iloc[:150], **settings).predict(empty).set_axis(panel.index)
    assert_frame_equal(result.predict(panel), expected)
    later = panel.notna().all(axis=1).to_numpy() & (np.arange(200) >= 150)
    assert_frame_equal(result.predict(panel[later]), expected[later])


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["text, weeks", *SPELT_OTHERWISE])
def test_compare_takes_absent_periods(truth, settings, kind):
    empty = truth.panel.copy()
    empty.iloc[[10, 149, 150, 170]] = np.nan
    panel = empty.set_axis((REGULAR | SPELT_OTHERWISE)[kind]).dropna()
    assert_frame_equal(compare(panel, **settings), compare(empty, **settings))


def test_arrays_and_text_with_the_newest_first(truth, settings):
    array = truth.panel.to_numpy()
    expected = fit_dynamic(array[:150], **settings).predict(array)
    assert expected.index.equals(pd.RangeIndex(200))
    panel = truth.panel.set_axis(MONTHS.astype(str))
    result = fit_dynamic(panel.iloc[149::-1], **settings)
    assert_frame_equal(result.predict(panel[::-1]), expected.set_axis(panel.index)[::-1])
    assert result.forecast(1).index.tolist() == [panel.index[150]]


def test_a_panel_that_does_not_continue_the_fit_is_refused(monthly, settings):
    result = fit_dynamic(monthly.iloc[10:150], **settings)
    later = monthly.iloc[10:]
    for panel, message in (
        (monthly, "2001-01 does not continue"),
        (later.to_timestamp(), "does not continue"),
        (later.to_numpy()[5:], "Give a DataFrame"),
        (later.to_numpy()[:, 1:], "12 locations; got 11"),
        (later.drop(columns="L3"), "lacks the location 'L3'"),
        (later.assign(extra=1.0), "lacks the location 'extra'"),
    ):
        with pytest.raises(ValueError, match=message):
            result.predict(panel)
    with pytest.raises(ValueError, match="had no covariates"):
        result.predict(later, covariates={"x": np.arange(190)})


def test_an_undated_time_cannot_come_between_fitted_ones(truth, settings):
    panel = truth.panel.set_axis([f"{k * 7919 % 1000:x} wave" for k in range(200)])
    with pytest.raises(ValueError, match="does not continue"):
        fit_dynamic(panel.drop(panel.index[9]), **settings).predict(panel)


@pytest.mark.parametrize("transform", [None, "difference"])
def test_covariates_carry_on_after_the_fit(monthly, settings, transform, tmp_path):
    random = np.random.default_rng(0)
    covariates = {
        "shared": pd.Series(random.normal(size=200), monthly.index),
        "own": monthly * 0 + random.normal(size=monthly.shape),
        "kind": pd.Series(np.resize(list("aabcb"), 200), monthly.index),
        "season": seasons(monthly, 4),
    }
    result = fit_dynamic(monthly.iloc[:150], covariates=covariates, transform=transform, **settings)
    whole = result.predict(monthly, covariates=covariates)
    later = {name: each.iloc[150:] for name, each in covariates.items()}
    assert_frame_equal(result.predict(monthly.iloc[150:], covariates=later), whole.iloc[-50:])
    arrays = {name: each.to_numpy() for name, each in later.items() if name != "season"}
    assert_frame_equal(result.predict(monthly, covariates=later | arrays), whole)

    def next_mean(fitted, kind):
        return fitted.forecast(1, covariates=later | {"kind": [kind]})["mean"].iloc[0]

    rise = next_mean(result, "b") - next_mean(result, "c")
    slopes = result.coefficients["kind=b"] - result.coefficients["kind=c"]
    assert np.allclose(rise - result.weights @ rise, slopes)
    result.save(tmp_path)
    for each in (result, load(tmp_path), fit_dynamic(result.panel, **result.options)):
        assert next_mean(each, "a").equals(next_mean(result, "a"))
        with pytest.raises(ValueError, match="'z', which the fit never saw"):
            next_mean(each, "z")
    with pytest.raises(ValueError, match="Give covariates="):
        result.predict(monthly)
    with pytest.raises(ValueError, match="lacks 'own'"):
        result.forecast(2, covariates={"shared": later["shared"]})


@pytest.mark.parametrize("more", [{"season": 12}, {"lags": 0, "factors": 0}])
def test_the_forecasts_mean_follows_the_recursion(monthly, settings, more):
    result = fit_dynamic(monthly, **settings | more | {"tracking": 0})
    forecast, path = result.forecast(15), np.vstack([monthly, np.zeros((15, 12))])
    for t, mean, _ in means_and_covariances(result, path):
        path[t] = mean if t >= 200 else path[t]
    assert np.allclose(forecast["mean"], path[200:])
    assert forecast["mean"].columns.equals(monthly.columns)
    assert (forecast["low"] < forecast["mean"]).all(axis=None)
    assert (forecast["mean"] < forecast["high"]).all(axis=None)
    assert_frame_equal(result.forecast(15), forecast, check_exact=True)


@pytest.mark.slow
def test_the_forecasts_intervals_cover_about_as_often_as_they_say(settings):
    inside = {0.5: [], 0.9: []}
    for seed in range(25):
        panel = simulate(shape=(3, 3), times=206, lifelike=True, seed=seed).panel
        result, later = fit_dynamic(panel.iloc[:200], **settings), panel.iloc[200:]
        for level, hits in inside.items():
            forecast = result.forecast(6, level=level)
            hits.append((forecast["low"] < later) & (later < forecast["high"]))
    for level, hits in inside.items():
        assert np.mean(hits) == pytest.approx(level, abs=0.08)


def test_bad_arguments_of_forecast_are_named(monthly, settings):
    result = fit_dynamic(monthly, **settings)
    for steps, level, message in ((0, 0.9, "steps"), (10**6, 0.9, "at most"), (1, 90, "level")):
        with pytest.raises(ValueError, match=message):
            result.forecast(steps, level=level)
