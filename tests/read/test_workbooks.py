"""What a sheet can hold beside plain values is read right, or named."""

import io
import re
import zipfile

import openpyxl
import pytest

from swlasso._base import limits
from swlasso._read import size, xlsx


def workbook(change=lambda sheet: None, pattern="^", xml="", years=12):
    """A wide table. `change` edits its sheet, and `xml` replaces a pattern in what is saved."""
    book = openpyxl.Workbook()
    book.active.append(["year", *"abcdefghijkl"])
    for t in range(years):
        book.active.append([2000 + t, *(t + k / 16 for k in range(1, 13))])
    change(book.active)
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(file := io.BytesIO(), "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, re.sub(pattern, xml, text) if "worksheets/" in name else text)
    return file.getvalue()


def with_b5(cell):
    return workbook(pattern='<c r="B5".*?</c>', xml=f'<c r="B5" {cell}</c>')


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("><f>1+6</f><v>7</v>", 7),
        ('><f t="array" ref="B5">1+6</f><v>7</v>', 7),
        ('t="str"><f>""</f><v></v>', float("nan")),
        ('t="e"><f>NA()</f><v>#N/A</v>', float("nan")),
    ],
)
def test_a_formula_is_read_as_its_stored_value(read, cell, value):
    assert read(with_b5(cell))["a"].iloc[2:5].tolist() == pytest.approx(
        [2.0625, value, 4.0625], nan_ok=True
    )


@pytest.mark.parametrize(
    ("cell", "shown"), [("><f>1+6</f>", r"=1\+6"), ('t="e"><v>#DIV/0!</v>', "#DIV/0!")]
)
def test_an_error_or_a_formula_with_no_value_is_named(read, cell, shown):
    with pytest.raises(ValueError, match=f"Line 5, location 'a', period 2003: '{shown}' is not"):
        read(with_b5(cell))


@pytest.mark.parametrize("stated", ["", "A1", "A1:C5", "A1:M200", "A1:XFD1048576"])
def test_a_false_dimension_changes_nothing(read, monkeypatch, stated):
    monkeypatch.setattr(size, "_CELLS_IN_HEAD", 100)
    xml = f'<dimension ref="{stated}"/>' if stated else ""
    assert read(workbook(pattern="<dimension.*?>", xml=xml)).equals(read(workbook()))


def test_one_far_cell_makes_no_large_grid(read):
    far = workbook(lambda sheet: sheet.cell(100_000, 16384, "x"))
    assert read(far, says="Skipped line 100000").equals(read(workbook()))


def test_hidden_cells_are_read_and_percentages_are_as_stored(read):
    def change(sheet):
        sheet.row_dimensions[3].hidden = sheet.column_dimensions["C"].hidden = True
        sheet["B2"].number_format = "0%"

    assert read(workbook(change)).equals(read(workbook()))


def test_endless_formatting_is_named(read, monkeypatch):
    def change(sheet):
        for line in range(1, 20):
            sheet.cell(line, 16384).number_format = "0.00"

    assert read(workbook(change)).shape == (12, 12)
    monkeypatch.setattr(limits, "MAX_FILE_CELLS", 100_000)
    with pytest.raises(ValueError, match="only formatted"):
        read(workbook(change))


def test_a_large_sheet_is_refused_by_its_stated_height(read, monkeypatch):
    monkeypatch.setattr(size, "_CELLS_IN_HEAD", 100)
    monkeypatch.setattr(xlsx, "_SLOW_TO_COUNT", 0)
    monkeypatch.setattr(limits, "MAX_PERIODS", 40)
    assert len(read(workbook(years=40))) == 40
    with pytest.raises(ValueError, match=r"runs to line 42\. A panel of 41 periods by 12 loc"):
        read(workbook(years=41))
    assert len(read(workbook(years=41), where={"year": "2001"})) == 1
