import io

import openpyxl
import pytest

ROWS = "2000,1.5,2.5,7\n2001,3.5,4.5,8\n2002,5.5,6.5,9\n"
WIDE = "year,Bonn,Ulm,Kiel\n" + ROWS
ACROSS = "region,2000,2001,2002\n"


def long(header, labels, years=(2000, 2001, 2002)):
    rows = [f"{label},{y},{k}.{y % 10}5\n" for k, label in enumerate(labels) for y in years]
    return f"{header},year,value\n" + "".join(rows)


# Several tables


@pytest.mark.parametrize(
    ("first", "second", "names"),
    [
        (ACROSS + "A,1,2,3\nB,4,5,6\n", "region,2001,2002,2003\nC,7,8,9\nD,1,1,2\n", "CD"),
        (ACROSS + "A,1,2,3\nB,4,5,6\n", ACROSS + "C,7,8,9\nD,1,1,2\n", "CD"),
        (ACROSS + "A,1,2,3\nB,4,5,6\n", ACROSS + "A,7,8,9\nB,1,1,2\n", "AB"),
        (",2000,2001,2002\nA,1,2,3\nB,4,5,6\n", ",2001,2002,2003\nC,7,8,9\nD,1,1,2\n", "CD"),
        ("year,A,B\n2000,1,2\n2001,3,4\n", "year,C,D\n2002,7,8\n2003,3,4\n", "CD"),
        ("year,A,B\n2000,1,2\n2001,3,4\n", "year,A,B\n2000,7,8\n2001,3,4\n", "AB"),
        ("year,A,B\n2000,1,2\n2001,3,4\n", "year,C,D,E\n2000,7,8,9\n2001,3,4,5\n", "CDE"),
    ],
)
@pytest.mark.parametrize("gap", ["\n", ""])
def test_stacked_tables_are_named_and_can_be_chosen(read, first, second, names, gap):
    text = f"Men\n{first}{gap}Women\n{second}"
    line = 6 + len(gap)
    with pytest.raises(ValueError, match=f"2 tables.*header=2 for 'Men', header={line} for 'Wom"):
        read(text)
    assert list(read(text, header=2, says=f"Skipped line 1 .*lines {line - 1} to")) == ["A", "B"]
    chosen = read(text, header=line, says="Skipped lines 1 to")
    assert list(chosen) == list(names) and chosen.iloc[0, 0] == 7


def test_the_middle_one_of_three_long_tables(read):
    text = "\n".join(f"{t}\n" + long("id", "ab").replace(".", f"{k}.") for k, t in enumerate("XYZ"))
    with pytest.raises(ValueError, match=r"3 tables.*header=11 for 'Y', header=20 for 'Z'"):
        read(text)
    assert read(text, header=11, says="Skipped").iloc[0].tolist() == [1.05, 11.05]


def test_pages_are_one_table(read):
    page = "Prices\n" + ACROSS
    assert list(read(f"{page}A,1,2,3\n\n{page}B,4,5,6\n", says="Skipped")) == ["A", "B"]
    assert len(read(WIDE + WIDE.replace("200", "201"), says="Skipped line 5")) == 6


def test_tables_side_by_side(read):
    text = "year,A,B,,year,C,D\n2000,1,2,,2005,7,8\n2001,3,4,,2006,9,9\n,,,,2007,5,5\n"
    with pytest.raises(ValueError, match=r"side by side.*ignore=\[4, 5, 6\].*time=4 and ignore"):
        read(text)
    assert read(text, ignore=[4, 5, 6], says="Skipped line 4").shape == (2, 2)
    assert read(text, time=4, ignore=[0, 1, 2, 3]).loc["2007", "C"] == 5

    text = "city,2000,2001,2002,,city,2003,2004,2005\nA,1,2,3,,B,4,5,6\nB,7,8,9,,A,1,1,1\n"
    with pytest.raises(ValueError, match="side by side: another begins in column 5"):
        read(text)
    assert read(text, ignore=[0, 1, 2, 3, 4]).loc["2003", "B"] == 4


# Notes under the header


@pytest.mark.parametrize("corner", ["year", "", "Title"])
@pytest.mark.parametrize(
    "notes",
    [
        "unit,EUR,EUR,EUR\n",
        "Unit,EUR,USD,GBP\nFrequency,A,A,A\nSeries Type,x,x,x\nNo. Obs,3,3,3\nSeries ID,A1,A2,A3\n",
        "code,101,102,103\n",
        ",101,102,103\n",
        "base year,2015,2010,2005\n",
        "last update,2024-01-02,2024-01-03,2024-01-04\n",
        "in thousands\n",
        "\nunit,EUR,USD,GBP\n",
    ],
)
def test_notes_under_the_header_are_skipped_and_mentioned(read, corner, notes):
    text = f"{corner},Bonn,Ulm,Kiel\n{notes}{ROWS}"
    assert read(text, says="Skipped lines? [23]").equals(read(WIDE))
    assert read(text, header=1, says="Skipped lines? [23]").equals(read(WIDE))


