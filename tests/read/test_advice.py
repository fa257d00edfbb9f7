"""A message carries its remedy as options, and the remedy works."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from swlasso import read_panel
from swlasso._base import limits
from swlasso._base.advice import Remedy, worded


def remedies(read, content, match, **options):
    """The options, with their values, that the refusal of this content offers."""
    with pytest.raises(ValueError, match=match) as caught:
        read(content, **options)
    offered = [part.options for part in caught.value.args[0].parts if isinstance(part, Remedy)]
    return [options for options in offered if ... not in options.values()]


# Two header rows

DAYS = "".join(f"2020-01-0{d},{d}.1,{d}.2,{d}.3,{d}.4\n" for d in range(1, 6))


@pytest.mark.parametrize(
    ("header", "first_day"),
    [
        (",Close,Close,Open,Open\n,A,B,A,B\n", [1.1, 1.2]),
        ("Date,Close,Close,Open,Open\n,A,B,A,B\n", [1.1, 1.2]),
        ("Price,Close,Close,Open,Open\nTicker,A,B,A,B\nDate,,,,\n", [1.1, 1.2]),
        ("Shares\n,Close,,Open,\nDate,A,B,A,B\n", [1.1, 1.2]),
        (",Close,Close,Open,Open\nunit,EUR,EUR,EUR,EUR\nDate,A,B,A,B\n", [1.1, 1.2]),
        (",A,A,B,B\nDate,Close,Open,Close,Open\n", [1.1, 1.3]),
    ],
)
def test_two_header_rows_are_named(read, header, first_day):
    says = r"two header rows, line \d .* and line \d .*header=\d, ignore=.* for 'Close' in 'A', 'B'"
    panels = [read(header + DAYS, "Skipped", **way) for way in remedies(read, header + DAYS, says)]
    assert {"A": first_day[0], "B": first_day[1]} in [x.iloc[0].to_dict() for x in panels]


@pytest.mark.parametrize("options", [{"header": 2}, {"ignore": [3, 4]}, {"ignore": [4]}])
def test_half_of_the_remedy_leads_to_the_whole(read, options):
    text = "Date,Close,Close,Open,Open\n,A,B,A,B\n" + DAYS
    assert {"header": 2, "ignore": [3, 4]} in remedies(read, text, "two header rows", **options)


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        (",Close,Close,Close,Open,Open,Open\nid,2000,2001,2002,2000,2001,2002\n", [1, 2, 3]),
        ("id,2000,2000,2001,2001,2002,2002\n,Close,Open,Close,Open,Close,Open\n", [1, 3, 5]),
    ],
)
def test_two_header_rows_over_periods(read, header, expected):
    text = header + "a,1,2,3,4,5,6\nb,2,3,4,5,6,7\n"
    (way,) = remedies(read, text, "two header rows")
    assert read(text, "Skipped", **way)["a"].tolist() == expected


def test_a_title_is_no_second_header(read):
    with pytest.raises(ValueError, match="Columns 1 and 2 are headed 'A' and 'A'"):
        read("Prices, by area, daily\nDate,A,A,B,C\n" + DAYS)


# Periods in a spelling of the publisher's own

LAYOUTS = {
    "wide": lambda panel: panel,
    "transposed": lambda panel: panel.T,
    "long": lambda panel: panel.stack().rename("price"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("price", [50, 1900])
@pytest.mark.parametrize(
    ("form", "freq"),
    [
        ("Year ending Dec %Y", "Y"),
        ("Year ending %b %Y", "M"),
        ("%Y年", "Y"),
        ("%Y年%m月", "M"),
        ("pop_%Y", "Y"),
    ],
)
def test_an_own_spelling_is_shown_with_its_format(read, layout, price, form, freq):
    periods = pd.period_range("1995-01", periods=14, freq=freq)
    values = price + np.random.default_rng(0).permutation(56).reshape(14, 4)
    written = pd.Index([f"{x:{form}}" for x in periods.to_timestamp().to_pydatetime()], name="when")
    text = LAYOUTS[layout](
        pd.DataFrame(values, written, pd.Index(list("abcd"), name="id"))
    ).to_csv()
    assert remedies(read, text, f"as in '{written[0]}'") == [{"date_format": form}]
    panel = read(text, date_format=form)
    assert panel.index.equals(periods) and (panel.to_numpy() == values).all()


def test_an_own_spelling_with_no_format(read):
    with pytest.raises(ValueError, match=r"as in '2005年第1季度'.*date_format=.*'text'"):
        read("id," + ",".join(f"2005年第{q}季度" for q in (1, 2, 3)) + "\na,1,2,3\nb,4,5,6\n")


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("corner", ["year", "when", None])
def test_a_year_in_a_name_is_no_period(read, layout, corner):
    names = pd.Index([f"Ward {k}" for k in (2001, 2002, 2003)], name="id")
    years = pd.Index(range(1990, 1996), name=corner)
    panel = pd.DataFrame(np.arange(18).reshape(6, 3) + 0.5, years, names)
    assert list(read(LAYOUTS[layout](panel).to_csv())) == list(names)


def test_usual_periods_under_headings_with_years(read):
    text = ",Census 1991,Census 2001,Census 2011\nid,1991,2001,2011\na,1,2,3\nb,4,5,6\n"
    assert read(text, says="Skipped line 1").shape == (3, 2)


# No option is plain text

TABLES = [
    "year,a,b\n2000,1,2\n2001,3,4\n2002,5,6",
    "id,kind,2000,2001,2002\na,p,1,2,3\nb,q,4,5,6\nc,p,7,8,9",
    "id,year,x\na,2000,1.5\na,2001,2.5\nb,2000,3.5\nb,2001,4.5",
    "day,a,b\n01/02/2020,1,2\n01/03/2020,3,4",
    "x,a,b\ny,c,d\n2000-01,1.234,2.345\n2001-02,3.456,4.567",
    "year,a,,year,b\n2000,1,,2005,2\n2001,3,,2006,4",
]
CELLS = ["", "a", "Köln", "(1)", "-999", '"1,234"', "1,5", "2000", "43831", "Jan-99", "year", "\n"]
OPTIONS = {
    "time": [0, "no", [0, 1]],
    "location": [0, "no"],
    "value": [2],
    "layout": ["wide", "transposed", "long"],
    "header": [1, 3, 99],
    "ignore": [[1], [1, 2, 3, 4]],
    "where": [{0: "a"}, {"no": "a"}],
    "sep": [";", ",,"],
    "encoding": ["ascii"],
    "decimal": [","],
    "date_format": ["%Y-%m", "iso-week"],
}
NAMED = re.compile(rf"\b({'|'.join(OPTIONS)}|sheet|missing|parentheses|robust|draws)=|fit_[a-z]")


def plain(message):
    return worded(message, lambda remedy: "")


@settings(max_examples=400)
@given(
    tables=st.lists(st.sampled_from(TABLES), min_size=1, max_size=2),
    slips=st.lists(st.tuples(st.integers(0, 40), st.sampled_from(CELLS)), max_size=3),
    options=st.lists(st.sampled_from([(k, x) for k in OPTIONS for x in OPTIONS[k]]), max_size=2),
)
def test_no_message_names_an_option_in_plain_text(tmp_path_factory, tables, slips, options):
    parts = re.split("([,\n])", "\n\n".join(tables))
    for k, cell in slips:
        parts[2 * k % (len(parts) + 1)] = cell
    path = tmp_path_factory.getbasetemp() / "slips.csv"
    path.write_bytes("".join(parts).encode("cp1252"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            read_panel(path, **dict(options))
            said = [each.message for each in caught]
        except ValueError as error:
            said = [error]
    assert not NAMED.search(" ".join(map(plain, said)))


@pytest.mark.parametrize(
    ("check", "sizes", "shown"),
    [
        (limits.check_bayes_size, (2000, 50, 4, False), "fit_bayes on 50 periods"),
        (limits.check_bayes_size, (900, 50, 4, True), "robust=True on .* Use fit_dynamic"),
        (limits.check_dynamic_size, (4000, 50), "fit_dynamic on 50 periods"),
        (limits.check_draws, (4000, 99), "draws=99"),
    ],
)
def test_the_limits_name_their_options_as_data(check, sizes, shown):
    with pytest.raises(ValueError, match=shown) as caught:
        check(*sizes)
    assert not NAMED.search(plain(caught.value))
