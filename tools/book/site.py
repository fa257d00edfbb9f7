"""Build the web site: execute every chapter afresh, then run Jupyter Book on a copy.

The committed notebooks are left alone, so that nbval can still tell when they are stale.
"""

import argparse
import multiprocessing
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import yaml

from tools import ROOT
from tools.book import chapters, config, download, links, markup


@dataclass(frozen=True)
class Staging:
    """What is the same for every chapter of one build."""

    build: Path
    anchors: links.Anchors
    addresses: config.Addresses
    wheel: str
    stored: bool  # execute nothing

    def chapter(self, source: Path) -> str:
        """Write one chapter's page and its download, and say how it went."""
        began, name = time.monotonic(), source.stem
        preface = download.how_to_run(name, self.addresses, self.wheel)
        stored_glmnet = False
        if self.stored:
            notebook, how = chapters.read_stored(source), "stored outputs"
        elif chapters.lacks_data(source):
            notebook, how = chapters.read_stored(source), "stored outputs, for want of data"
            preface += f"\n\n{markup.DATA_NOTICE}"
        else:
            notebook, how = chapters.execute(source), f"{time.monotonic() - began:.0f} s"
            if stored_glmnet := chapters.lacks_glmnet(notebook):
                how += ", with stored outputs for the cells that need glmnet"
        chapters.refuse_warnings(source, notebook)
        page = markup.dress(notebook, name, self.anchors, preface, stored_glmnet)
        chapters.write(page, self.build / "source" / "notebooks" / f"{name}.ipynb")
        to_take_home = download.standalone(notebook, source, self.addresses)
        chapters.write(to_take_home, self.build / "downloads" / f"{name}.ipynb")
        return f"{name}: {how}"


def build(root: Path, stored: bool = False) -> None:
    """Build `root`/_build/html from nothing, with warnings as errors."""
    folder = root / "_build"
    staged = folder / "source"
    for old in ("source", "downloads", "html", ".doctrees", "jupyter_execute"):
        shutil.rmtree(folder / old, ignore_errors=True)
    anchors, addresses, sources = (
        links.Anchors.of(root),
        config.addresses(root),
        chapters.sources(root),
    )
    for source in sources:  # a bad link or fold should not wait for minutes of execution
        markup.dress(chapters.read_source(source), source.stem, anchors, "", stored_glmnet=False)
    _stage_pages(root, staged, anchors, addresses)
    wheel = download.build_wheel(staged / "book" / "_static")

    staging = Staging(folder, anchors, addresses, wheel, stored)
    # Spawned, as Windows and macOS do anyway, so that the build is the same everywhere.
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for line in pool.map(staging.chapter, sources):
            print(line, flush=True)
    _run_jupyter_book(staged, root)
    # The theme's download button offers a page's source, which is MyST that only Sphinx reads.
    offered = folder / "html" / "_sources" / "notebooks"
    shutil.copytree(folder / "downloads", offered, dirs_exist_ok=True)


def _stage_pages(
    root: Path, staged: Path, anchors: links.Anchors, addresses: config.Addresses
) -> None:
    """Copy all that is not a chapter."""
    shutil.copytree(root / "book", staged / "book")
    for page in (staged / "book").glob("*.md"):
        page.write_text(anchors.resolve(page.read_text("utf-8"), f"book/{page.stem}"), "utf-8")
    shutil.copy(root / "_toc.yml", staged)
    settings = config.read(root)
    if addresses.repository:
        settings["repository"]["url"] = addresses.repository
        settings["launch_buttons"]["binderhub_url"] = "https://mybinder.org"
        settings["html"] = settings.get("html", {}) | {"use_repository_button": True}
    (staged / "_config.yml").write_text(yaml.safe_dump(settings), "utf-8")


def _run_jupyter_book(staged: Path, root: Path) -> None:
    program = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    flags = ["--path-output", str(root), "--warningiserror", "--keep-going", "-q"]
    in_utf8 = os.environ | {"PYTHONUTF8": "1"}  # not the default on Windows
    if subprocess.run([*program, "build", str(staged), *flags], env=in_utf8).returncode:
        raise chapters.ChapterError("Jupyter Book failed; its warnings are above.")


def main(arguments: list[str], root: Path = ROOT) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--stored", action="store_true", help="execute nothing, and show the stored outputs"
    )
    try:
        build(root, parser.parse_args(arguments).stored)
    except chapters.ChapterError as error:
        sys.exit(str(error))
    print("The book is at _build/html/index.html")


if __name__ == "__main__":
    main(sys.argv[1:])
