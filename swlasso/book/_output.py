"""Where output goes: into the notebook if there is one, and else to the terminal and to files."""

import itertools
import sys
import tempfile
from contextlib import suppress
from pathlib import Path


def in_notebook() -> bool:
    """Whether a Jupyter kernel runs this code. IPython in a terminal has none."""
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def display(*things: object, **options: object) -> None:
    """IPython's `display`, imported late because only a notebook is sure to have it."""
    import IPython.display

    IPython.display.display(*things, **options)


def tell(text: str) -> None:
    """Print `text`, even where the output's encoding has no Greek letters."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def save_figure(content: bytes, suffix: str, caption: str) -> None:
    """Write a new file in the working folder, or in a temporary one if need be, and say where."""
    try:
        path = _write_new(Path.cwd(), content, suffix)
    except OSError:
        path = _write_new(Path(tempfile.mkdtemp(prefix="swlasso-")), content, suffix)
    tell(f"Figure. {caption}\nSaved as {path}")


def _write_new(folder: Path, content: bytes, suffix: str) -> Path:
    """The name is taken by making the file, so that two scripts never get the same."""
    numbers = itertools.count(1)
    while True:
        path = folder / f"figure-{next(numbers)}{suffix}"
        with suppress(FileExistsError), path.open("xb") as file:
            file.write(content)
            return path
