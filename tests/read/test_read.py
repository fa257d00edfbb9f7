import datetime
import io
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from swlasso import read_panel
from swlasso._base import limits as _limits

LABELS = ["01067", "1067", "Köln, Stadt", "NA"]
VALUES = np.round(np.random.default_rng(0).normal(1500, 900, (14, 4)), 2)
VALUES[2, 1] = VALUES[13, 3] = np.nan
CLEAN = pd.DataFrame(VALUES, pd.period_range("2019-11", periods=14, freq="M"), LABELS)
CLEAN = CLEAN.rename_axis(index="time", columns="location")


@given(
    layout=st.sampled_from(["wide", "transposed", "long"]),
    marks=st.sampled_from([",.", ";,", ";.", "\t.", "\t,", "|.", ",,"]),
    dates=st.sampled_from(["%Y-%m", "%b %Y", "%YM%m", "%m/%Y", "%B %Y", "%Y%m"]),
    missing=st.sampled_from(["", "NA", ":", "..", "-", "#N/A", "x"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Prices by area\n", "Table 3, as of 2024\nUnit: EUR\n\n"]),
    footer=st.sampled_from(["", "\nSource: the office, 2024\n", "© 2024\n(p) provisional\n"]),
    backwards=st.booleans(),
    grouped=st.booleans(),
)
def test_an_untidy_file_gives_the_clean_panel(
    tmp_path_factory,
    layout,
    marks,
    dates,
    missing,
    encoding,
    newline,
    title,
    footer,
    backwards,
    grouped,
):
    def write(value):
        text = f"{value:,.2f}" if grouped else f"{value:.2f}"
        text = text.translate(str.maketrans(",.", ".,")) if marks[1] == "," else text
        return missing if np.isnan(value) else text

    table = CLEAN.map(write).set_axis(CLEAN.index.strftime(dates))[:: -1 if backwards else 1]
    table = {"wide": table, "transposed": table.T, "long": table.stack().rename("value")}[layout]
    text = title + table.to_csv(sep=marks[0], lineterminator="\n") + footer
    path = tmp_path_factory.mktemp("untidy") / "panel.csv"
    path.write_bytes(text.replace("\n", newline).encode(encoding))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert_frame_equal(read_panel(path), CLEAN)
    said = " ".join(str(w.message) for w in caught)
    assert ("cp1252" in said) == (encoding == "cp1252")
    assert ("Skipped" in said) == bool(title or footer)
    assert len(caught) == bool(title or footer) + (encoding == "cp1252" or missing == "-")


def test_like_eurostat(read):
    panel = read(
        "unit,geo\\time\t2016 \t2015 \t2014 \nPC,AT\t: \t13.9 \t14.1 b\nPC,BE\t: \t: u\t15.5 bu\n"
        "PC,XK\t: \t: \t: \n",
        says="without their marks 'b', 'bu'",
    )
    assert list(panel.columns) == ["AT", "BE", "XK"] and str(panel.index[0]) == "2014"
    assert panel.fillna(0).values.tolist() == [[14.1, 15.5, 0], [13.9, 0, 0], [0, 0, 0]]


def test_like_zillow(read):
    panel = read(
        "RegionID,SizeRank,RegionName,RegionType,StateName,2000-01-31,2000-02-29,2000-03-31\n"
        '11,0,Nation,country,,1.5,2.5,3.5\n12,1,"Ames, IA",msa,IA,,5.5,6.5\n13,2,Empty,msa,IA,,,\n',
        says="'RegionID', 'SizeRank' is not a period",
    )
    assert list(panel.columns) == ["Nation", "Ames, IA", "Empty"]
    assert panel.loc["2000-02-29", "Ames, IA"] == 5.5


def test_like_fhfa(read):
    text = "".join(
        f"{s},{y},{q},{y % 100}.{q}\n"
        for s in ("AK", "AL")
        for y in (1975, 1976)
        for q in (1, 2, 3, 4)
    )
    with pytest.raises(ValueError, match=r"time=\[1, 2\]"):
        read(text)
    panel = read(text, location=0, time=[1, 2], value=3)
    assert panel.shape == (8, 2) and panel.loc["1976Q3", "AK"] == 76.3


@pytest.mark.parametrize(
    "options", [{}, {"time": ["year", "month"], "location": "city", "value": "median"}]
)
def test_like_txhousing_with_a_row_lacking(read, options):
    rows = [f'"{c}",{y},{m},{m}e+05\n' for c in "AB" for y in (2000, 2001) for m in range(1, 13)]
    rows[3] = '"A",2000,4,NA\n'
    panel = read('"city","year","month","median"\n' + "".join(rows[:-1]), **options)
    assert panel.shape == (24, 2) and panel.loc["2001-02", "B"] == 2e5
    assert panel.isna().sum().tolist() == [1, 1]


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (["2020Q4", "2021-Q1", "Q2 2021"], ["2020Q4", "2021Q1", "2021Q2"]),
        (["Dez 2020", "janv. 2021", "2021 February"], ["2020-12", "2021-01", "2021-02"]),
        (["01/02/2020", "13/02/2020", "14/02/2020"], ["2020-02-01", "2020-02-13", "2020-02-14"]),
        (["01/02/2020", "01/13/2020", "2/1/2020"], ["2020-01-02", "2020-01-13", "2020-02-01"]),
        (["01.02.2020", "2 Feb 2020", "20200203"], ["2020-02-01", "2020-02-02", "2020-02-03"]),
        (["2020-W01", "2020-W02", "2020-W03"], ["2019-12-30", "2020-01-06", "2020-01-13"]),
        (["1", "2", "10"], ["1", "2", "10"]),
    ],
)
def test_spellings_of_time(read, written, expected):
    panel = read("time,a,b\n" + "".join(f"{time},1.5,2.5\n" for time in written))
    assert panel.index.astype(str).tolist() == expected


