"""Whatever labels save also load, and the loaded result keeps its calendar."""

import datetime
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow
import pytest
from dateutil import tz
from pandas import offsets
from pandas.testing import assert_frame_equal, assert_index_equal

from swlasso import fit, fit_dynamic, load
from swlasso._store.labels import decode_index, encode_index

HOLIDAYS = ["2020-11-02", "2020-11-30", "2021-01-01"]
KEPT_FREQUENCIES = [
    *("D", "h", "90min", "B", "W-WED", "MS", "QE-NOV", "YE", "SME-10"),
    pd.DateOffset(months=1),
    pd.DateOffset(2, days=3, hours=1),
    offsets.CustomBusinessDay(holidays=HOLIDAYS),
    offsets.CustomBusinessDay(2, weekmask="Sun Mon Tue"),
    offsets.CustomBusinessMonthEnd(holidays=HOLIDAYS),
]
OTHER_FREQUENCIES = [offsets.BusinessHour(start="07:00"), offsets.Easter(), offsets.Week()]
KEPT_ZONES = [
    *(None, "UTC", "Europe/Berlin", "Australia/Lord_Howe", "dateutil/America/New_York"),
    tz.gettz("Europe/Berlin"),
    tz.tzutc(),
    datetime.timezone(datetime.timedelta(hours=-3.5)),
]
OTHER_ZONES = [
    tz.gettz(),
    tz.tzlocal(),
    tz.tzoffset("IST", 19800),
    datetime.timezone(datetime.timedelta(hours=1), "CET"),  # a real zone's name, but no summer time
    datetime.timezone(datetime.timedelta(seconds=3723), "ours"),
]
STARTS = ["2020-10-24 23:00", "2021-03-27 12:00", "2020-10-31 23:00"]  # the clocks are to change
OTHER_KINDS = {
    "periods": lambda n: pd.period_range("2000", periods=n, freq="2M"),
    "fiscal quarters": lambda n: pd.period_range("2000", periods=n, freq="Q-MAR"),
    "period objects": lambda n: pd.period_range("2000", periods=n, freq="W-WED").astype(object),
    "durations": lambda n: pd.timedelta_range("-3h", periods=n, freq="90min"),
    "Python durations": lambda n: pd.Index(map(datetime.timedelta, range(n)), object),
    "dates": lambda n: pd.Index(pd.date_range("2020", periods=n).date),
    "nanoseconds": lambda n: pd.date_range("2020", periods=n, freq="ns", tz="Asia/Kolkata"),
    "NumPy dates": lambda n: pd.Index(list(np.arange(n).astype("M8[D]").astype("M8[ns]")), object),
    "mean solar time": lambda n: pd.date_range("1892", periods=n, freq="YS", tz="Europe/Berlin"),
    "far years": lambda n: pd.DatetimeIndex(
        np.arange(9000, 9000 + n).astype("M8[Y]").astype("M8[s]")
    ),
    "nullable": lambda n: pd.Index(range(n), "Int64"),
    "single precision": lambda n: pd.Index(np.arange(n, dtype="f4") / 10),
    "huge numbers": lambda n: pd.Index([2**70 + k for k in range(n)]),
    "tuples": lambda n: pd.Index([(k, "a") for k in range(n)], tupleize_cols=False),
    "long text": lambda n: pd.Index(['"\r\n,' * 40_000, *(f"a{k:02}" for k in range(1, n))]),
    "Arrow dates": lambda n: pd.Index(pd.date_range("2020", periods=n).date, "date32[pyarrow]"),
    "Arrow dictionary": lambda n: pd.Index(
        pd.arrays.ArrowExtensionArray(
            pyarrow.array(f"a{k:02}" for k in range(n)).dictionary_encode()
        )
    ),
}


def through_json(index):
    return decode_index(json.loads(json.dumps(encode_index(index))))


def as_written(labels):
    """Moments are equal across zones, so their clocks and offsets are compared too."""
    return [(x, x.utcoffset()) if isinstance(x, pd.Timestamp) else x for x in labels]


