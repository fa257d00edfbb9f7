import csv
import hashlib
import re
import shlex
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import swlasso
from swlasso._api.result import unlabelled
from swlasso._api.subsamples import Subsample
from swlasso._command.main import main, parser
from swlasso._command.report import choose, command_line
from swlasso._panel.findings import Finding
from swlasso._panel.transform_choice import pick_transform
from swlasso._report import export
from swlasso._report.answers import rivals, shifts
from swlasso._report.document import Table
from swlasso._report.geography import read_map
from swlasso._report.study import Study

LABELS = ["01067", "a_b & 5%", "[x]\\y", "<b>", "$x$", "=1+1", "Köln, Stadt", "it's", "{{ 7*7 }}"]
QUICK = "--lags 1 --factors 1 --season none --price 2 --start breaks --no-news --tracking 0"


@pytest.fixture
def file(panel, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    panel.to_csv("panel.csv")
    return "panel.csv"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A dynamic report with a map of points, and its export."""
    folder = tmp_path_factory.mktemp("report")
    truth = swlasso.simulate(shape=(3, 3), times=120, rho=0.6)
    months = pd.period_range("2001-01", periods=120, freq="M", name="month")
    truth.panel.set_axis(LABELS, axis=1).set_axis(months).to_csv(folder / "my panel.csv")
    truth.coordinates.set_axis(pd.Index(LABELS, name="place")).to_csv(folder / "xy.csv")
    flags = ["--out", folder / "page.html", "--map", folder / "xy.csv", "--export", folder / "out"]
    flags += ["--draws", "19", *QUICK.split()]
    assert main(["report", *map(str, [folder / "my panel.csv", *flags])]) == 0
    return folder


def text_of(page):
    return " ".join(unescape(re.sub("<[^>]*>", "", Path(page).read_text("utf-8"))).split())


def parsed(*arguments):
    flags = vars(parser().parse_args(["report", *arguments]))
    return {k: v for k, v in flags.items() if k not in ("command", "file")}


def chosen(file, flags):
    return choose(file, parsed(file, "--out", "page.html", *flags.split()))


@pytest.mark.slow
def test_one_page_opens_with_five_marked_answers(folder):
    html = (folder / "page.html").read_text("utf-8")
    _, *answers = html[: html.index("</section>")].split("<h3>")
    assert len(answers) == 5 and all(re.search("Robust|Tentative", each) for each in answers)
    assert answers[0].index("Spillover or common shock?") < answers[0].index("false discovery")
    assert "The factor path" in html and not re.search(
        r"\de-\d\d|-0\.0\b", text_of(folder / "page.html")
    )
    assert "&lt;b&gt;" in html and "<b>" not in html and "{{ 7*7 }}" in html
    assert not re.search(r"<script|<link|(src|href)=\"(?!data:|#)", html)
    assert "matched by its column 'place'" in text_of(folder / "page.html")


@pytest.mark.slow
def test_it_records_the_command_the_file_and_the_version(folder):
    html, data = (folder / "page.html").read_text("utf-8"), folder / "my panel.csv"
    _, _, file, *flags = shlex.split(unescape(re.search("<pre>(.*)</pre>", html)[1]))
    again = parsed(file, *flags)
    assert file == str(data) and again["dynamic"] and again["map_label"] == "place"
    assert again["transform"] == ["none"] and again["news"] is False
    assert hashlib.sha256(data.read_bytes()).hexdigest() in html and swlasso.__version__ in html


def test_any_flags_come_back_from_their_command():
    flags = ["--out=o", "--header=false", "--where=a b=c=d", "--missing=-9", "--missing=x y"]
    given = parsed("f", *flags, "--sep", "\t", "--no-guard", "--time", "1", "2")
    assert parsed(*shlex.split(command_line("f", given))[2:]) == given


@pytest.mark.slow
def test_only_pairs_that_hold_are_named(folder):
    pairs = pd.read_csv(folder / "out/pairs.csv", dtype={"source": str, "target": str})
    opening = text_of(folder / "page.html").partition("2. How far")[0]
    named = [
        x.holds
        for x in pairs.itertuples()
        if f"{x.source} with {x.target}".replace("'=", "=") in opening
    ]
    assert named and all(named)


@pytest.mark.slow
def test_the_export_has_every_table_and_figure(folder):
    html, out = (folder / "page.html").read_text("utf-8"), folder / "out"
    assert len(list(out.glob("*.csv"))) == len(list(out.glob("*.tex"))) == html.count("<table>")
    assert [x.read_bytes()[:4] for x in out.glob("*.pdf")] == [b"%PDF"] * html.count("<img")
    names = ["no links", "4 nearest", "inverse distance", "estimated"]
    assert pd.read_csv(out / "comparison.csv")["weights"].tolist() == names
    export.check_free(out)


def test_labels_are_escaped_for_latex_and_for_spreadsheets():
    table = Table("t", "two\nlines", pd.DataFrame({"@place": LABELS, "size": -0.5}))
    header, *rows = csv.reader(export.as_csv(table).splitlines())
    assert header[0] == "'@place" and {row[1] for row in rows} == {"-0.5"}
    assert [row[0] for row in rows] == [x.replace("=", "'=") for x in LABELS]
    latex = export.as_latex(table)
    for cell in (r"a\_b \& 5\%", r"{[}x]\textbackslash{}y", r"\$x\$", r"\{\{ 7{*}7 \}\}"):
        assert f"\n{cell} & $-$0.5 \\\\\n" in latex
    assert latex.startswith("% two lines\n") and r"\toprule" in latex


def test_a_long_table_can_break_across_pages():
    short, long = (export.as_latex(Table("t", "", pd.DataFrame({"k": range(n)}))) for n in (40, 41))
    assert r"\begin{tabular}" in short and "longtable" not in short
    assert r"\endhead" in long and "\\end{longtable}\n" in long


def test_the_interval_of_a_gain_is_as_wide_as_its_test():
    """With 5 degrees of freedom, a gap of 2.015 standard errors has p = 0.1."""
    rows = {"error": [1, 0.7985], "standard_error": [0, 0.1], "p_value": [0.1, 1]}
    table = pd.DataFrame(rows, ["no links", "estimated"])
    table.attrs["degrees_of_freedom"] = 5
    assert (
        "better than no links: its errors are 20.2% smaller (0.0% to 40.3%; p = 0.1)"
        in rivals._against_none(table)
    )


@pytest.mark.slow
def test_the_papers_estimator_says_what_needs_another(file, panel):
    flags = ["--out", "page.html", "--penalty", "5", "--placebo", "5", "--drop", "NA"]
    Path("page.html").write_text('<meta name="generator" content="swlasso report">')
    assert main(["report", file, *flags]) == 0
    text, fit = text_of("page.html"), swlasso.fit(panel.drop(columns="NA"), penalty=5)
    assert f"The fit has {len(fit.links)} links" in text and "5 placebo panels" in text
    assert text.count("give --dynamic") == 3 and "Left out by --drop: NA" in text
    assert text.count("Did the network change?") == 1  # it has no section


@pytest.mark.slow
def test_the_sampler_gives_probabilities_and_its_warnings_are_kept(file):
    flags = "--bayes --sweeps 20 --warmup 10 --chains 2"
    assert main(["report", file, "--out", "page.html", *flags.split()]) == 0
    text = text_of("page.html")
    assert "false discovery rate" in text and "Robust." not in text
    assert "--sweeps" in text.partition("Warnings")[2].partition("How robust")[0]


@pytest.mark.parametrize(
    ("flags", "estimator", "transform"),
    [
        ("", "fit_dynamic", ["growth"]),
        ("--lags 1", "fit_dynamic", ["growth"]),
        ("--transform none", "fit_dynamic", []),
        ("--transform pit", "fit_dynamic", ["pit"]),
        ("--paper", "fit", []),
        ("--ar auto", "fit", []),
        ("--symmetric", "fit", []),
        ("--bayes", "fit_bayes", []),
    ],
)
def test_the_flags_choose_the_fit(file, panel, flags, estimator, transform):
    np.exp(panel.div(100).add(np.arange(80) / 20, axis=0)).to_csv(file)
    request = chosen(file, flags).request
    assert (request.estimator.name, request.keywords.get("transform", [])) == (estimator, transform)


def test_a_short_panel_falls_back(file, panel):
    panel.head(20).to_csv(file)
    choices = chosen(file, "")
    assert choices.request.estimator.name == "fit" and "falls back" in choices.reasons[0]
    assert choices.flags["paper"]


def test_the_rules_for_a_transform():
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 6)))
    clock = np.arange(200)
    assert pick_transform(noise + 50)[0] == []
    assert pick_transform(noise.add(10 * (clock > 100), axis=0))[0] == []
    stairs = 6 * np.searchsorted([45, 90, 150], clock)
    assert pick_transform(noise.add(stairs, axis=0))[0] == []
    assert pick_transform((noise + 0.5).cumsum() - 5)[0] == ["difference"]
    counts = np.random.default_rng(0).poisson([0.5, 1, 2, 4, 8, 16], (200, 6))
    assert pick_transform(pd.DataFrame(counts))[0] == ["log1p"]
    assert pick_transform(noise.add(clock - 100, axis=0))[0] == ["difference"]
    assert pick_transform(noise.add(clock + 100, axis=0))[0] == ["growth"]
    assert pick_transform(np.exp(noise / 10 + np.arange(6)))[0] == ["log"]
    assert pick_transform(noise * [1, 1, 1, 1, 1, 100])[0] == ["scale"]


def test_robust_needs_a_margin_each_subsample_and_no_fired_check(file):
    request = chosen(file, "--penalty 5").request
    study = Study(request.run(), 19)
    assert [x.result.panel.shape for x in study.subsamples] == [(68, 9), (80, 6), (80, 6)]
    assert not study.survives(lambda fit: len(fit.panel) == 80)
    gone = study.result.residuals.std().idxmax()
    assert study.survives(lambda fit: gone in fit.panel, gone)

    vars(unlabelled(study.result))["findings"] = {"unequal variances": Finding(True, "")}
    assert study.judge("shifts", "", wide=True).mark == "robust"
    assert study.judge("shifts", "", wide=False).mark == "tentative"
    assert study.judge("shifts", "", wide=True, survives=lambda: False).mark == "tentative"
    assert "unequal variances" in study.judge("links", "", wide=True).reason
    study.subsamples.append(Subsample("the noisiest", [], None, []))
    assert not study.survives(lambda fit: True)


def test_a_late_location_is_left_out_of_the_comparison_alone(file, panel):
    panel.assign(island=panel["island"].iloc[36:]).to_csv(file)
    request = chosen(file, QUICK).request
    claims, blocks = rivals.answer(Study(request.run(), 19))
    assert claims[0].mark != "no answer" and "before then: island" in blocks[1]


def test_a_step_is_named_with_the_one_that_soon_undoes_it(file):
    request = chosen(file, "--penalty 5").request
    study = Study(request.run(), 19)
    times, sizes = study.result.transformed.index[[10, 13, 60]], [2.0, -1.5, 3.0]
    breaks = pd.DataFrame({"location": "NA", "time": times, "size": sizes, "effect": sizes})
    first, _, last = (shifts._opposite_nearby(study, breaks, x) for x in breaks.itertuples())
    assert "the other way, by -1.5 at" in first and not last


def test_a_map_of_shapes_gives_borders_and_may_lack_a_location(panel, areas, tmp_path):
    path = tmp_path / "map.gpkg"
    shapes = areas.drop("island").reset_index(names="name").assign(code=1)
    shapes.set_crs("EPSG:3857").to_file(path)
    with pytest.warns(UserWarning, match="The map lacks 'island'"):
        geography = read_map(str(path), None, panel.columns)
    assert geography.column == "name"
    assert geography.rivals["borders"].sum(axis=1).tolist() == [3, 5, 3, 5, 7, 4, 3, 4, 0]
    with pytest.raises(ValueError, match="matches only 0 of the 9"):
        read_map(str(path), "code", panel.columns)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--out panel.csv", "not an earlier report"),
        ("--out p.html --export .", "not from an earlier export"),
        ("--out p.html --export panel.csv", "is a file"),
        ("--out p.html --draws 5", "--draws"),
        ("--out p.html --map none.shp", "No such file"),
        ("--out p.html --map-label name", "needs --map"),
        ("--out p.html --paper --lags 1", "--lags does not apply with --paper"),
        ("--out p.html --sweeps 10", "--sweeps needs --bayes"),
    ],
)
def test_bad_input_gives_a_message_and_writes_nothing(file, tmp_path, capsys, flags, message):
    before = Path(file).read_bytes()
    assert main(["report", file, *flags.split()]) == 1
    assert message in capsys.readouterr().err
    assert [x.name for x in tmp_path.iterdir()] == [file] and Path(file).read_bytes() == before
