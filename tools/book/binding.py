"""Join the prints of single pages into one PDF, with links between them and bookmarks."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple
from urllib.parse import unquote

from pypdf import PdfReader, PdfWriter
from pypdf.constants import PageLabelStyle
from pypdf.generic import ArrayObject, Fit, NameObject

# A link within the book is printed as one to this address, and `bind` turns it into a jump.
BOOK = "https://book.invalid/"


class Heading(NamedTuple):
    title: str
    anchor: str


@dataclass(frozen=True)
class Printed:
    """One page of the site, on paper."""

    name: str
    part: str
    headings: list[Heading]  # its title, then its sections
    pdf: PdfReader
    first: int  # the number on its first sheet

    @cached_property
    def _places(self) -> dict[str, Any]:
        return {unquote(name.lstrip("/")): at for name, at in self.pdf.named_destinations.items()}

    def number(self, anchor: str) -> int:
        """The number of the sheet that an anchor is on. One that was not printed means the top."""
        if anchor not in self._places:
            return self.first
        return self.first + (self.pdf.get_destination_page_number(self._places[anchor]) or 0)

    def view(self, anchor: str) -> Fit:
        """Where on that sheet it is."""
        if anchor not in self._places:
            return Fit.xyz(top=self.pdf.pages[0].mediabox.top)
        return Fit.xyz(top=self._places[anchor].top)


def bind(front: PdfReader, prints: list[Printed]) -> PdfWriter:
    """The front matter is numbered i, ii, ..., and the rest from 1, as is printed on it."""
    book, before = PdfWriter(), len(front.pages)
    for pdf in [front, *(printed.pdf for printed in prints)]:
        for sheet in pdf.pages:
            book.add_page(sheet)
    book.set_page_label(0, before - 1, PageLabelStyle.LOWERCASE_ROMAN)
    book.set_page_label(before, len(book.pages) - 1, PageLabelStyle.DECIMAL, start=1)
    _join_links(book, prints, before)
    _add_bookmarks(book, prints, before)
    book.page_mode = "/UseOutlines"
    book.compress_identical_objects()
    return book


def _join_links(book: PdfWriter, prints: list[Printed], before: int) -> None:
    by_address = {f"{BOOK}{printed.name}.html": printed for printed in prints}
    for sheet in book.pages:
        for reference in sheet.annotations or []:
            link = reference.get_object()
            address, _, anchor = link.get("/A", {}).get("/URI", "").partition("#")
            if not address.startswith(BOOK):
                continue
            del link["/A"]
            if printed := by_address.get(address):  # the index and the search are not printed
                target = book.pages[before + printed.number(unquote(anchor)) - 1]
                view = printed.view(unquote(anchor))
                place = [target.indirect_reference, view.fit_type, *view.fit_args]
                link[NameObject("/Dest")] = ArrayObject(place)


def _add_bookmarks(book: PdfWriter, prints: list[Printed], before: int) -> None:
    book.add_outline_item(title="Contents", page_number=1)
    parts: dict[str, Any] = {"": None}
    for printed in prints:
        start = before + printed.first - 1
        if printed.part not in parts:
            parts[printed.part] = book.add_outline_item(title=printed.part, page_number=start)
        title, *sections = printed.headings
        chapter = book.add_outline_item(
            title=title.title, page_number=start, parent=parts[printed.part], is_open=False
        )
        for words, anchor in sections:
            sheet = before + printed.number(anchor) - 1
            book.add_outline_item(
                title=words, page_number=sheet, parent=chapter, fit=printed.view(anchor)
            )