@pytest.mark.parametrize("notes", ["unit,EUR,EUR,EUR\n", ",p,p,r\n", "code,11,12,13\n"])
def test_notes_under_a_header_of_times(read, notes):
    assert list(read(f"{ACROSS}{notes}A,1,2,3\nB,4,5,6\n", says="Skipped line 2")) == ["A", "B"]


def test_a_line_of_dashes_for_units_is_no_location(read):
    text = "name,fips,2000,2001,2002\n,-,-,-,-\nA,1,1,2,3\nB,4,4,5,6\n"
    assert list(read(text, says="Skipped line 2")) == ["A", "B"]


def test_a_choice_of_header_is_mentioned(read):
    text = "place,Bonn,Ulm,Kiel\nplate,BN,UL,KI\n" + ROWS
    assert list(read(text, says="give header=2")) == ["Bonn", "Ulm", "Kiel"]
    assert list(read(text, header=2, says="Skipped line 1")) == ["BN", "UL", "KI"]


@pytest.mark.parametrize("time", ["2OOO", "", "Jnu 2000"])
def test_a_spoilt_first_time_is_no_note(read, time):
    with pytest.raises(ValueError, match="Line 2 holds numbers"):
        read(WIDE.replace("2000", time))


def test_a_header_of_merged_cells(read):
    book = openpyxl.Workbook()
    for row in (
        ["Employment by state"],
        [],
        ["State", "Period", None, "Employment", None, "Unemployment"],
        [None, "Year", "Month", "Total", "Share", "Total", "Rate"],
        [],
        *([s, "1976", f"0{m}", 9 + m, 0.5, 20 + m, m / 2] for m in (1, 2, 3) for s in ("AL", "AK")),
    ):
        book.active.append(row)
    book.save(file := io.BytesIO())
    for value, last in (("rate", 1.5), ("Unemployment Total", 23)):
        panel = read(file.getvalue(), value=value, time=["Year", "Month"], says="Skipped line 1 ")
        assert panel.shape == (3, 2) and panel.loc["1976-03", "AK"] == last


def test_a_long_list_of_skipped_lines_says_how_many_more(read):
    text = "year,a,b\n" + "".join(f"{y},1,2\nchecked\n" for y in range(2000, 2010))
    read(text, says="and 6 more lines")


# Labels


def test_a_label_may_begin_with_a_hash(read):
    assert list(read(ACROSS + "# 1 District,1,2,3\nB,4,5,6\n")) == ["# 1 District", "B"]
    assert list(read(long("id", ["# 1", "# 2"]))) == ["# 1", "# 2"]
    assert read("# " + WIDE).equals(read(WIDE))
    assert len(read(WIDE.replace("2001", "# 2001"), says="Skipped line 3")) == 2


@pytest.mark.parametrize(
    "text",
    [
        "year  New York  Ulm\n2000  1.5  2.5\n2001  3.5  4.5\n2002  5.5  6.5\n",
        "      New York  Ulm\n2000       1.5  2.5\n2001       3.5  4.5\n2002       5.5  6.5\n",
        "city      2000  2001  2002\nNew York   1.5   3.5   5.5\nUlm        2.5   4.5   6.5\n",
        'year "New York" Ulm\n2000 1.5 2.5\n2001 3.5 4.5\n2002 5.5 6.5\n',
    ],
)
def test_a_name_with_a_blank_between_blanks(read, text):
    assert read(text).to_dict("list") == {"New York": [1.5, 3.5, 5.5], "Ulm": [2.5, 4.5, 6.5]}


def test_a_name_that_single_blanks_split_is_refused(read):
    with pytest.raises(ValueError, match="quotation marks"):
        read("year New York Ulm\n2000 1.5 2.5\n2001 3.5 4.5\n")


@pytest.mark.parametrize(
    ("one", "other", "says"),
    [
        ("Mitte", "Mitte.", "near names never share a period.*'Mitte' and 'Mitte.'"),
        ("Köln", "Koeln", "near names"),
        ("Pankow", "Pnakow", "near names"),
        ("St. Louis", "St Louis (MO)", "near names"),
        ("Ward 1", "Ward 2", None),
        ("Region A", "Region B", None),
        ("Iran", "Iraq", None),
    ],
)
def test_near_names_that_never_share_a_time(read, one, other, says):
    text = long("id", [one, "Ulm"], range(2000, 2006)).replace(f"{one},2005", f"{other},2005")
    assert list(read(text, says=says)) == [one, other, "Ulm"]
    assert read(long("id", [one, other])).shape == (3, 2)


