"""An interactive figure: pictures, and a frame for each setting of its controls.

Python works out every frame beforehand, and the one script, `figure.js`, only swaps them. The
pictures arrive as plain images of the first frame. So they show even where no script runs, as in a
notebook that JupyterLab does not yet trust.
"""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from html import escape
from importlib.resources import files
from urllib.parse import quote

from swlasso.book import _svg as svg
from swlasso.book._output import display, in_notebook, save_figure

_PAGE = """\
<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>{title}</title>
<body style="font-family: sans-serif">
{figure}
</html>
"""


@dataclass(frozen=True)
class Panel:
    """One picture. `fixed` is the markup that no control changes."""

    title: str
    alt: str
    fixed: str
    width: float = svg.WIDTH
    height: float = svg.HEIGHT


@dataclass(frozen=True)
class Frame:
    """What one setting shows: a note in plain text, markup for each panel, and the grid's cells."""

    note: str
    marks: Sequence[str] = ()
    cells: Sequence[int] = ()


@dataclass(frozen=True)
class Control:
    """A slider or a list, with the name of each of its settings."""

    label: str
    names: Sequence[str]
    start: int


@dataclass(frozen=True)
class Heatmap:
    """Square cells, row by row. As markup they would be too long, so a frame holds whole numbers.

    A cell's number is its position in `opacities`, and in `labels` if there are any.
    """

    columns: int
    size: float
    colour: str
    opacities: Sequence[float]
    labels: Sequence[str] = ()

    def draw(self, cells: Sequence[int]) -> str:
        """The cells as markup. `drawCells` in figure.js does the same for the later frames."""
        marks = []
        for k, cell in enumerate(cells):
            row, column = divmod(k, self.columns)
            x, y = column * self.size, row * self.size
            if opacity := self.opacities[cell]:
                shade = {"fill": self.colour, "opacity": str(opacity)}
                marks.append(svg.square(x, y, self.size, **shade))
            if self.labels:
                middle = x + self.size / 2, y + self.size / 2 + 5
                marks.append(svg.text(self.labels[cell], *middle, fill="black"))
        return "".join(marks)


@dataclass(frozen=True)
class Interactive:
    """`frames` has a row for each position of the slider, and a column for each place.

    A place is chosen from a list, or by a click on an element with ``data-place``. The grid, if
    there is one, is drawn in the last panel.
    """

    kind: str
    title: str
    caption: str
    panels: Sequence[Panel]
    frames: Sequence[Sequence[Frame]]
    slider: Control | None = None
    places: Control | None = None
    grid: Heatmap | None = None

    def show(self) -> None:
        """Put the figure in the notebook, or save it as a web page."""
        if in_notebook():
            display({"text/html": self._html(), "text/plain": self.title}, raw=True)
        else:
            page = _PAGE.format(title=escape(self.title), figure=self._html())
            save_figure(page.encode(), ".html", " ".join(self.caption.split()))

    def _html(self) -> str:
        row = self.frames[self.slider.start if self.slider else 0]
        first = row[self.places.start if self.places else 0]
        panels = "\n".join(self._panel(k, first) for k in range(len(self.panels)))
        # The two "ignore" classes keep MathJax away from a label such as $x$.
        return f"""\
<figure class="sw-figure sw-{self.kind} tex2jax_ignore mathjax_ignore">
<div class="sw-panels">
{panels}
</div>
<div class="sw-controls"><em>This is a still picture, because its script has not run.
In Jupyter, run the cell or trust the notebook.</em></div>
<div class="sw-note" style="white-space: pre-line">{escape(first.note)}</div>
<figcaption><p>{escape(" ".join(self.caption.split()))}</p></figcaption>
<script type="application/json">{self._data()}</script>
</figure>
<style>
{_read("figure.css")}</style>
<script>
{_read("figure.js")}</script>"""

    def _panel(self, k: int, frame: Frame) -> str:
        panel = self.panels[k]
        layers = [panel.fixed]
        if self.grid and k == len(self.panels) - 1:
            layers.append(svg.tag("g", self.grid.draw(frame.cells), class_="cells"))
        if frame.marks:
            layers.append(svg.tag("g", frame.marks[k], class_="marks"))
        picture = svg.picture("".join(layers), panel.width, panel.height)
        source = "data:image/svg+xml," + quote(picture, safe=" '=/:,")
        return (
            f'<div style="display: inline-block"><div>{escape(panel.title)}</div>'
            f'<img alt="{escape(panel.alt)}" src="{source}"></div>'
        )

    def _data(self) -> str:
        parts = {"slider": self.slider, "places": self.places, "grid": self.grid}
        data: dict[str, object] = {name: asdict(part) for name, part in parts.items() if part}
        data["frames"] = [[(f.note, f.marks, f.cells) for f in row] for row in self.frames]
        written = json.dumps(data, separators=(",", ":"), ensure_ascii=False)
        # Only "</script" and "<!--" can disturb a script element. Escaping every "<" costs room.
        return re.sub("<(?=/s|!)", r"\\u003c", written, flags=re.IGNORECASE)


def _read(name: str) -> str:
    return files("swlasso.book").joinpath(name).read_text("utf-8")
