"""`swlasso.book` outside a notebook: in a pasted script, with and without IPython."""

import io
import os
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from swlasso import book
from tools import ROOT

NO_IPYTHON = "import sys; sys.modules['IPython'] = None\n"
WITH_IPYTHON = """
import IPython.display, matplotlib.pyplot as plt
from swlasso import book

for name in ("Imported.", "In a terminal."):
    book.say(name)
    plt.plot([1, 2])
    book.show("Up.", "A line")
    IPython.InteractiveShell.instance()
"""


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(code, **environment):
    Path("script.py").write_text(code, "utf-8")
    settings = {"PYTHONPATH": str(ROOT), "MPLBACKEND": "agg", "IPYTHONDIR": str(Path.cwd())}
    done = subprocess.run(
        [sys.executable, "script.py"],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | settings | {"PYTHONUTF8": "1", "TQDM_DISABLE": "1"} | environment,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.slow
def test_the_quick_start_runs_as_a_script():
    Path("figure-1.png").write_text("mine")
    out = run(NO_IPYTHON + (ROOT / "notebooks/quickstart.py").read_text("utf-8"))
    assert Path("figure-1.png").read_text() == "mine"
    for name in ("figure-2.png", "figure-3.png"):
        assert plt.imread(name).std() > 0 and f"Saved as {Path.cwd() / name}" in out
    assert "The fit found" in out and "Figure. The true weights" in out
    assert ["location", "time", "size"] in [line.split() for line in out.splitlines()]
    assert max(map(len, out.split())) < 200 and "IPython" not in out  # no base64, and no repr


@pytest.mark.slow
def test_ipython_outside_a_notebook_changes_nothing():
    first, second = (f"Figure. Up.\nSaved as {Path.cwd() / f'figure-{k}.png'}" for k in (1, 2))
    assert run(WITH_IPYTHON).split() == f"Imported. {first} In a terminal. {second}".split()


@pytest.mark.slow
def test_an_interactive_figure_is_saved_as_a_page_without_ipython():
    out = run(NO_IPYTHON + "from swlasso import book; book.ripple_slider((2, 2), 0.5, 'Try it.')")
    assert out == f"Figure. Try it.\nSaved as {Path.cwd() / 'figure-1.html'}\n"
    assert "ρ = 0.5" in Path("figure-1.html").read_text("utf-8")


@pytest.mark.slow
def test_with_a_screen_the_figure_is_shown_and_not_saved():
    Path("screen.py").write_text(
        "from matplotlib.backends.backend_agg import FigureCanvasAgg as FigureCanvas\n"
        "def show(block): print('window', block)\n"
    )
    code = "import matplotlib.pyplot as p; from swlasso import book; p.plot([1, 2])\n"
    out = run(
        code + "book.show('Up.', 'A line'); print(p.get_fignums())", MPLBACKEND="module://screen"
    )
    assert out.splitlines() == ["Figure. Up.", "Close its window to go on.", "window True", "[]"]
    assert not list(Path().glob("figure-*"))


def test_a_folder_that_refuses_the_file_sends_it_to_a_temporary_one(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(Path, "cwd", lambda: tmp_path / "gone")
    plt.plot([1, 2])
    book.show("Up.", "A line")
    (saved,) = tmp_path.glob("swlasso-*/figure-1.png")
    assert str(saved) in capsys.readouterr().out


def test_prose_survives_an_output_with_no_greek(monkeypatch):
    out = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", out)
    book.say("\n    ρ is 0.5\n")
    assert out.buffer.getvalue().strip() == rb"\u03c1 is 0.5"
