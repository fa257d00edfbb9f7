"""Links between the book's pages: citations, evidence, and where each leads off the site.

The sources hold plain Markdown links to other sources, which work in JupyterLab. Two kinds of
anchor exist only on the site: a bibliography's key, and a cell's `evidence-` tag.
"""

import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from nbformat import NotebookNode

from tools.book import chapters
from tools.book.chapters import ChapterError

BIBLIOGRAPHY = "book/bibliography"
LINK = re.compile(
    r"\[(?P<words>(?:[^\[\]]|\[[^\[\]]*\])+)\]"
    r"\((?P<file>[\w./-]+)\.(?:md|ipynb)(?:#(?P<anchor>[^)\s]+))?\)"
)
CITE_ROLE = re.compile(r"\{cite(?::\w+)?\}`([^`]+)`")


def keys(root: Path) -> list[str]:
    """The key of each entry of the bibliography."""
    text = (root / "book" / "references.bib").read_text("utf-8")
    return re.findall(r"^@\w+\{([^,\s]+),", text, re.MULTILINE)


def evidence(cell: NotebookNode) -> list[str]:
    return [tag for tag in chapters.tags(cell) if tag.startswith("evidence-")]


def target(link: re.Match[str], page: str) -> str:
    """The page that a link on `page` leads to. A page's name is like `notebooks/stage1`."""
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), link["file"]))


@dataclass(frozen=True)
class Anchors:
    """The anchors that are not headings, by page."""

    known: dict[str, list[str]]

    @classmethod
    def of(cls, root: Path) -> "Anchors":
        known = {BIBLIOGRAPHY: keys(root)}
        for source in chapters.sources(root):
            tags = [tag for cell in chapters.read_source(source).cells for tag in evidence(cell)]
            if twice := sorted({tag for tag in tags if tags.count(tag) > 1}):
                raise ChapterError(f"{source.name} has more than one cell tagged {twice[0]}.")
            known[f"notebooks/{source.stem}"] = tags
        return cls(known)

    def resolve(self, text: str, page: str) -> str:
        """Check each link to such an anchor, and write it as HTML: MyST knows only headings."""

        def replace(link: re.Match[str]) -> str:
            anchor, there = link["anchor"] or "", target(link, page)
            is_citation = there == BIBLIOGRAPHY and anchor and not _is_heading_of_sources(anchor)
            if not is_citation and not anchor.startswith("evidence-"):
                return link[0]
            if anchor not in self.known.get(there, []):
                lacks = "references.bib has no key" if is_citation else f"{there} has no tag"
                raise ChapterError(f"{page} has the link {link[0]}, but {lacks} {anchor}.")
            address = f"{link['file']}.html#{anchor}"
            return f'<a class="reference internal" href="{address}">{link["words"]}</a>'

        return LINK.sub(replace, text)


def _is_heading_of_sources(anchor: str) -> bool:
    return anchor in ("how-to-cite", "sources")


def uncited(root: Path) -> list[str]:
    """The keys that neither a chapter nor a page cites."""
    cited = set()
    for path in [*chapters.sources(root), *(root / "book").glob("*.md")]:
        text = path.read_text("utf-8")
        cited |= set(re.findall(r"bibliography\.md#([^)\s]+)\)", text))
        cited |= {key.strip() for role in CITE_ROLE.findall(text) for key in role.split(",")}
    return [key for key in keys(root) if key not in cited]


def to_site(text: str, page: str, site: str) -> str:
    """Lead each link to the site, for a notebook that has left its neighbours behind.

    If the site's address is unknown, the link is plain text that remembers its page. `book.js`
    makes it a link again when the notebook is downloaded from a server.
    """

    def replace(link: re.Match[str]) -> str:
        path = f"{target(link, page)}.html" + (f"#{link['anchor']}" if link["anchor"] else "")
        if site:
            return f"[{link['words']}]({site}{path})"
        return f"<span data-page={path}>{link['words']}</span>"  # no quotes: it may be in code

    return LINK.sub(replace, text)


def rewrite_prose(cell: NotebookNode, rewrite: Callable[[str], str]) -> None:
    """Rewrite all the Markdown that a cell shows: its text, or its paragraphs and captions."""
    if cell.cell_type == "markdown":
        cell.source = rewrite(cell.source)
    for output in cell.get("outputs", []):
        if "text/markdown" in output.get("data", {}):
            output.data["text/markdown"] = rewrite(output.data["text/markdown"])
        if "caption" in output.get("metadata", {}):
            output.metadata.caption = rewrite(output.metadata.caption)
