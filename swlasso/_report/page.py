"""The report as one HTML page, with its figures inside it."""

import base64
import io
import os
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd

from swlasso._base.lettering import key_of
from swlasso._report.document import Document, Figure, Table, interval, words
from swlasso._store.folder import check_writable, naming

MARK = '<meta name="generator" content="swlasso report">'
DOTS_PER_INCH = 200
LONG = 30  # letters in a cell, from which its column wraps


def check_free(out: Path) -> None:
    if out.is_dir() or (out.exists() and MARK.encode() not in out.read_bytes()[:400]):
        raise ValueError(f"{out} is not an earlier report, so it will not be overwritten.")
    check_writable(out)


def write(document: Document, out: Path) -> None:
    """An earlier report stays whole until the new one is."""
    import jinja2

    templates = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.filters |= {"kind": _kind, "png": _png, "key": key_of, "columns": _columns}
    template = templates.from_string(files(__package__).joinpath("page.html").read_text("utf-8"))
    html = template.render(mark=MARK, document=document)
    check_free(out)
    draft = out.with_name(f".{out.name}.{os.getpid()}")
    try:
        with naming(out):
            out.parent.mkdir(parents=True, exist_ok=True)
            draft.write_text(html, "utf-8", errors="backslashreplace")
            draft.replace(out)
    finally:
        draft.unlink(missing_ok=True)


def _kind(block: object) -> str:
    return type(block).__name__


def _png(figure: Figure) -> str:
    image = io.BytesIO()
    figure.drawing.savefig(image, format="png", dpi=DOTS_PER_INCH)
    return base64.b64encode(image.getvalue()).decode()


def _columns(table: Table) -> list[dict[str, Any]]:
    """The shown rows as text, column by column. An interval joins its estimate's cell."""
    rows, columns = table.rows.head(table.most), []
    ranged = [x for x in rows.columns if f"{x}_low" in rows and f"{x}_high" in rows]
    for name, values in rows.items():
        if name in [f"{x}_{end}" for x in ranged for end in ("low", "high")]:
            continue
        cells = list(map(words, values))
        if name in ranged:
            cells = list(map(interval, values, rows[f"{name}_low"], rows[f"{name}_high"]))
        is_number = pd.api.types.is_numeric_dtype(values)
        style = "number" if is_number else "prose" if max(map(len, cells)) > LONG else "label"
        header = name if table.name == "first-values" else name.replace("_", " ")
        columns.append({"header": header, "cells": cells, "style": style})
    return columns
