"""What `_config.yml` and `_toc.yml` say about the book."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

import yaml


def read(root: Path) -> dict[str, Any]:
    return yaml.safe_load((root / "_config.yml").read_text("utf-8"))


def parts(root: Path) -> list[tuple[str, list[str]]]:
    """Each part's caption and pages, in reading order. The first page's part has no caption."""
    toc = yaml.safe_load((root / "_toc.yml").read_text("utf-8"))
    listed = [
        (part.get("caption", ""), [chapter["file"] for chapter in part["chapters"]])
        for part in toc.get("parts", [toc])
    ]
    return [("", [toc["root"]]), *listed]


@dataclass(frozen=True)
class Addresses:
    """Where the book is published. `repository` and `site` are empty until it is."""

    repository: str
    branch: str
    site: str  # ends in a slash

    def binder(self, chapter: str) -> str:
        parts = urlsplit(self.repository)
        on_github = parts.netloc == "github.com"
        source = f"gh{parts.path}" if on_github else f"git/{quote(self.repository, safe='')}"
        page = f"lab/tree/notebooks/{chapter}.ipynb"
        return f"https://mybinder.org/v2/{source}/{self.branch}?urlpath={page}"


def addresses(root: Path) -> Addresses:
    """The site is at `html.baseurl` if that is set, and otherwise on the repository's Pages."""
    config = read(root)
    repository = (config["repository"]["url"] or "").rstrip("/").removesuffix(".git")
    site = config.get("html", {}).get("baseurl") or ""
    if not site and urlsplit(repository).netloc == "github.com":
        owner, name = repository.split("/")[-2:]
        host = f"{owner.lower()}.github.io"
        site = f"https://{host}" if name.lower() == host else f"https://{host}/{name}"
    return Addresses(repository, config["repository"]["branch"], site and site.rstrip("/") + "/")
