"""Print the built site as one PDF, and link to it from every page.

Chromium prints each page by itself, just as a reader would, so that the page's own scripts draw
its formulas and figures. `tools.book.binding` then joins the prints.
"""

import io
import sys
import time
from html import escape
from pathlib import Path
from string import Template

from playwright.sync_api import Page
from pypdf import PdfReader

from tools import ROOT
from tools.book import browser, config
from tools.book.binding import BOOK, Heading, Printed, bind

NAME = "swlasso-book.pdf"
OLDEST_CHROMIUM = 131  # the first that prints a page's margin boxes, which hold its number
SIDEBAR = '<nav class="bd-links bd-docs-nav"'

# Returns the title and the sections' headings.
PREPARE = """([site, book, published]) => {
  for (const link of document.querySelectorAll("article a[href]")) {
    if (!link.href.startsWith(site)) continue;
    const path = link.href.slice(site.length);
    if (/\\.html(#|$)/.test(path)) link.setAttribute("href", book + path);
    else if (published) link.setAttribute("href", published + path);
    else link.removeAttribute("href");
  }
  // A section may begin at the foot of one sheet, and its heading be moved to the next.
  for (const heading of document.querySelectorAll("article section[id] > :is(h1, h2, h3)")) {
    heading.id = heading.parentElement.id;
    heading.parentElement.removeAttribute("id");
  }
  // Chromium records where an element was printed only if the same page links to it.
  for (const {id} of document.querySelectorAll("article [id]")) {
    const link = Object.assign(document.createElement("a"), {href: `#${id}`, hidden: true});
    document.body.append(link);
  }
  return [...document.querySelectorAll("article section > :is(h1, h2)")].map((heading) => {
    const words = heading.cloneNode(true);
    words.querySelectorAll(".headerlink, mjx-math").forEach((mark) => mark.remove());
    return [words.textContent.trim(), heading.id];
  });
}"""
FOOTER = Template("""
@page {
  @bottom-left { content: "$title"; font: 8pt sans-serif; color: #555 }
  @bottom-right { content: counter(page); font: 9pt sans-serif }
}
@page :first { counter-set: page $first }
""")


class PdfError(Exception):
    """The PDF cannot be made as the site stands."""


def build(root: Path) -> Path:
    """Write the PDF into `root`/_build/html."""
    site = (root / "_build" / "html").resolve()
    parts, settings = config.parts(root), config.read(root)
    pages = [(caption, name) for caption, names in parts for name in names]
    if absent := [name for _, name in pages if not (site / f"{name}.html").exists()]:
        raise PdfError(f"The site has no page {absent[0]}. Run `make book` first.")
    published = config.addresses(root).site
    with browser.serve(site) as address, browser.chromium() as chromium:
        if int(chromium.version.split(".")[0]) < OLDEST_CHROMIUM:
            raise PdfError(f"The PDF needs Chromium {OLDEST_CHROMIUM}; found {chromium.version}.")
        tab = chromium.new_page(color_scheme="light")
        faults = browser.watch(tab, address)
        prints, first = [], 1
        for caption, name in pages:
            headings = _open(tab, address, name, published)
            title = headings[0].title.replace("\\", "\\\\").replace('"', '\\"')
            tab.add_style_tag(content=FOOTER.substitute(title=title, first=first))
            prints.append(Printed(name, caption, headings, _print(tab), first))
            first += len(prints[-1].pdf.pages)
            if faults:
                raise PdfError(f"{name} did not load whole: {faults[0]}")
        tab.goto("about:blank")
        tab.set_content(_front_matter(settings["title"], settings["author"], prints))
        front = _print(tab)
    book = bind(front, prints)
    book.add_metadata({"/Title": settings["title"], "/Author": settings["author"]})
    draft = site.parent / NAME  # so that an interrupted run leaves no half of a file to publish
    book.write(draft)
    draft.replace(site / NAME)
    _link_from_every_page(site)
    return site / NAME


def _open(tab: Page, address: str, name: str, published: str) -> list[Heading]:
    """Load a page and make it ready for paper."""
    tab.goto(f"{address}{name}.html")
    tab.evaluate("window.bookReady")
    tab.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
    tab.evaluate("document.body.offsetHeight, document.fonts.ready.then(() => null)")
    if tab.locator("article .math:not(:has(mjx-container)), mjx-merror").count():
        raise PdfError(f"{name} has a formula that was not typeset.")
    return [Heading(*found) for found in tab.evaluate(PREPARE, [address, BOOK, published])]


def _print(tab: Page) -> PdfReader:
    return PdfReader(io.BytesIO(tab.pdf(format="A4", print_background=True)))


def _front_matter(title: str, author: str, prints: list[Printed]) -> str:
    """The title page and the table of contents, as HTML."""
    lines, part = [], ""
    for printed in prints:
        if printed.part != part:
            part = printed.part
            lines.append(f"<h3>{escape(part)}</h3>")
        for k, heading in enumerate(printed.headings):
            lines.append(
                f'<a class="{"section" if k else "chapter"}" '
                f'href="{BOOK}{printed.name}.html#{heading.anchor}">'
                f"{escape(heading.title)}<i></i>{printed.number(heading.anchor)}</a>"
            )
    template = Template(Path(__file__).with_name("front.html").read_text("utf-8"))
    return template.substitute(title=escape(title), author=escape(author), lines="\n".join(lines))


def _link_from_every_page(site: Path) -> None:
    """Only now is the link written, so a site without the PDF has no dead link."""
    for path in site.rglob("*.html"):
        text = path.read_text("utf-8")
        if SIDEBAR in text and 'class="whole-book"' not in text:
            up = "../" * (len(path.relative_to(site).parts) - 1)
            link = f'<p class="whole-book"><a href="{up}{NAME}">The whole book as a PDF</a></p>'
            path.write_text(text.replace(SIDEBAR, link + SIDEBAR, 1), "utf-8")


if __name__ == "__main__":
    began = time.monotonic()
    try:
        written = build(ROOT)
    except (PdfError, browser.BrowserError) as error:
        sys.exit(str(error))
    size, seconds = written.stat().st_size / 1e6, time.monotonic() - began
    pages = len(PdfReader(written).pages)
    print(f"The PDF is at _build/html/{NAME}: {pages} pages, {size:.1f} MB, {seconds:.0f} s")
