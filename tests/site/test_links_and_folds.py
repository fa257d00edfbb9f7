"""Following a link to evidence or to a source, and opening a fold."""

import re
from itertools import cycle

import pytest

from tools import ROOT
from tools.book import chapters, links

NOTEBOOKS = {
    f"notebooks/{source.stem}": chapters.read_stored(source) for source in chapters.sources(ROOT)
}
EVIDENCE = {
    f"../{name}.html#{tag}": cell
    for name, notebook in NOTEBOOKS.items()
    for cell in notebook.cells
    for tag in links.evidence(cell)
}
CLAIMS = (ROOT / "book/differences.md").read_text("utf-8")
# In the order of each chapter's cells.
CLAIMED = [target for target in EVIDENCE if f"({target.replace('.html', '.ipynb')})" in CLAIMS]
LAST_CLAIMED = {target[3:].partition(".html")[0]: target for target in CLAIMED}
LANDING = """() => {
  let cell = document.querySelector(":target");
  while (cell.matches(".evidence")) cell = cell.nextElementSibling;
  const box = cell.getBoundingClientRect();
  return {
    top: box.top,
    header: document.querySelector(".bd-header-article").getBoundingClientRect().bottom,
    atEnd: scrollY + innerHeight >= document.documentElement.scrollHeight - 1,
    shown: cell.checkVisibility(),
    classes: [...cell.classList],
  };
}"""


def assert_landed(page):
    """The target is on show, just below the header."""
    page.evaluate("bookReady")
    at = page.evaluate(LANDING)
    assert at["shown"] and at["header"] <= at["top"] < page.viewport_size["height"], (page.url, at)
    assert at["top"] < at["header"] + 120 or at["atEnd"], (page.url, at)
    return at["classes"]


def assert_landed_on_evidence(page, target):
    classes = assert_landed(page)
    if EVIDENCE[target].cell_type == "code":
        assert f"tag_{target.partition('#')[2]}" in classes


def test_the_claims_lead_to_cells_not_to_chapters():
    assert len(CLAIMED) == len(set(re.findall(r"\(\S+#evidence-[^)]+\)", CLAIMS))) > 10


@pytest.mark.parametrize(("name", "width"), list(zip(LAST_CLAIMED, cycle([1280, 375]))))
def test_a_link_from_the_claims_page_lands_on_its_cell(page, address, name, width):
    """A chapter's last evidence has the most formulas and pictures above it, which load late."""
    target = LAST_CLAIMED[name]
    page.set_viewport_size({"width": width, "height": 800})
    page.goto(f"{address}book/differences.html")
    page.locator(f"article a[href='{target}']").first.click()
    page.wait_for_url(f"**{target.removeprefix('..')}")
    assert_landed_on_evidence(page, target)


@pytest.mark.parametrize("width", [1280, 375])
@pytest.mark.parametrize("name", LAST_CLAIMED)
def test_each_anchor_of_evidence_is_at_its_cell(shown, name, width):
    shown.set_viewport_size({"width": width, "height": 800})
    jump = """(anchor) => new Promise((done) => {
      addEventListener("hashchange", () => setTimeout(done), {once: true});
      location.hash = anchor;
    }).then(() => document.fonts.ready).then(() => null)"""
    shown.evaluate("history.replaceState(null, '', location.pathname)")
    for target in CLAIMED:
        if target.startswith(f"../{name}.html"):
            shown.evaluate(jump, target.partition("#")[2])
            assert_landed_on_evidence(shown, target)


def test_evidence_in_a_fold_opens_that_fold_alone(page, address):
    folded = [
        target
        for target, cell in EVIDENCE.items()
        if {"solution", "derivation"} & set(chapters.tags(cell))
    ]
    assert folded
    for target in folded:
        page.goto("about:blank")
        page.goto(f"{address}book/{target}")
        assert_landed(page)
        assert page.locator(".fold[open]").count() == page.locator(".fold:has(:target)").count() > 0


def test_a_citation_leads_to_its_entry(page, address):
    page.goto(f"{address}notebooks/stage1.html")
    page.locator("article a[href$='bibliography.html#otto2023']").first.click()
    page.wait_for_url("**/bibliography.html#otto2023")
    assert_landed(page)
    assert "Steinert" in page.inner_text(":target")


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_click_on_a_title_opens_that_fold_and_no_other(shown, name):
    cells = NOTEBOOKS[name].cells
    exercises = sum("exercise" in chapters.tags(cell) for cell in cells)
    derivations = sum(bool(re.match(r"\*\*Derivation: ", cell.source)) for cell in cells)
    assert (
        shown.locator(".fold.solution").count() == shown.locator(".exercise").count() == exercises
    )
    assert shown.locator(".fold.derivation").count() == derivations
    assert shown.locator(".cell:is(.tag_solution, .tag_derivation):visible").count() == 0
    folds = shown.locator(".fold")
    for k, fold in enumerate(folds.all()):
        title = fold.locator("> summary > p")
        title.click()
        assert folds.evaluate_all("all => all.flatMap((fold, k) => fold.open ? [k] : [])") == [k]
        assert fold.locator("> :not(summary):visible").count() > 0
        title.click()
