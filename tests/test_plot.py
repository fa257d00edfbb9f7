"""A figure says what it leaves out, and draws no box in place of a letter."""

import io
import warnings
from html import unescape

import geopandas
import matplotlib
import numpy as np
import pandas as pd
import pytest
import shapely
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

from swlasso import fit, plot, simulate
from swlasso._base import fonts
from swlasso._base.lettering import key_of
from swlasso._command.main import main

FOREIGN = ["北京", "上海 CBD", "กรุงเทพ", "القاهرة", "🏠", "दिल्ली", "a\tb", "<b>東*", "Köln"]


def notes(ax):
    """The small print, once the figure has been drawn without a warning and has room for it."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ax.figure.savefig(io.BytesIO(), format="png")
    for text in ax.texts:
        assert all(
            ax.figure.bbox.contains(*corner) for corner in text.get_window_extent().corners()
        )
    return " ".join(" ".join(text.get_text() for text in ax.texts).split())


def ticks(ax):
    return [tick.get_text() for tick in ax.get_yticklabels()]


@pytest.fixture
def install(monkeypatch):
    """Leaves only matplotlib's own fonts, and gives the function that adds another."""
    manager = font_manager.fontManager
    own = [font for font in manager.ttflist if font.fname.startswith(matplotlib.get_data_path())]
    monkeypatch.setattr(manager, "ttflist", own)
    return manager.addfont


def write_font(path, family, letters):
    """A font in which each of the letters is a triangle."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((400, 800))
    pen.lineTo((800, 0))
    pen.closePath()
    glyphs = dict.fromkeys([".notdef", "triangle"], pen.glyph())
    font = FontBuilder(1000)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap(dict.fromkeys(map(ord, letters), "triangle"))
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (900, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": family, "styleName": "Regular"})
    font.setupOS2(usWeightClass=400)
    font.setupPost()
    font.save(path)
    return str(path)


def test_a_small_figure_has_no_note(result, areas):
    for ax in (plot.matrix(result), plot.links(result, areas), plot.ripple(result, "NA")):
        assert notes(ax) == ""


@pytest.mark.slow
def test_a_large_matrix_says_what_it_leaves_out():
    def ring(n):
        return pd.DataFrame(np.eye(n, k=1) + np.eye(n, k=-1))

    ax = plot.matrix(ring(200))
    assert f"1 in {ticks(ax)[1]} of the 200 labels" in notes(ax) and "no stars" in notes(ax)
    assert "pixel" not in notes(ax) and "pixel" in notes(plot.matrix(ring(900)))
    assert "stars" not in notes(plot.matrix(ring(200), stars=False)) + notes(plot.matrix(ring(60)))


@pytest.mark.slow
def test_links_and_ripples_say_how_many_there_are():
    truth = simulate()
    result = fit(truth.panel)
    areas = geopandas.GeoSeries(shapely.points(truth.coordinates)).buffer(0.5, cap_style="square")
    count, outgoing = len(result.links), (result.links["source"] == 12).sum()
    assert f"100 strongest of {count} links" in notes(plot.links(result, areas))
    assert f"2 strongest of {outgoing} links" in notes(plot.links(result, areas, source=12, most=2))
    assert notes(plot.links(result, areas, most=count)) == ""
    assert "12 most moved of 25 locations" in notes(plot.ripple(result, 0))
    with pytest.raises(ValueError, match="most must be a whole number"):
        plot.links(result, areas, most=-1)


def test_a_label_with_no_font_is_drawn_as_its_position(panel, install, caplog):
    periods = [f"{2000 + k}年" for k in range(80)]
    result = fit(panel.set_axis(FOREIGN, axis=1).set_axis(periods))
    matrix, ripple = plot.matrix(result), plot.ripple(result, "กรุงเทพ")
    assert "no font" in notes(matrix) and "no font" in notes(ripple)
    assert ticks(matrix)[:3] == ["#1", "#2 CBD", "#3"] and ticks(matrix)[-1] == "Köln"
    assert ticks(matrix)[6] == "a b" and ticks(ripple)[0] == "#3"
    series = plot.series(result, "🏠")
    assert notes(series) == "" and series.get_title() == "#5"
    assert "font" in series.get_title("right")
    assert "#3 is กรุงเทพ" in key_of(ripple.figure) and "#1 2000 is 2000年" in key_of(series.figure)
    assert not caplog.records


@pytest.mark.parametrize("in_style", [False, True])
def test_a_font_that_has_the_letters_is_used(panel, install, tmp_path, caplog, in_style):
    family = "Triangles" if in_style else fonts.FALLBACKS[-1]
    install(write_font(tmp_path / "triangles.ttf", family, "北京上海"))
    result = fit(panel.rename(columns={"NA": "北京", "island": "上海 $x^$"}))
    with matplotlib.rc_context({"font.family": ["sans-serif", family]} if in_style else {}):
        before = list(font_manager.fontManager.ttflist), list(matplotlib.rcParams["font.family"])
        matrix, series = plot.matrix(result), plot.series(result, "北京")
        assert before == (font_manager.fontManager.ttflist, matplotlib.rcParams["font.family"])
    assert notes(matrix) == notes(series) == "" and not caplog.records
    assert ticks(matrix)[-2:] == ["北京", "上海 $x^$"] and series.get_title() == "北京"


@pytest.mark.slow
def test_the_report_has_no_glyph_warning_and_explains_its_stand_ins(panel, tmp_path):
    unassigned = "\u0378"  # in no font, whatever this machine has
    file, page = tmp_path / "panel.csv", tmp_path / "report.html"
    panel.set_axis([*FOREIGN[:-1], f"<i>*{unassigned}"], axis=1).to_csv(file)
    assert main(["report", str(file), "--out", str(page), "--paper", "--placebo", "5"]) == 0
    html = page.read_text("utf-8")
    text = "".join(part.partition(">")[2] for part in html.split("<"))
    assert "Glyph" not in text and "findfont" not in text and "Warning" not in text
    assert "<i>" not in html and f"#9 <i>* is <i>*{unassigned}" in unescape(text)
