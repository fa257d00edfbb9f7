"""Flawed maps and long labels, as users have them."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

from swlasso import plot
from swlasso._base.lettering import key_of
from swlasso._report import export
from swlasso._report.answers.links import square
from swlasso._report.document import Table, figure
from swlasso._report.geography import read_map

geopandas, shapely = pytest.importorskip("geopandas"), pytest.importorskip("shapely")
NAMES = pd.Index(list("abcd"))
LONG = [f"{k} Landkreis_{'x' * 30} & the {'rest of it ' * 4}[5%]" for k in range(48)]


def mapped(path, names, shapes):
    geopandas.GeoDataFrame({"name": list(names)}, geometry=shapes, crs="EPSG:3857").to_file(path)
    return read_map(str(path), None, NAMES)


def test_borders_that_miss_by_a_millimetre_count_and_an_island_is_named(tmp_path):
    shapes = [shapely.box(x, 0, x + 999.999, 1000) for x in (0, 1000, 2000, 3100)]
    with pytest.warns(UserWarning, match="'d' borders on no other"):
        found = mapped(tmp_path / "map.gpkg", NAMES, shapes)
    assert found.rivals["borders"].sum(axis=1).tolist() == [1, 2, 1, 0]


def test_a_region_in_two_rows_may_cross_itself(tmp_path):
    bow = shapely.Polygon([(0, 1), (1, 2), (1, 1), (0, 2)])
    shapes = [*(shapely.box(x, 0, x + 1, 1) for x in range(4)), bow]
    found = mapped(tmp_path / "map.gpkg", [*NAMES, "a"], shapes)
    assert found.areas.area.tolist() == [1.5, 1, 1, 1]
    assert found.rivals["borders"].sum(axis=1).tolist() == [1, 2, 2, 1]


def test_the_first_pairs_are_named_on_a_map_with_no_arrowhead():
    areas = geopandas.GeoDataFrame(
        geometry=geopandas.points_from_xy(range(4), [0, 1, 0, 1]), index=NAMES
    )
    table = pd.DataFrame({"source": ["a", "c"], "target": ["b", "d"]})
    table = table.assign(weight=0.3, reverse_weight=0.0, direction=1.0)
    (ax,) = figure("map", "", 3, plot.pairs, table, areas, named=1).drawing.axes
    assert [each.get_text() for each in ax.texts] == ["a", "b"]
    assert {type(each.get_arrowstyle()).__name__ for each in ax.patches} == {"Curve"}


def test_a_matrix_names_48_long_labels_in_short_with_a_key():
    block = square("w", "", pd.DataFrame(np.eye(48), LONG, LONG))
    block.drawing.draw_without_rendering()
    ax = block.drawing.axes[0]
    assert len(ax.get_xticklabels()) == 48 and ax.get_position().width > 0.5
    assert f"#48 47 Landkreis_… is {LONG[47]}" in key_of(block.drawing)
    assert "#k stands for" in block.caption
    assert min(x.get_fontsize() for x in block.drawing.findobj(Text) if x.get_text()) > 7.5


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="TeX is not installed")
def test_wide_tables_compile_within_the_page(tmp_path):
    ends = [f"{x}{end}" for x in ("to", "from", "net") for end in ("", "_low", "_high")]
    tables = [
        pd.DataFrame({"location": LONG} | dict.fromkeys(ends, -12.34)),
        pd.DataFrame({"source": LONG[:5], "target": LONG[5:10]} | dict.fromkeys(ends[:6], 0.0123)),
        pd.DataFrame({"check": ["V = −φW"], "finding": ["A long sentence. " * 20]}),
    ]
    body = "\n".join(export.as_latex(Table("t", "", each)) for each in tables)
    head = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    (tmp_path / "t.tex").write_text(head + "\n" + body + r"\end{document}", "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "t.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "Overfull" not in log
