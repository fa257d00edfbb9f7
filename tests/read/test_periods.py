import numpy as np
import pandas as pd
import pytest

from swlasso._read.periods import parse_periods


def wide(times, corner="time"):
    return f"{corner},a,b\n" + "".join(f"{time},{k}.5,7\n" for k, time in enumerate(times))


def across(times):
    values = ",".join(str(k) for k in range(len(times)))
    return f"region,{','.join(times)}\na,{values}\nb,{values}\n"


def spelt(panel):
    return panel.index.astype(str).tolist()


@pytest.mark.parametrize("layout", [wide, across])
@pytest.mark.parametrize("form", ["{}-{:02}", "{}/{:02}", "{}-20{:02}", "FY {}/{:02}", "{}–{:02}"])
@pytest.mark.parametrize("years", [range(2000, 2012), range(1999, 2016), range(2014, 2018)])
def test_fiscal_years_are_years(read, layout, form, years):
    panel = read(layout([form.format(y, y - 1999) for y in years]), says="fiscal years")
    assert spelt(panel) == list(map(str, years))


def test_months_are_not_fiscal_years(read):
    assert spelt(read(wide(["2000-01", "2000-02", "2001-02"]))) == ["2000-01", "2000-02", "2001-02"]
    assert spelt(read(wide(["2000-01", "2001-02"]), date_format="%Y-%m")) == ["2000-01", "2001-02"]
    assert str(parse_periods(["2000-01"], None)[0]) == "2000-01"


def test_a_change_between_years_is_no_fiscal_year(read):
    panel = read(across(["2018", "2019", "2020", "2019-2020"]), says="'2019-2020' is not a period")
    assert spelt(panel) == ["2018", "2019", "2020"]


def weekly(last_weeks):
    weeks = [f"{y},{w}" for y, last in last_weeks.items() for w in range(1, last + 1)]
    return wide(weeks, "YEAR,WEEK")


@pytest.mark.parametrize(
    ("last_weeks", "first", "says"),
    [
        ({2014: 53, 2015: 52, 2016: 3}, "2013-12-29", "MMWR"),
        ({2015: 52, 2016: 52, 2017: 3}, "2015-01-04", "MMWR"),
        ({2014: 52, 2015: 53, 2016: 3}, "2013-12-30", None),
        ({2020: 53, 2021: 3}, "2019-12-30", None),
    ],
)
def test_weeks_are_seven_days_apart_across_the_years(read, last_weeks, first, says):
    panel = read(weekly(last_weeks), says=says)
    assert spelt(panel)[0] == first and len(panel) == sum(last_weeks.values())
    assert (np.diff(panel.index) == np.timedelta64(7, "D")).all()


def test_the_calendar_of_weeks_can_be_told(read):
    assert spelt(read(weekly({2020: 53, 2021: 3}), date_format="mmwr-week"))[0] == "2019-12-29"
    assert spelt(read(wide([201452, 201453]), date_format="mmwr-week"))[1] == "2014-12-28"
    assert spelt(read(wide(["2015-W52", "2016-W01"]))) == ["2015-12-21", "2016-01-04"]
    with pytest.raises(ValueError, match=r"2014 has no week 53.*date_format"):
        read(weekly({2014: 53, 2015: 53}))


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Europe/London", "Asia/Tokyo", "America/Lima"])
@pytest.mark.parametrize("date_format", [None, "%Y-%m-%d %H:%M:%S%z"])
def test_local_midnights_are_the_days_as_written(read, zone, date_format):
    days = pd.date_range("2021-03-25", periods=8)
    assert list(read(wide(days.tz_localize(zone)), date_format=date_format).index) == list(days)


def test_hours_stay_even_when_the_clocks_change(read):
    hours = pd.date_range("2021-10-31", periods=8, freq="h", tz="Europe/Berlin")
    assert list(read(wide(hours)).index) == list(hours)


@pytest.mark.parametrize("layout", [wide, across])
@pytest.mark.parametrize("flag", ["r", " p", "e", "*", " (r)", "(prov.)", " est.", "¹", " 1)"])
@pytest.mark.parametrize("times", ["2003 2004 2005 2006", "2003Q1 2003Q2 2003Q3 2003Q4"])
def test_a_flagged_time_is_read_and_mentioned(read, layout, flag, times):
    a, b, c, d = times.split()
    assert spelt(read(layout([a + flag, b, c, d + flag]), says="without flags")) == [a, b, c, d]


def test_a_header_with_an_unknown_flag_is_mentioned(read):
    assert len(read(across(["2003~", "2004", "2005", "2006"]), says="'2003~' is not a period")) == 3


