"""Tables as CSV. The labels are repeated for people; the numbers are read back by position."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from swlasso._base.arrays import Floats
from swlasso._store.labels import as_cells


def to_csv(table: pd.DataFrame, labelled: bool) -> bytes:
    """Text is quoted, and numbers are written in full, so that they come back exactly."""
    columns: list[Sequence[Any]] = [as_cells(table.index)] if labelled else []
    for k, name in enumerate(table.columns):
        column = table.iloc[:, k]
        is_label = not labelled and name in ("source", "target", "location", "time")
        cells = as_cells(pd.Index(column, column.dtype)) if is_label else _numbers(column.tolist())
        columns.append(cells)
    corner = as_cells(pd.Index([table.index.name or ""])) if labelled else []
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(corner + as_cells(table.columns))
    writer.writerows(zip(*columns, strict=True))
    return text.getvalue().encode("utf-8-sig")  # Excel takes a file for UTF-8 only by this mark


def _numbers(values: Iterable[Any]) -> list[Any]:
    return ["" if value != value else value for value in values]


def from_csv(data: bytes, labelled: bool) -> Floats:
    """The numbers under the header, and to the right of the labels."""
    first = 1 if labelled else 0
    text = re.sub('("[^"]*")+', '""', data.decode("utf-8-sig"))  # csv refuses a very long label
    rows = csv.reader(io.StringIO(text, newline=""))
    width = len(next(rows)) - first
    cells = [[float(cell or "nan") for cell in row[first:]] for row in rows]
    return np.array(cells, dtype=float).reshape(len(cells), width)
