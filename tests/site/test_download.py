"""A downloaded chapter is a readable notebook, and runs in an empty folder."""

import re
import zipfile
from urllib.parse import urlsplit

import nbformat
import papermill
import pytest

from tools import ROOT
from tools.book import chapters, links

SITE = ROOT / "_build" / "html"
SOURCES = {f"notebooks/{source.stem}": source for source in chapters.sources(ROOT)}


def download(page, folder, link):
    with page.expect_download() as started:
        link.click()
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def prose(notebook):
    """All the Markdown that JupyterLab would show."""
    texts = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    said = [output.get("data", {}).get("text/markdown") for output in outputs]
    return "\n".join([*texts, *filter(None, said)])


@pytest.mark.parametrize("name", SOURCES)
def test_it_is_plain_markdown_with_captions_and_working_links(shown, address, name, tmp_path):
    how_to_run = shown.locator("article h1 + .how-to-run")
    assert how_to_run.get_by_role("link", name="Colab").is_visible()
    path = download(shown, tmp_path, how_to_run.get_by_text("the notebook"))
    assert path.name == f"{SOURCES[name].stem}.ipynb"
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    text, stored = prose(notebook), prose(chapters.read_stored(SOURCES[name]))
    assert not re.search(r"```\{|\{\w+(:\w+)?\}`|<details|data-page", text)
    assert text.count("*Figure.*") == stored.count("*Figure.*")
    targets = re.findall(r"\]\(([^)\s]+)\)", text)
    assert all(target.startswith(("http", "#")) for target in targets)
    to_site = [urlsplit(target) for target in targets if target.startswith(address)]
    assert len(targets) >= len(links.LINK.findall(stored))
    for target in to_site:
        there = (SITE / target.path[1:]).read_text("utf-8")
        assert not target.fragment or f'id="{target.fragment}"' in there


@pytest.mark.parametrize("name", ["validation", "stage1"])  # stored tables; figures and glmnet
def test_it_runs_in_an_empty_folder(page, address, name, tmp_path, monkeypatch):
    page.goto(f"{address}notebooks/{name}.html")
    page.get_by_label("Download this page").hover()
    path = download(page, tmp_path, page.locator(".btn-download-source-button"))
    for variable, value in (chapters.ENVIRONMENT | {"PIP_NO_INDEX": "1"}).items():
        monkeypatch.setenv(variable, value)
    downloaded = nbformat.read(path, as_version=4)
    run = papermill.execute_notebook(path, None, cwd=tmp_path, progress_bar=False)
    chapters.refuse_warnings(path, run)
    assert prose(run) == prose(downloaded)
    assert (tmp_path / "results").exists() == (name == "validation")


def test_the_site_offers_the_package():
    (wheel,) = (SITE / "_static").glob("swlasso-*.whl")
    needed = {f"swlasso/book/{name}" for name in ("__init__.py", "figure.js", "figure.css")}
    assert needed <= set(zipfile.ZipFile(wheel).namelist())
