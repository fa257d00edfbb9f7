"""What every chapter must have, and what nbval alone would not notice."""

import ast
import re

import pytest
import yaml

from tools import ROOT
from tools.book import chapters, links

SOURCES = chapters.sources(ROOT)
LESSONS = [source for source in SOURCES if source.stem not in ("quickstart", "validation")]


def further_reading(cells):
    """The position of the one cell that starts with that heading."""
    (place,) = (k for k, cell in enumerate(cells) if cell.source.startswith("## Further reading"))
    return place


def test_the_stored_notebooks_match_their_sources_and_were_executed():
    assert chapters.faults(ROOT) == [], "run `make notebooks`"


def test_every_chapter_is_in_the_book():
    parts = yaml.safe_load((ROOT / "_toc.yml").read_text())["parts"]
    listed = {chapter["file"] for part in parts for chapter in part["chapters"]}
    assert {f"notebooks/{source.stem}" for source in SOURCES} <= listed


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source.stem)
def test_each_parameter_is_used(source):
    notebook = chapters.read_source(source)
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    names = [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Name)]
    read = {node.id for node in names if isinstance(node.ctx, ast.Load)}
    assert set() < set(chapters.parameter_names(notebook)) <= read


@pytest.mark.parametrize("source", LESSONS, ids=lambda source: source.stem)
def test_each_lesson_has_aims_a_recap_and_executed_solutions(source):
    text = source.read_text("utf-8")
    assert "You will be able to" in text and "## Recap" in text
    cells = chapters.read_stored(source).cells
    starts = [k for k, cell in enumerate(cells) if "exercise" in chapters.tags(cell)]
    assert len(starts) >= 3
    for start, end in zip(starts, [*starts[1:], further_reading(cells)], strict=True):
        solution = cells[start + 1 : end]
        assert all("solution" in chapters.tags(cell) for cell in solution)
        assert any(cell.get("outputs") for cell in solution)


@pytest.mark.parametrize("source", LESSONS, ids=lambda source: source.stem)
def test_each_lesson_cites_the_paper_and_ends_with_further_reading(source):
    cells = chapters.read_source(source).cells
    assert "bibliography.md#otto2023" in cells[0].source
    assert further_reading(cells) == len(cells) - 1
    assert "bibliography.md#" in cells[-1].source


def test_the_chapters_cite_only_known_works_and_every_work_is_cited():
    text = "".join(source.read_text("utf-8") for source in SOURCES)
    cited = set(re.findall(r"bibliography\.md#(\w+)\)", text)) - {"sources"}
    assert cited <= set(links.keys(ROOT))
    assert links.uncited(ROOT) == []


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source.stem)
def test_no_output_holds_a_failed_comparison_or_a_local_path(source):
    for cell in chapters.read_stored(source).cells:
        for output in cell.get("outputs", []):
            text = output.get("text") or output.get("data", {}).get("text/plain", "")
            assert not ("np.allclose(" in cell.source and "False" in text), cell.source
            assert not re.search(r"/(home|tmp|Users|root)/|\.venv", text), cell.source
