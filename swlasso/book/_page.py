"""What every chapter uses: the house style, prose with live numbers, and captioned figures."""

import base64
import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from string import punctuation

import matplotlib.pyplot as plt
import pandas as pd

from swlasso._base.lettering import key_of
from swlasso.book._output import display, in_notebook, save_figure, tell

# A script that a notebook starts inherits the inline backend, though it has no page to draw on.
_WINDOWLESS = {"agg", "cairo", "pdf", "pgf", "ps", "svg", "template", "inline", "backend_inline"}
_ENTITIES = {ord(x): f"&#{ord(x)};" for x in punctuation}  # no label may pass for Markdown or HTML


def use_style() -> None:
    """Set the book's style for figures and tables."""
    plt.rcParams.update(
        {
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.titlesize": "medium",
            "figure.constrained_layout.use": True,
            "figure.figsize": (7.5, 3.2),
            "font.size": 10,
            "legend.fontsize": "small",
            "legend.frameon": False,
        }
    )
    pd.set_option("display.precision", 3, "display.width", 100, "display.max_columns", 30)
    pd.set_option("display.max_colwidth", 300)


def say(text: str) -> None:
    """Show Markdown prose. As an f-string, it takes its numbers from the cells above it.

    Parameters
    ----------
    text : str
        The Markdown. An indent that all its lines share is dropped.
    """
    text = textwrap.dedent(text).strip()
    if in_notebook():
        from IPython.display import Markdown

        display(Markdown(text))
    else:
        tell(text)


@contextmanager
def printed_warnings() -> Iterator[None]:
    """Print warnings as plain output, for a cell whose warnings the page goes on to discuss."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        yield
    for each in caught:
        print(textwrap.fill(f"Warning: {each.message}", 88))


def show(caption: str, alt: str) -> None:
    """Show the current figure with its caption, and with `alt` for those who cannot see it.

    Parameters
    ----------
    caption : str
        What to notice in the figure, as Markdown.
    alt : str
        What the figure looks like, in plain text.
    """
    caption, alt = " ".join(caption.split()), " ".join(alt.split())
    figure = plt.gcf()
    key = " ".join(key_of(figure).split())
    if in_notebook():
        caption = f"{caption} {key.translate(_ENTITIES)}".rstrip()
        picture = {"image/png": base64.b64encode(_png()).decode(), "text/plain": alt}
        words = {"text/markdown": f"*Figure.* {caption}"}
        display(picture, raw=True, metadata={"alt": alt})
        display(words, raw=True, metadata={"caption": caption})
    elif plt.get_backend().lower().rpartition(".")[2] not in _WINDOWLESS:
        tell(f"Figure. {caption} {key}".rstrip() + "\nClose its window to go on.")
        plt.show(block=True)
    else:
        save_figure(_png(), ".png", f"{caption} {key}".rstrip())
    plt.close(figure)


def _png() -> bytes:
    image = io.BytesIO()
    plt.savefig(image, format="png", dpi=110, bbox_inches="tight", metadata={"Software": None})
    return image.getvalue()


def published(path: str | PathLike[str]) -> pd.DataFrame:
    """Read the paper's Table 1 from the book's copy: a row for each ρ, T and scheme.

    The index is (rho, times, scheme), where ``times`` is the number of periods.

    Parameters
    ----------
    path : str or path
        The book's ``results/published.csv``.
    """
    table = pd.read_csv(path, comment="#").melt(["rho", "measure"], var_name="column")
    table[["scheme", "times"]] = table["column"].str.split(expand=True)
    table["times"] = table["times"].astype(int)
    keys = ["rho", "times", "scheme"]
    return table.pivot_table("value", keys, "measure", sort=False).rename_axis(columns=None)