def test_a_location_in_several_columns(read):
    text = (
        "state,country,lat," + ACROSS[7:] + ",Chad,1.5,1,2,3\nVic,Oz,2.5,4,5,6\nQld,Oz,3.5,7,8,9\n"
    )
    with pytest.raises(ValueError, match=r"location="):
        read(text)
    names = ["Chad", "Vic, Oz", "Qld, Oz"]
    assert list(read(text, location=["state", "country"], says="'lat' is not a period")) == names
    assert list(read(long("s,c", [",Chad", "Vic,Oz", "Qld,Oz"]), location=[0, 1])) == names


@pytest.mark.parametrize("order", [1, -1])
def test_a_total_that_leaves_the_region_empty(read, order):
    text = long("nation,region", ["Spain,", "Spain,Aragón", "Spain,Murcia"][::order])
    assert list(read(text, says="as 'Spain'")) == ["Spain", "Aragón", "Murcia"][::order]


def test_one_lost_label_is_refused(read):
    with pytest.raises(ValueError, match="Line 3 names no location"):
        read(long("unit,id", ["EUR,a", "EUR,b", "EUR,c"]).replace("a,2001", ",2001"))


@pytest.mark.parametrize("by_time", [False, True])
def test_a_long_table_with_merged_labels(read, by_time):
    panel = read(long("id", "abc"))
    stacked = (panel if by_time else panel.T).rename(index=str, columns=str).stack()
    stacked.rename("value").to_excel(file := io.BytesIO())
    assert read(file.getvalue(), says="read as the one above").equals(panel)


def test_where_sees_an_indicator_that_is_written_once(read):
    text = "kind," + ACROSS + "rent,A,1,2,3\n,B,4,5,6\nprice,A,7,8,9\n,B,1,1,2\n"
    panel = read(text, where={"kind": "price"}, says="'kind' was read as the one above")
    assert panel.iloc[0].to_dict() == {"A": 7, "B": 1}


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (long("freq,s_adj,geo", [f"A,{s},{g}" for s in ("NSA", "SA") for g in "xyz"]), "s_adj"),
        (
            "unit,geo\\time\t2000\t2001\t2002\n"
            + "".join(f"{s},{g}\t1\t2\t3\n" for s in ("NSA", "SA") for g in "xyz"),
            "unit",
        ),
    ],
)
def test_a_repeat_names_the_column_that_differs(read, text, name):
    with pytest.raises(
        ValueError, match=f"'{name}', which holds 'NSA', 'SA'.*where={{'{name}': 'N"
    ):
        read(text)
    assert list(read(text, where={name: "SA"})) == ["x", "y", "z"]


def test_points_that_may_be_thousands(read):
    text = "year\tA\tB\n2005\t3.300\t4.780\n2006\t6.205\t5.322\n"
    assert read(text, says="decimal mark.*decimal=','").iloc[0, 0] == 3.3
    assert read(text, decimal=",").iloc[0, 0] == 3300
    assert read(text, decimal=".").iloc[0, 0] == 3.3


def test_three_hundred_locations_with_their_times_in_step(read):
    assert read(long("id", [f"a{k}" for k in range(300)]).replace("year", "when")).shape == (3, 300)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (WIDE, {"header": 4}, "header=4, no line is left"),
        (WIDE, {"header": 99}, "header=99, no line is left"),
        (WIDE + "Source\n", {"header": 4}, "below header=4"),
        (ACROSS + "A,1,2,3\n", {"ignore": [1, 2, 3]}, "ignore=, no column of periods is left"),
        ("x,y\n1990,a\n1991,2000,2001,2002\n", {}, "Cannot read"),
        (long("id", "ab"), {"layout": "transposed", "time": "year"}, "layout='transposed'"),
        (long("id", "ab"), {"layout": "transposed", "value": "value"}, "layout='transposed'"),
    ],
)
def test_options_that_cannot_be_met(read, text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


@pytest.mark.parametrize("form", ["{}", "({})"])
@pytest.mark.parametrize(
    "table", [WIDE, ACROSS + "a,1.5,2,7\nb,4,5,6\n", long("city", ["Bonn", "Ulm"])]
)
def test_a_line_that_numbers_the_columns_is_skipped(read, form, table):
    header, body = table.split("\n", 1)
    numbering = ",".join(form.format(k + 1) for k in range(header.count(",") + 1))
    assert read(f"{header}\n{numbering}\n{body}", says="Skipped line 2").equals(read(table))


def test_a_first_row_of_data_may_run_1_2_3(read):
    assert read("t,a,b\n1,2,3\n2,5,4\n3,7,9\n").loc[1].tolist() == [2, 3]
