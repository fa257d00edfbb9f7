import re

import pytest
from pandas.testing import assert_frame_equal

import swlasso
from swlasso._base.wording import flags_for
from swlasso._command.main import main


@pytest.fixture
def file(panel, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    panel.to_csv("panel.csv")
    return "panel.csv"


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"lags": [1, 12], "factors": 1, "season": 4, "price": 1.5, "start": "none", "news": True},
        {"lags": 2, "factors": 0, "season": None, "news": False, "tracking": 0.05, "seed": 2},
        {"lags": "auto", "season": "auto", "transform": "pit", "max_row_sum": 0.4, "threads": 1},
        {"no_breaks_in_last": 30, "factors": "auto", "price": "auto", "tracking": "auto"},
    ],
)
def test_options_worded_as_flags_give_what_python_gives(file, panel, options, capsys):
    flags = flags_for(options)
    assert main(["fit", file, "--out", "out", "--dynamic", *flags.split()]) == 0
    saved, expected = swlasso.load("out"), swlasso.fit_dynamic(panel, **options)
    assert saved.options == expected.options
    assert_frame_equal(saved.weights, expected.weights, check_names=False)
    assert not re.search(r"\w=|swlasso\.", capsys.readouterr().out)


def test_files_of_covariates_and_allowed_links_and_the_placebo(file, panel, capsys):
    panel["NA"].rename("rate").pow(2).to_csv("rate.csv")
    (panel.corr() > 0.3).to_csv("mask.csv")
    flags = "--covariates rate.csv --allowed mask.csv --seasons 3 --placebo 3 --workers 1"
    assert main(["fit", file, "--out", "out", "--dynamic", *flags.split()]) == 0
    saved = swlasso.load("out")
    assert saved.coefficients.shape == (9, 3) and "3 placebo panels" in capsys.readouterr().out
    assert not saved.weights[panel.corr() <= 0.3].any(axis=None)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--lags 2", "--lags needs --dynamic"),
        ("--no-news", "--news needs --dynamic"),
        ("--dynamic --ar auto", "--ar does not apply with --dynamic: --lags does"),
        ("--dynamic --bayes", "does not apply with"),
        ("--dynamic --penalty 3", "--penalty does not apply with --dynamic"),
        ("--dynamic --lags 0 1", "--lags must be a whole number of at least 1"),
        ("--dynamic --lags 0 --news", "--news needs lag 1"),
        ("--dynamic --season 41", "--season 41 needs two whole cycles"),
    ],
)
def test_bad_flags_give_a_message(file, capsys, flags, message):
    assert main(["fit", file, "--out", "out", *flags.split()]) == 1
    assert message in capsys.readouterr().err


@pytest.mark.slow
def test_the_report(file, tmp_path):
    assert main(["report", file, "--out", "report.html", "--dynamic", "--placebo", "3"]) == 0
    html = (tmp_path / "report.html").read_text("utf-8")
    assert html.count('src="data:image/png') >= 3 and "lagged links" in html
