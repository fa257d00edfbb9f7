"""A W that the user brings, such as borders or distance: matched by label, and scaled."""

from typing import Any

import numpy as np
import pandas as pd

from swlasso._base.arrays import Floats
from swlasso._base.labels import listing, positions, show


def match_weights(name: str, given: Any, locations: pd.Index) -> Floats:
    """The weights in the panel's order, scaled so that ρ is a typical row's sum.

    A table of 0 and 1 only says who the neighbours are, so each row is scaled to sum to 1.
    Any other keeps its proportions, and its rows with links sum to 1 on average.
    """
    owner, n = f"The weights {show(name)}", len(locations)
    table = _as_table(given)
    if isinstance(table, pd.DataFrame):
        if locations.map(str).is_unique and table.index.inferred_type != locations.inferred_type:
            table, locations = (
                table.rename(index=str, columns=str),
                locations.map(str),
            )  # as GAL ids
        rows = positions(table.index, locations, f"The table {show(name)}", "row")
        columns = positions(table.columns, locations, f"The table {show(name)}", "column")
        table = table.iloc[rows, columns]
    try:
        matrix = np.array(table, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(
            f"{owner} must be a table of numbers, an array or a libpysal object."
        ) from None
    if matrix.shape != (n, n):
        raise ValueError(f"{owner} must be {n} by {n}, like the panel; got shape {matrix.shape}.")
    if (bad := ~(np.isfinite(matrix) & (matrix >= 0))).any():
        i, j = np.argwhere(bad)[0]
        raise ValueError(
            f"{owner} must be finite and at least 0, but row {show(locations[i])} has "
            f"{matrix[i, j]} in column {show(locations[j])}. Give 0 where there is no link."
        )
    if (own := matrix.diagonal() != 0).any():
        raise ValueError(
            f"{owner} link {listing(locations[own], 3)} to itself. Set the diagonal to 0."
        )
    if not matrix.any():
        raise ValueError(f"{owner} hold no link. Leave them out: 'no links' has a row anyway.")
    sums = matrix.sum(axis=1, keepdims=True)
    if np.isin(matrix, (0, 1)).all():
        return matrix / np.maximum(sums, 1)
    return matrix / sums[sums > 0].mean()


def _as_table(given: Any) -> Any:
    """libpysal's W and Graph as tables, and a sparse matrix as an array."""
    if hasattr(given, "id_order") and hasattr(given, "full"):
        return pd.DataFrame(given.full()[0], given.id_order, given.id_order)
    if hasattr(given, "unique_ids") and hasattr(given, "adjacency"):
        return pd.DataFrame(given.sparse.toarray(), given.unique_ids, given.unique_ids)
    return given.toarray() if hasattr(type(given), "toarray") else given
