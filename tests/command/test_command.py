import inspect
import re
import signal
import subprocess
import sys

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import swlasso
from swlasso import BreakSearch, PenaltySearch
from swlasso._command.flags import all_groups
from swlasso._command.main import main


@pytest.fixture
def file(panel, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    panel.to_csv("panel.csv")
    return "panel.csv"


def test_every_option_is_a_flag():
    flags = {name for group in all_groups().values() for name in group}
    estimators = (swlasso.fit, swlasso.fit_bayes, swlasso.fit_dynamic)
    for call in (*estimators, swlasso.read_panel, BreakSearch, PenaltySearch):
        assert set(inspect.signature(call).parameters) - flags <= {"panel", "path"}


def test_help_is_helpful_and_needs_no_numba():
    code = "import sys, swlasso._command.main as c; c.parser(); assert 'numba' not in sys.modules"
    code += "; c.main()"
    shown = subprocess.run(
        [sys.executable, "-c", code, "fit", "--help"], capture_output=True, text=True, check=True
    )
    assert "--common-shock" in shown.stdout and "examples:" in shown.stdout


def test_fit_saves_what_python_gives(file, panel, capsys):
    panel["NA"].rename("rate").pow(2).to_csv("rate.csv")
    (panel.corr() > 0.3).to_csv("mask.csv")
    flags = "--transform pit scale --ar auto --rule 1se --grid 20 --seasons auto --placebo 5"
    flags += " --covariates rate=rate.csv --allowed mask.csv --drop island"
    assert main(["fit", file, "--out", "out", *flags.split()]) == 0
    expected = swlasso.fit(
        panel.drop(columns="island"),
        transform=["pit", "scale"],
        ar="auto",
        allowed=panel.corr() > 0.3,
        candidates=BreakSearch(rule="1se"),
        penalty=PenaltySearch(grid=20),
        covariates={"rate": panel["NA"] ** 2, "season": swlasso.seasons(panel)},
    )
    assert_frame_equal(swlasso.load("out").weights, expected.weights, check_names=False)
    assert re.search("Checks: .*5 placebo panels.*Saved in out", capsys.readouterr().out, re.S)


def test_saved_breaks_serve_as_candidates(file):
    assert main(["fit", file, "--out", "a"]) == 0
    assert main(["fit", file, "--out", "b", "--candidates", "a/breaks.csv"]) == 0
    breaks = swlasso.load("a").breaks.groupby("location")["time"].agg(list).to_dict()
    assert {k: v for k, v in swlasso.load("b").candidates.items() if v} == breaks != {}


@pytest.mark.slow
def test_the_bayesian_estimator(file, panel):
    swlasso.simulate(shape=(3, 3)).coordinates.set_axis(panel.columns)[::-1].to_csv("xy.csv")
    assert main(["fit", file, "--out", "out", "--bayes", "--coordinates", "xy.csv"]) == 0
    assert swlasso.load("out").options["coordinates"].loc["01067"].tolist() == [0, 2]
    high = swlasso.read_panel("out/local_means_high.csv")
    assert np.allclose(high, swlasso.load("out").interval("local_means")[1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing.csv --out out", "missing.csv: No such file"),
        ("panel.csv --out .", "panel.csv was not written by swlasso"),
        ("panel.csv --out panel.csv", "is a file"),
        ("panel.csv --out out --transform logs", "got 'logs'"),
        ("panel.csv --out out --time week", "--time week"),
        ("panel.csv --out out --drop Bonn", "'Bonn'"),
        ("panel.csv --out out --sweeps 10", "--sweeps needs --bayes"),
        ("panel.csv --out out --bayes --symmetric", "--symmetric does not apply"),
        ("panel.csv --out out --penalty 1 --grid 9", "--grid does not apply"),
    ],
)
def test_bad_input_gives_a_message_and_writes_nothing(file, tmp_path, capsys, arguments, message):
    assert main(["fit", *arguments.split()]) == 1
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == [file]


def test_sparse_locations_are_dropped_only_on_request(file, panel, capsys):
    panel.assign(thin=np.nan).to_csv(file)
    assert main(["fit", file, "--out", "out"]) == 1
    assert main(["fit", file, "--out", "out", "--drop-sparse"]) == 0
    assert re.search("error: .*--drop-sparse.*warning: .*'thin'", capsys.readouterr().err, re.S)


@pytest.mark.slow
def test_long_work_shows_progress_and_stops_on_ctrl_c(file, tmp_path):
    command = [sys.executable, "-m", "swlasso", "fit", file, "--out", "out", "--progress"]
    with subprocess.Popen(
        [*command, "--placebo", "100000"],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            shown = b""
            while b"placebo:" not in shown and (more := process.stderr.read(1)):
                shown += more
            process.send_signal(signal.SIGINT)
            rest = process.communicate(timeout=120)[1]
        finally:
            process.kill()
    assert process.returncode == 130 and b"stopped" in rest and b"Traceback" not in rest
