"""The guards bite. Each test spoils a one-chapter copy of the book."""

import os
import re
import shutil
import subprocess
import sys

import nbformat
import pytest

from tools import ROOT
from tools.book import chapters, config, links, notebooks, site

pytestmark = pytest.mark.slow

CHAPTER = """\
# %% [markdown]
# # Tiny

# %% tags=["parameters"]
seed = 0

# %%
import core

print("answer", core.answer() + seed)

# %% [markdown] tags=["exercise"]
# **Exercise: Guess**
#
# What comes next?

# %% tags=["solution"]
print("the secret")
"""


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    root = tmp_path_factory.mktemp("book")
    shutil.copytree(ROOT / "book", root / "book")
    shutil.copy(ROOT / "_config.yml", root)
    (root / "notebooks" / "results").mkdir(parents=True)
    (root / "notebooks" / "core").mkdir()
    (root / "notebooks/core/__init__.py").write_text("def answer(default=41): return default")
    (root / "notebooks/tiny.py").write_text(CHAPTER)
    for page in (root / "book").glob("*.md"):
        page.unlink()
    (root / "book/home.md").write_text("# Home\n")
    toc = "format: jb-book\nroot: book/home\nchapters:\n- file: notebooks/tiny\n"
    (root / "_toc.yml").write_text(toc)
    notebooks.main(["renew"], root)
    return root


@pytest.fixture
def root(original, tmp_path):
    return shutil.copytree(
        original, tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__")
    )


SAMPLED = """\
# %%
import core
import swlasso

panel = swlasso.simulate(shape=(2, 2), times=60).panel
sampled = swlasso.fit_bayes(panel, seed=core.answer())
print(sampled.link_probability, sampled.links_at(core.answer() // 40 / 5))
"""


def test_nbval_fails_a_stale_or_broken_chapter_but_lets_the_sampler_take_another_path(root):
    """Each case is a folder, with its own answer in the place of the 41 that was stored."""
    (root / "notebooks/sampled.py").write_text(SAMPLED)
    notebooks.main(["renew", "sampled"], root)
    cases = {
        "same/tiny.ipynb": ("41", True),
        "stale/tiny.ipynb": ("420", False),
        "broken/tiny.ipynb": ("1 / 0", False),
        "another_seed/sampled.ipynb": ("42", True),
        "a_longer_list/sampled.ipynb": ("160", False),
    }
    for name, (answer, _) in cases.items():
        folder = (root / name).parent
        shutil.copytree(root / "notebooks", folder, ignore=shutil.ignore_patterns("__pycache__"))
        (folder / "core/__init__.py").write_text(f"def answer(): return {answer}")
    shutil.copy(ROOT / "notebooks/conftest.py", root)
    clean = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST")}
    flags = ["-p", "nbval.plugin", "--nbval", "--nbval-current-env", "-rA", "--color=no"]
    report = subprocess.run(
        [sys.executable, "-m", "pytest", *flags, *cases],
        cwd=root,
        env=clean | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
    ).stdout
    for name, (_, passes) in cases.items():
        outcomes = set(re.findall(rf"^(PASSED|FAILED) {name}", report, re.MULTILINE))
        assert outcomes and ("FAILED" not in outcomes) == passes, report
    assert "does not repeat its stored run" not in report and chapters.faults(root) == []


def test_the_site_shows_fresh_outputs_and_stops_at_a_broken_chapter(root):
    (root / "notebooks/core/__init__.py").write_text("def answer(default=420): return default")
    settings = root / "_config.yml"
    settings.write_text(
        settings.read_text().replace('  url: ""', "  url: https://github.com/OWNER/NAME")
    )
    site.build(root)
    page = (root / "_build/html/notebooks/tiny.html").read_text("utf-8")
    assert "answer 420" in page and "mybinder.org/v2/gh/OWNER/NAME/main" in page
    (root / "notebooks/core/__init__.py").write_text("def answer(): return 1 / 0")
    with pytest.raises(chapters.ChapterError, match=r"tiny\.py raised ZeroDivisionError"):
        site.build(root)  # and nothing of the first build stands in for it


def test_a_warning_is_an_error(root):
    (root / "notebooks/tiny.py").write_text(CHAPTER + "import warnings; warnings.warn('careful')")
    with pytest.raises(chapters.ChapterError, match=r"(?s)tiny\.py warned.*careful"):
        staged(root)


def test_a_notebook_that_was_never_executed(root):
    source = root / "notebooks/tiny.py"
    nbformat.write(chapters.read_source(source), source.with_suffix(".ipynb"))
    assert chapters.faults(root) == ["tiny.ipynb was not executed from top to bottom"]


def test_a_source_that_differs_from_its_notebook(root):
    (root / "notebooks/tiny.py").write_text(CHAPTER.replace("comes next", "came before"))
    assert chapters.faults(root) == ["tiny.py differs from its .ipynb"]


def test_misspelt_parameter(root):
    with pytest.raises(SystemExit, match="tiny has no parameter sead"):
        notebooks.main(["rerun", "tiny", "sead=1"], root)
    assert not (root / "_build").exists()
    notebooks.main(["rerun", "tiny", "seed=1"], root)
    assert "answer 42" in (root / "_build/reruns/tiny.ipynb").read_text()


def test_handouts_have_the_exercises_and_no_solutions(root):
    text = (notebooks.handouts(root) / "tiny.ipynb").read_text()
    assert "What comes next?" in text and "secret" not in text


def test_without_its_data_a_chapter_shows_stored_outputs_under_a_notice(root, monkeypatch):
    monkeypatch.setattr(chapters, "lacks_data", lambda source: True)
    (root / "notebooks/core/__init__.py").write_text("raise SystemExit")
    text = staged(root)
    assert "answer 41" in text and "was not executed" in text


def staged(root):
    """The page as Jupyter Book gets it."""
    anchors, addresses = links.Anchors.of(root), config.addresses(root)
    staging = site.Staging(root / "_build", anchors, addresses, "swlasso.whl", stored=False)
    staging.chapter(root / "notebooks/tiny.py")
    return (root / "_build/source/notebooks/tiny.ipynb").read_text("utf-8")


def test_without_glmnet_only_its_cells_show_stored_outputs_under_a_notice(root, monkeypatch):
    source = root / "notebooks/tiny.py"
    chapter = CHAPTER + '\n# %% tags=["needs-glmnet"]\nprint("compared", core.answer())\n'
    source.write_text(chapter)
    monkeypatch.setattr(chapters, "_glmnet_available", lambda: True)
    notebooks.main(["renew"], root)
    (root / "notebooks/core/__init__.py").write_text("def answer(): return 7")
    text = staged(root)
    assert "compared 7" in text and "glmnet was not installed" not in text

    monkeypatch.setattr(chapters, "_glmnet_available", lambda: False)
    text = staged(root)
    assert "answer 7" in text and "compared 41" in text and "glmnet was not installed" in text
    source.write_text(chapter.replace("compared", "changed"))
    with pytest.raises(chapters.ChapterError, match="differ from the stored ones"):
        staged(root)


@pytest.mark.parametrize(
    ("link", "reason"),
    [("tiny.ipynb#evidence-none", "has no tag"), ("../book/bibliography.md#none", "has no key")],
)
def test_a_link_to_nothing_stops_the_build(root, link, reason):
    (root / "notebooks/tiny.py").write_text(CHAPTER.replace("comes next", f"[comes]({link}) next"))
    with pytest.raises(chapters.ChapterError, match=reason):
        site.build(root)
