"""Input beyond a limit is refused before it is read. The benchmark `reading` has the times."""

import bz2
import gzip
import io
import lzma
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest

from swlasso._base import limits
from swlasso._read import size

LAYOUTS = {
    "wide": lambda panel: panel,
    "transposed": lambda panel: panel.T,
    "long, by time": lambda panel: panel.stack().rename("value").reset_index(),
    "long, by location": lambda panel: panel.T.stack().rename("value").reset_index(),
}


@pytest.fixture
def small_limits(monkeypatch):
    monkeypatch.setattr(limits, "MAX_LOCATIONS", 60)
    monkeypatch.setattr(limits, "MAX_PERIODS", 100)
    monkeypatch.setattr(limits, "MAX_CELLS", 3000)
    monkeypatch.setattr(size, "_CELLS_IN_HEAD", 100)


def table(layout, times, locations):
    days = pd.date_range("2000-01-01", periods=times, name="date").astype(str)
    names = pd.Index([f"a{k}" for k in range(locations)], name="area")
    return LAYOUTS[layout](pd.DataFrame(np.full((times, locations), 1.5), days, names).cumsum())


def as_csv(table):
    return table.to_csv()


def as_workbook(table):
    table.to_excel(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("write", [as_csv, as_workbook])
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("shape", [(10, 61), (101, 5), (61, 50)])
def test_a_panel_beyond_the_limits_is_refused_by_counting(read, small_limits, write, layout, shape):
    with pytest.raises(
        ValueError, match=r"(too large, even in part|sheet runs to line).*The limits are"
    ):
        read(write(table(layout, *shape)))


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("shape", [(10, 60), (100, 5), (60, 50)])
def test_a_panel_at_the_limits_is_read(read, small_limits, layout, shape):
    text = "Prices\n" + table(layout, *shape).to_csv() + "Source: the office,,,\n"
    assert read(text, says="Skipped").shape == shape


def test_only_the_rows_asked_for_count(read, small_limits):
    rows = table("long, by time", 10, 80)
    rows.insert(0, "half", np.where(rows.index % 2, "odd", "even"))
    assert read(rows.to_csv(index=False), where={"half": "odd"}).shape == (10, 40)


def test_a_column_of_remarks_is_not_counted_as_locations(read, small_limits):
    rows = "".join(
        f"{i},{y},seen {i} {y},{i}.5\n" for i in range(10, 40) for y in range(2000, 2010)
    )
    panel = read("code,year,remark,value\n" + rows, value="value")
    assert panel.shape == (10, 30)


def zipped(data):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", data)
    return file.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_a_small_archive_of_a_huge_file(read, monkeypatch, pack):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10_000)
    with pytest.raises(ValueError, match="Unpacked, it passes the limit"):
        read(pack(b"0" * 100_000))


def test_trailing_separators_cost_nothing(read):
    rows = "".join(f"{year},1,2\n" for year in range(1800, 2000))
    tracemalloc.start()
    panel = read("year,a,b" + "," * 200_000 + "\n" + rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert panel.shape == (200, 2) and peak < 30e6
    with pytest.raises(ValueError, match=r"limit of .* columns"):
        read("year,a,b" + "," * 200_000 + "c\n" + rows)


def test_too_many_columns_between_blanks(read):
    with pytest.raises(ValueError, match=r"limit of .* columns"):
        read("2000" + "  1" * 110_000, sep=" ")
