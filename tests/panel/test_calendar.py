"""An absent period is a gap, in every kind of calendar; and the order is that of the dates."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from swlasso import fit, load, placebo, seasons, simulate
from swlasso._command.main import main
from swlasso._panel.calendar import UNDATED, read_calendar

T = 80
MONTHS = pd.period_range("2001-01", periods=T, freq="M")
CALENDARS = {
    "months": MONTHS,
    "quarters": pd.period_range("1990Q2", periods=T, freq="Q-MAR"),
    "years": pd.period_range("1930", periods=T, freq="Y"),
    "weeks as periods": pd.period_range("2014-06-01", periods=T, freq="W"),
    "business days as periods": pd.bdate_range("2020-01-02", periods=T).to_period("D"),
    "first days": MONTHS.to_timestamp(),
    "last days": pd.date_range("2001-01-31", periods=T, freq="ME"),
    "mid-quarters": pd.date_range("2001-02", periods=T, freq="3MS") + pd.Timedelta(days=14),
    "ends of years": pd.date_range("1930", periods=T, freq="YE"),
    "weeks": pd.date_range("2014-06-01", periods=T, freq="W"),
    "days": pd.date_range("2020-02-01", periods=T),
    "days with summer time": pd.date_range("2020-03-01", periods=T, tz="Europe/Berlin"),
    "business days": pd.bdate_range("2020-01-02", periods=T),
    "Sunday to Thursday": pd.bdate_range(
        "2020", periods=T, freq="C", weekmask="Sun Mon Tue Wed Thu"
    ),
    "hours": pd.date_range("2020-03-28", periods=T, freq="h", tz="Europe/Berlin"),
    "whole years": pd.Index(np.arange(1930, 1930 + T)),
    "every fifth year": pd.Index(np.arange(1600, 1600 + 5 * T, 5)),
    "coded months": MONTHS.strftime("%Y%m").astype(int),
    "coded quarters": pd.period_range("1990Q2", periods=T, freq="Q").strftime("%Y%q").astype(int),
    "coded weeks": pd.date_range("2015-06-01", periods=T, freq="7D").strftime("%G%V").astype(int),
    "quarters after the point": pd.period_range("1990", periods=T, freq="Q")
    .strftime("%Y.%q")
    .astype(float),
    "months after the point": MONTHS.strftime("%Y.%m").astype(float),
    "dates as objects": pd.Index(pd.date_range("2020", periods=T).date),
    "months as text": MONTHS.astype(str),
    "counts as text": pd.Index([str(k) for k in range(T)]),
    "month first, as text": MONTHS.strftime("%m/01/%Y"),
}


@pytest.fixture
def prices():
    return np.exp((simulate(shape=(3, 3), times=T, breaks="none").panel + 3).cumsum() / 100)


@pytest.mark.slow
@pytest.mark.parametrize("name", CALENDARS)
@settings(max_examples=20)
@given(absent=st.sets(st.integers(1, T - 2), max_size=8))
def test_the_absent_periods_come_back(name, absent):
    whole = CALENDARS[name]
    assert read_calendar(whole.delete(sorted(absent))).periods.tolist() == whole.tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["first days", "quarters", "weeks", "whole years", "months as text"]
)
@pytest.mark.parametrize("options", [{}, {"ar": "auto", "common_shock": True}])
def test_an_absent_period_is_fitted_as_a_gap(prices, name, options, tmp_path):
    prices.index = CALENDARS[name]
    prices.iloc[[9, 30, 31, 55]] = np.nan
    gaps, absent = (fit(p, transform="growth", **options) for p in (prices, prices.dropna()))
    assert_frame_equal(absent.weights, gaps.weights)
    assert_frame_equal(absent.residuals, gaps.residuals, check_freq=False)
    assert_frame_equal(absent.panel, prices.dropna())
    assert "absent, and taken as gaps" in absent.summary()
    assert_frame_equal(*(placebo(r, draws=3).draws for r in (absent, gaps)))
    absent.save(tmp_path)
    assert load(tmp_path).summary() == absent.summary()


def test_fractions_of_years_may_be_rounded():
    times = pd.Index(np.round(2000 + np.arange(T) / 12, 2))
    assert len(read_calendar(times.delete([7, 20, 21])).periods) == T


def test_a_holiday_may_move_a_weeks_date():
    fridays = pd.date_range("2020-01-03", periods=T, freq="7D")
    moved = fridays - pd.to_timedelta(1 * (np.arange(T) % 20 == 14), unit="D")
    assert len(read_calendar(moved.delete(40)).periods) == T


@pytest.mark.parametrize("most_days", [10, 45, 400])
def test_an_irregular_calendar_counts_as_consecutive_and_says_so(prices, most_days):
    days = np.random.default_rng(0).integers(most_days // 4, most_days, T).cumsum()
    result = fit(prices.set_axis(pd.to_datetime(days, unit="D")), transform="growth")
    assert np.allclose(result.weights, fit(prices, transform="growth").weights)
    assert "irregular, so the rows count as consecutive" in result.summary()
    assert result.checks().loc["seasonality", "finding"].startswith("Not checked")


def test_names_that_are_no_dates_keep_their_order():
    labels = pd.Index([f"wave {k}" for k in range(20)])
    calendar = read_calendar(labels)
    assert calendar.periods.equals(labels) and calendar.frequency == UNDATED


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%m/%d/%Y", "%d/%m/%Y", "%b %Y", "%m/%d/%y"])
@pytest.mark.parametrize("disorder", [lambda p: p[::-1], lambda p: p.sort_index()])
def test_text_dates_are_put_in_order(prices, form, disorder):
    prices.index = MONTHS.to_timestamp().strftime(form)
    x = pd.Series(np.cos(np.arange(T)), prices.index)
    right = fit(prices, transform="growth", covariates={"x": x})
    result = fit(disorder(prices), transform="growth", covariates={"x": disorder(x).to_numpy()})
    assert_frame_equal(result.residuals, right.residuals)
    assert ("sorted by date" in result.summary()) != disorder(prices).equals(prices)


def test_text_dates_of_unclear_order_are_refused():
    pairs = [(1, 7), (2, 3), (3, 11), (4, 1), (6, 5), (9, 2), (10, 8)]
    with pytest.raises(ValueError, match="either the day or the month"):
        read_calendar(pd.Index([f"{a}/{b}/2020" for a, b in pairs[::-1]]))


@pytest.mark.parametrize(("name", "period"), [("first days", 12), ("quarters", 4), ("days", 7)])
def test_seasons_follow_the_calendar(name, period):
    wave = 4 * np.sin(2 * np.pi * np.arange(T) / period)
    whole = simulate(shape=(3, 3), times=T, rho=0, breaks="none").panel.add(wave, axis=0)
    panel = whole.set_axis(CALENDARS[name]).drop(CALENDARS[name][33])
    assert seasons(panel, period).tolist() == np.delete(np.arange(T) % period + 1, 33).tolist()
    result = fit(panel, covariates={"season": seasons(panel, period)})
    assert result.residuals.std().max() < 1.2 and len(result.breaks) < 9


def test_drop_sparse_keeps_an_empty_time_inside_as_a_gap(prices, tmp_path):
    prices.index = [f"wave {k}" for k in range(T)]
    prices.iloc[[0, 40, T - 1]] = np.nan
    prices.rename_axis("time").to_csv(tmp_path / "p.csv")
    flags = ["--out", str(tmp_path / "out"), "--drop-sparse", "--date-format", "text"]
    assert main(["fit", str(tmp_path / "p.csv"), *flags, "--layout", "wide"]) == 0
    assert load(tmp_path / "out").panel.index.tolist() == prices.index[1:-1].tolist()


@pytest.mark.parametrize("form", ["%m/%d/%Y %H:%M", "%d/%m/%y %H:%M:%S"])
def test_text_dates_with_a_clock_are_put_in_order(form):
    labels = MONTHS.to_timestamp().strftime(form)
    assert read_calendar(labels.delete(7).sort_values()).periods.equals(labels)


@pytest.mark.parametrize(
    "labels",
    [
        [f"pop_{year}" for year in range(2019, 1999, -1)],
        sorted(MONTHS.to_timestamp().strftime("%a %d %b %Y")),
        sorted(f"wave {k}" for k in range(20)),
    ],
)
def test_names_whose_numbers_are_out_of_order_are_refused(labels):
    with pytest.raises(ValueError, match="Put the rows in the order of time"):
        read_calendar(pd.Index(labels))
