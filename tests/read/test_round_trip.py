"""Random panels, written in each layout and calendar, come back as they were, with no warning."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from swlasso import read_panel

CALENDARS = {
    "years": lambda start, n: pd.period_range(start, periods=n, freq="Y"),
    "quarters": lambda start, n: pd.period_range(start, periods=n, freq="Q"),
    "months": lambda start, n: pd.period_range(start, periods=n, freq="M"),
    "weeks": lambda start, n: pd.date_range(start, periods=n, freq="W-MON"),
    "days": lambda start, n: pd.date_range(start, periods=n),
    "business days": lambda start, n: pd.bdate_range(start, periods=n),
    "hours": lambda start, n: pd.date_range(start, periods=n, freq="h"),
}
NAMES = [
    "01067",
    "1067",
    "Köln, Stadt",
    "NA",
    "New York",
    "# 1",
    'The "Loop"',
    "東京",
    "Mar",
    "a;b",
]


@pytest.mark.parametrize("calendar", CALENDARS)
@pytest.mark.parametrize("layout", ["wide", "transposed", "long"])
@settings(max_examples=6)
@given(
    start=st.dates(pd.Timestamp("1950-01-01").date(), pd.Timestamp("2030-01-01").date()),
    count=st.integers(10, 60),
    names=st.lists(st.sampled_from(NAMES), min_size=2, max_size=6, unique=True),
    scale=st.sampled_from([1e-6, 1, 2000, 1e9]),
    seed=st.integers(0, 1000),
    sep=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig"]),
    backwards=st.booleans(),
)
def test_a_random_panel_is_read_back(
    tmp_path_factory, layout, calendar, start, count, names, scale, seed, sep, encoding, backwards
):
    random = np.random.default_rng(seed)
    times = CALENDARS[calendar](start, count).delete(random.integers(1, count - 1, 2))
    values = random.normal(scale, scale, (len(times), len(names)))
    values[random.random(values.shape) < 0.1] = np.nan
    panel = pd.DataFrame(values, times.rename("time"), pd.Index(names, name="location"))
    table = (
        panel.set_axis(times.strftime("%G-W%V").rename("time")) if calendar == "weeks" else panel
    )
    table = table[:: -1 if backwards else 1]
    table = {
        "wide": table,
        "transposed": table.T,
        "long": table.stack(future_stack=True).rename("value"),
    }[layout]
    path = tmp_path_factory.mktemp("random") / "panel.csv"
    table.to_csv(path, sep=sep, encoding=encoding)
    found = read_panel(path)
    assert list(found.index) == list(times)
    assert_frame_equal(found.set_axis(panel.index), panel, check_exact=True)