WIDE = "year,a,b\n2000,{},2\n2001,3,4\n2002,5,6\n"
LONG = "id,year,{}\n" + "".join(f"{c},{y},{{}}\n" for c in "ab" for y in (2000, 2001, 2002))


@pytest.mark.parametrize(
    ("text", "message", "options", "first"),
    [
        (WIDE.format('"1,234"'), "Line 2.*decimal=", {"decimal": ","}, 1.234),
        (WIDE.format("1.234").replace(",", ";"), "decimal=", {"decimal": ","}, 1234),
        (WIDE.format("(1.5)"), "parentheses=", {"parentheses": "negative"}, -1.5),
        (WIDE.format("-999"), "missing=", {"missing": []}, -999),
        (WIDE.format("-999"), "missing=", {"missing": ["-999"]}, np.nan),
        (WIDE.format("hid"), "location 'a', period 2000: 'hid'", {"missing": ["hid"]}, np.nan),
        ("d,a,b\n01/02/2020,1,2\n01/03/2020,3,4\n", "date_format=", {"date_format": "%d/%m/%Y"}, 1),
        ("d,a,b\nJan-99,1,2\nFeb-99,3,4\n", "two digits", {"date_format": "%b-%y"}, 1),
        ("date,a,b\n43831,1,2\n43832,3,4\n", "'excel'", {"date_format": "excel"}, 1),
        ("wave,a,b\nspring,1,2\nfall,3,4\n", "time=", {"time": 0, "date_format": "text"}, 1),
        (",2000,2010,2020\n1990,1,2,3\n1991,4,5,6\n1992,7,8,9\n", "layout=", {"layout": "wide"}, 1),
        (LONG.format("x,y", *[f"{k}.5,{k}.25" for k in range(6)]), "value=", {"value": "y"}, 0.25),
        ("id,2000,2001,rank,2002\na,1,2,9,3\nb,4,5,8,6\n", "ignore=", {"ignore": ["rank"]}, 1),
        (
            "id,kind,2000,2001,2002\na,p,1,2,3\na,q,4,5,6\nb,p,7,8,9\nb,q,1,1,1\nc,q,2,2,2\n",
            "'a' is repeated in period 2000 .lines 2 and 3.*where=",
            {"where": {"kind": "q"}},
            4,
        ),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(read, text, message, options, first):
    with pytest.raises(ValueError, match=message):
        read(text)
    assert read(text, **options).iloc[0, 0] == pytest.approx(first, nan_ok=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("year,a,b\n", "No column or header holds periods"),
        (WIDE.format("inf"), "location 'a', period 2000: 'inf'"),
        (WIDE.format("1.2k"), "'1.2k' is not a number"),
        (WIDE.format("1,5"), "Line 2 has 4 cells"),
        (WIDE.format("5%"), "unit"),
        (WIDE.format(1) + "2001,7,8\n", "'a' is repeated in period 2001"),
        (WIDE.format(1).replace("a,b", "a,a"), "'a' is repeated"),
        (WIDE.format(1).replace("a,b", "a,"), "no header names"),
        (WIDE.format(1) + "2OO3,7,8\n2004,1,1\n", "Line 5 .* '2OO3'"),
        (WIDE.format(1) + "2002Q1,7,8\n", "mix years"),
        ("d,a,b\n2021-02-28,1,2\n2021-02-30,3,4\n", "'2021-02-30' is not a date"),
        (LONG.format("v", *range(10, 16)) + "b,2001,7\n", "'b' is repeated in period 2001"),
        (LONG.format("v", *range(10, 16)) + "A,2003,7\nb,2003,8\n", "spelt in two ways"),
        (b"\x1f\x8b\x08", "Unpack it"),
        (b"PK\x03\x04 broken", "not a readable Excel workbook"),
    ],
)
def test_a_faulty_file_is_refused_by_name(read, text, message):
    with pytest.raises(ValueError, match=f"Cannot read panel.csv.*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WIDE.format(1) + "Total,9,12\n", "Line 5 is a total"),
        ("# made today\n" + WIDE.format(1), r"Skipped line 1 \('# made today'\)"),
        (WIDE.format(1).replace("2001", "revised\n2001"), "Skipped line 3"),
        (WIDE.format("1 p"), "without their marks 'p'"),
        ("year,a,id,b\n2000,1,1,2\n2001,3,2,4\n2002,5,3,6\n", "'id' counts the rows"),
        ("year,a,b,note\n2000,1,2,ok\n2001,3,4,ok\n2002,5,6,revised\n", "'note' is no location"),
        ("code,name,2000,2001,2002\nX1,a,1,3,5\nX2,b,2,4,6\n", "labelled by column 'name'"),
    ],
)
def test_a_choice_is_never_silent(read, text, message):
    with pytest.warns(UserWarning, match=message):
        assert read(text).values.tolist() == [[1, 2], [3, 4], [5, 6]]