@pytest.mark.slow
def test_dates_of_any_frequency_zone_and_unit_come_back():
    random = np.random.default_rng(0)
    frequencies, zones = KEPT_FREQUENCIES + OTHER_FREQUENCIES, KEPT_ZONES + OTHER_ZONES
    for f, z in np.ndindex(len(frequencies), len(zones)):
        start, unit = random.choice(STARTS), str(random.choice(["s", "ms", "us", "ns"]))
        dates = pd.date_range(str(start), periods=6, freq=frequencies[f], tz=zones[z], unit=unit)
        variants = dates, dates.delete(2).rename("day"), pd.CategoricalIndex(dates, ordered=True)
        for index in variants:
            back = through_json(index)
            assert as_written(back) == as_written(index) and back.name == index.name
            if z < len(KEPT_ZONES):
                assert back.dtype == index.dtype
        if z < len(KEPT_ZONES) and f < len(KEPT_FREQUENCIES):
            assert through_json(dates).freq == dates.freq
        assert as_written(through_json(dates.astype(object))) == as_written(dates)


@pytest.mark.parametrize("kind", OTHER_KINDS)
def test_other_labels_come_back_as_periods_and_as_locations(kind, tmp_path):
    values = np.random.default_rng(0).normal(size=(30, 3))
    result = fit(pd.DataFrame(values, OTHER_KINDS[kind](30), OTHER_KINDS[kind](3)), penalty=0.1)
    result.save(tmp_path)
    loaded = load(tmp_path)
    for back, given in zip(loaded.panel.axes, result.panel.axes, strict=True):
        assert list(back) == list(given)
        assert back.dtype == given.dtype or kind == "Arrow dictionary"
    assert np.array_equal(loaded.residuals, result.residuals)


@pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::UserWarning")
@pytest.mark.parametrize(
    ("freq", "zone"),
    [
        (pd.DateOffset(months=1), None),
        ("D", tz.gettz("Europe/Berlin")),
        (offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed", holidays=HOLIDAYS), tz.tzutc()),
    ],
)
def test_a_loaded_result_forecasts_on_the_same_calendar(panel, tmp_path, freq, zone):
    dates = pd.date_range("2020-08-01", periods=len(panel), freq=freq, tz=zone)
    result = fit_dynamic(panel.iloc[:, :3].set_axis(dates), lags=1, factors=0, season=None)
    result.save(tmp_path)
    loaded = load(tmp_path)
    assert_frame_equal(loaded.panel, result.panel)
    assert_frame_equal(loaded.forecast(10), result.forecast(10))  # the clocks change within these


@pytest.mark.parametrize("label", [np.inf, datetime.time(3), pd.Interval(0, 1), "\udc80"])
def test_labels_that_would_not_load_are_not_saved(panel, tmp_path, label):
    result = fit(panel.set_axis(pd.Index([label, *panel.columns[1:]], object), axis=1))
    with pytest.raises(ValueError, match="cannot be saved"):
        result.save(tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_labels_that_format_3_wrote_load():
    """The entries are from manifests that a release wrote. Never regenerate them."""
    stored = json.loads((Path(__file__).parent / "labels_of_format_3.json").read_text())
    loaded = {name: decode_index(about) for name, about in stored.items()}
    for name, about in stored.items():
        assert [x.isoformat() for x in loaded[name]] == [x["timestamp"] for x in about["values"]]
    assert loaded["month offset"].freq == pd.DateOffset(months=1)
    berlin = pd.date_range("2020-10-24", periods=3, tz="dateutil/Europe/Berlin", unit="us")
    assert_index_equal(loaded["dateutil zone"], berlin)


def test_a_zone_that_this_machine_lacks_leaves_the_clocks_as_they_were(panel, tmp_path):
    dates = pd.date_range("2020-10-01", periods=len(panel), tz="Europe/Berlin")
    result = fit(panel.set_axis(dates))
    result.save(tmp_path)
    manifest = tmp_path / "result.json"
    manifest.write_text(manifest.read_text().replace("Europe/Berlin", "Europe/Atlantis"))
    assert as_written(load(tmp_path).panel.index) == as_written(dates)
