"""The guards bite. Each test spoils a one-chapter copy of the book."""

import os
import shutil
import subprocess
import sys

import nbformat
import pytest

from tools import ROOT
from tools.book import chapters, config, links, notebooks, site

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


def nbval_passes(root):
    command = [
        sys.executable,
        "-m",
        "pytest",
        "--nbval",
        "--nbval-current-env",
        "notebooks/tiny.ipynb",
    ]
    clean = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST")}
    return subprocess.run(command, cwd=root, env=clean, capture_output=True).returncode == 0


def page(root):
    return (root / "_build/html/notebooks/tiny.html").read_text("utf-8")


def test_stale_output(root):
    assert nbval_passes(root) and chapters.faults(root) == []
    (root / "notebooks/core/__init__.py").write_text("def answer(default=420): return default")
    settings = root / "_config.yml"
    settings.write_text(
        settings.read_text().replace('  url: ""', "  url: https://github.com/OWNER/NAME")
    )
    site.build(root)
    assert "answer 420" in page(root) and "mybinder.org/v2/gh/OWNER/NAME/main" in page(root)
    assert not nbval_passes(root)


SAMPLED = """
# %%
import swlasso

panel = swlasso.simulate(shape=(2, 2), times=60).panel
sampled = swlasso.fit_bayes(panel, seed=core.answer())
print(sampled.link_probability, sampled.links_at(core.answer() // 40 / 5))
"""


@pytest.mark.slow
def test_a_chapters_sampler_may_take_another_path_but_its_outputs_may_not_be_stale(root):
    shutil.copy(ROOT / "notebooks/conftest.py", root / "notebooks")
    chapter = CHAPTER.replace('print("answer", core.answer() + seed)', "") + SAMPLED
    (root / "notebooks/tiny.py").write_text(chapter)
    notebooks.main(["renew"], root)
    (root / "notebooks/core/__init__.py").write_text("def answer(): return 42")  # another seed
    assert nbval_passes(root)
    (root / "notebooks/core/__init__.py").write_text("def answer(): return 160")  # a longer list
    assert not nbval_passes(root)


def test_broken_chapter(root):
    (root / "notebooks/core/__init__.py").write_text("def answer(): return 1 / 0")
    for _ in range(2):
        with pytest.raises(chapters.ChapterError, match=r"tiny\.py raised ZeroDivisionError"):
            site.build(root)
    assert not nbval_passes(root)


def test_a_warning_is_an_error(root):
    (root / "notebooks/tiny.py").write_text(CHAPTER + "import warnings; warnings.warn('careful')")
    with pytest.raises(chapters.ChapterError, match=r"(?s)tiny\.py warned.*careful"):
        site.build(root)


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
