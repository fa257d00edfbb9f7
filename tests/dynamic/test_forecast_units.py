"""Forecasts in the panel's own units, after gaps, of counts, and on the panel's own calendar."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.signal import lfilter

import swlasso

NOISE = np.random.default_rng(0).normal(size=(300, 6))
PLAIN = {"lags": 1, "factors": 0, "start": "none", "tracking": 0}


def fit(panel, **options):
    return swlasso.fit_dynamic(pd.DataFrame(panel), **PLAIN | options)


def test_logs_give_the_same_bounds_and_the_mean_of_the_values():
    result = fit(np.exp(3 + NOISE), transform="log")
    logs, values = result.forecast(2), result.forecast(2, units="panel")
    assert_allclose(values[["low", "high"]], np.exp(logs[["low", "high"]]), rtol=0.01)
    assert (values["mean"] / np.exp(logs["mean"])).mean(axis=None) == pytest.approx(
        np.exp(0.5), 0.1
    )


@pytest.mark.parametrize("transform", ["difference", ["difference", "scale"], ["difference"] * 2])
def test_changes_add_up_from_the_last_level_that_was_seen(transform):
    panel = 50 + (1 + NOISE / 10).cumsum(axis=0)
    ragged = panel[:-3].copy()
    ragged[-5:, 0] = np.nan
    ahead = fit(ragged, transform=transform).forecast(3, units="panel")
    assert_allclose(ahead["mean"], panel[-3:], atol=1.2)
    widths = ahead["high"] - ahead["low"]
    assert widths.iloc[0, 0] > 1.8 * widths.iloc[0, 1:].mean()
    assert (widths.diff()[1:] > 0).all(axis=None)


def test_growth_compounds():
    panel = 100 * np.exp((0.02 + NOISE / 1000).cumsum(axis=0))
    ahead = fit(panel[:-4], transform="growth").forecast(4, units="panel")
    assert_allclose(ahead["mean"], panel[-4:], rtol=0.01)


def test_with_no_transform_the_units_are_the_same_and_others_are_refused():
    result = fit(NOISE)
    assert_frame_equal(result.forecast(2, units="panel"), result.forecast(2))
    with pytest.raises(ValueError, match="units must be"):
        result.forecast(2, units="levels")


def test_an_interval_widens_with_the_gap_before_it():
    panel = lfilter([1], [1, -0.95], NOISE, axis=0)
    panel[-12:, 0] = np.nan
    result = fit(panel)
    ahead, own = result.forecast(1), result.own_lags.iloc[0, 0]
    widths = (ahead["high"] - ahead["low"]).iloc[0]
    assert widths[0] / widths[1:].mean() == pytest.approx(
        np.sqrt((1 - own**26) / (1 - own**2)), 0.25
    )


def test_counts_get_their_mean_and_a_check_that_names_log1p():
    counts = np.random.default_rng(0).poisson(0.4, (300, 6))
    result = swlasso.fit_dynamic(counts)
    assert result.forecast(1)["mean"].mean(axis=None) == pytest.approx(0.4, abs=0.08)
    fired, finding, remedy = result.checks().loc["counts or skewness"]
    assert fired and "counts" in finding and "transform='log1p'" in remedy
    logged = swlasso.fit_dynamic(counts, transform="log1p", tracking=0)
    ahead = logged.forecast(2, units="panel")
    assert ahead["mean"].mean(axis=None) == pytest.approx(0.4, abs=0.1)
    assert (ahead["low"] >= 0).all(axis=None) and not logged.checks()["fired"]["counts or skewness"]
    assert not fit(NOISE + 9).checks()["fired"]["counts or skewness"]


def test_log_points_to_log1p_and_that_refuses_negative_values():
    with pytest.raises(ValueError, match=r"needs positive values.*Try 'log1p'"):
        fit(NOISE.clip(0), transform="log")
    with pytest.raises(ValueError, match="no value below 0, but location 0"):
        fit(NOISE, transform="log1p")


@pytest.mark.parametrize("frequency", ["BME", "BMS", "ME", "MS", "BQE", "QE"])
def test_the_next_dates_follow_the_panels_calendar(frequency):
    dates = pd.date_range("2001-01-01", periods=84, freq=frequency)
    ahead = fit(pd.DataFrame(NOISE[:60], dates[:60]), season=None).forecast(24)
    assert ahead.index.tolist() == dates[60:].tolist()


@pytest.mark.parametrize("rows", [60, 80, 100])
def test_a_dated_fit_predicts_from_an_array(rows):
    panel = pd.DataFrame(NOISE[:100], pd.date_range("2001-01-01", periods=100, freq="MS"))
    result = fit(panel[:80])
    assert_frame_equal(result.predict(NOISE[:rows]), result.predict(panel[:rows]), check_freq=False)