def test_a_column_that_counts_the_rows_is_no_location(read):
    assert_frame_equal(read(CLEAN.reset_index().to_csv()), CLEAN)
    assert_frame_equal(read(CLEAN.stack().rename("v").reset_index().to_csv()), CLEAN)


@pytest.mark.parametrize("name", ["t", "year"])
def test_values_that_look_like_years_are_values(read, name):
    times = np.arange(5) + 1990 * (name == "year")
    panel = read(f"{name},a,b,c\n" + "".join(f"{t},{2000 + t % 9},1999,2010\n" for t in times))
    assert panel.shape == (5, 3) and panel.index.astype(str).tolist() == list(map(str, times))


def test_like_r_with_no_name_for_the_times(read):
    assert read('"a" "b"\n"2000" 1.5 2.5\n"2001" 3.5 4.5\n').loc["2001", "b"] == 4.5


def test_a_workbook(read):
    book = openpyxl.Workbook()
    book.active.append(["About this table"])
    sheet = book.create_sheet("data")
    for row in (["Prices"], [], ["month", 1067, "=1+1"]):
        sheet.append(row)
    sheet["B3"].number_format = "00000"
    for month in range(1, 13):
        sheet.append([datetime.date(2020, month, 1), month + 0.125, None if month == 2 else 7])
        sheet.cell(3 + month, 1).number_format = "mmm-yy"
    book.save(file := io.BytesIO())
    panel = read(file.getvalue(), says="Skipped line 1.*Sheet 'data' was read, and not 'Sheet'")
    assert list(panel.columns) == ["01067", "=1+1"] and panel.isna().sum().sum() == 1
    assert panel.index[2] == pd.Period("2020-03") and panel.iloc[2, 0] == 3.125

    book.copy_worksheet(sheet)
    book.save(file := io.BytesIO())
    with pytest.raises(ValueError, match="sheet="):
        read(file.getvalue())
    assert_frame_equal(read(file.getvalue(), sheet="data", says="Skipped"), panel)


def test_a_file_beyond_the_limit_is_refused_with_its_need(read, monkeypatch):
    monkeypatch.setattr(_limits, "MAX_FILE_BYTES", 10)
    with pytest.raises(ValueError, match="GB of memory"):
        read(WIDE.format(1))