def test_an_absent_year_gets_no_row_and_no_warning(read):
    assert spelt(read(wide([2000, 2001, 2005]))) == ["2000", "2001", "2005"]


@pytest.mark.parametrize(
    ("name", "periods", "last"),
    [
        ("month", range(1, 13), "2011-12"),
        ("", ["Jan", "Feb", "Mar"], "2011-03"),
        ("quarter", ["Q1", "Q2", "Q3", "Q4"], "2011Q4"),
        ("week", range(1, 53), "2011-12-26"),
    ],
)
def test_a_year_on_its_first_row_only(read, name, periods, last):
    times = [f"{y if p == periods[0] else ''},{p}" for y in (2010, 2011) for p in periods]
    panel = read(wide(times, f"year,{name}"), says="read as the one above")
    assert spelt(panel)[-1] == last and panel["a"].tolist() == [k + 0.5 for k in range(len(times))]


def test_a_year_that_turns_unmarked_is_refused(read):
    with pytest.raises(ValueError, match="Line 4 has no year"):
        read(wide(["2010,Nov", ",Dec", ",Jan", ",Feb"], "year,month"))


@pytest.mark.parametrize("years", ["2010,,,2011,,", "2010,2010,2010,2011,2011,2011"])
def test_years_over_quarters(read, years):
    text = f",{years}\nregion,Q2,Q3,Q4,Q1,Q2,Q3\na,1,2,3,4,5,6\nb,7,8,9,1,2,3\n"
    panel = read(text, says="Lines 1 and 2 were read as one header")
    assert panel.shape == (6, 2) and panel.loc["2011Q1", "a"] == 4


def test_one_lost_time_is_not_filled_in(read):
    with pytest.raises(ValueError, match="Line 4 holds numbers"):
        read(wide([2000, 2001, "", 2003, 2004]))


@pytest.mark.parametrize("layout", [wide, across])
@pytest.mark.parametrize("form", ["{}H{}", "{}-S{}", "H{1} {0}"])
def test_half_years_are_dated_by_their_first_days(read, layout, form):
    panel = read(layout([form.format(*half) for half in [(2011, 1), (2010, 2), (2010, 1)]]))
    assert spelt(panel) == ["2010-01-01", "2010-07-01", "2011-01-01"]


def test_june_is_no_flagged_jun(read):
    assert spelt(read(wide(["2010 May", "2010 June", "2010 July"])))[1] == "2010-06"


@pytest.mark.parametrize(
    ("times", "advice"),
    [
        (["1/22/20", "1/23/20"], "Give date_format='%m/%d/%y'."),
        (["22.01.20", "23.01.20"], "Give date_format='%d.%m.%y'."),
        (["1/2/2020 0:00", "1/3/2020 0:00"], "or date_format='%m/%d/%Y %H:%M'."),
    ],
)
def test_the_advised_format_reads_the_file(read, times, advice):
    with pytest.raises(ValueError) as caught:
        read(wide(times))
    assert str(caught.value).endswith(advice)
    assert set(read(wide(times), date_format=advice.split("'")[1]).index.month) == {1}


def test_a_thirteenth_month_is_named_as_the_years_mean(read):
    with pytest.raises(ValueError, match="'2010-M13' is the mean of a year"):
        read(wide([f"{y},M{m}" for y in (2010, 2011) for m in (11, 12, 13)], "year,period"))


@pytest.mark.parametrize("mark", ['""""', "〃", "do."])
def test_a_ditto_mark_under_the_year(read, mark):
    times = ["2010,11", f"{mark},12", "2011,1", f"{mark},2"]
    panel = read(wide(times, "year,month"), says="read as the one above")
    assert spelt(panel) == ["2010-11", "2010-12", "2011-01", "2011-02"]


def test_a_year_in_the_cell_of_its_first_period(read):
    panel = read(wide(["2010 Nov", "Dec", "2011 Jan", "Feb"]), says="the year above")
    assert spelt(panel) == ["2010-11", "2010-12", "2011-01", "2011-02"]
    assert spelt(read(wide(["2010 Q3", "Q4", "2011 Q1"]), says="the year above"))[1] == "2010Q4"
    with pytest.raises(ValueError, match="Line 4 has no year"):
        read(wide(["2010 Nov", "Dec", "Jan", "Feb"]))


@pytest.mark.parametrize("count", [20, 90])
def test_the_days_of_one_year_in_three_columns(read, count):
    days = pd.date_range("2010-01-20", periods=count)
    assert list(read(wide(days.strftime("%Y,%m,%d"), "year,month,day")).index) == list(days)
