"""Check a user's table, and take its labels off."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from swlasso._base.arrays import Floats
from swlasso._base.labels import refuse_cells, refuse_repeats
from swlasso._base.limits import check_size

Table: TypeAlias = pd.DataFrame | ArrayLike
Covariates: TypeAlias = Mapping[str, Any] | pd.DataFrame


def take_labels_off(panel: Table) -> tuple[Floats, pd.Index, pd.Index]:
    """Return a panel's numbers (n by T, NaN in the gaps), its periods and its locations."""
    if not isinstance(panel, pd.DataFrame):
        array = panel if isinstance(panel, np.ndarray) else np.asarray(panel, dtype=object)
        if array.ndim != 2:
            raise ValueError(
                "The panel must be a DataFrame or a 2-D array, periods by locations; got "
                f"{type(panel).__name__} with {array.ndim} dimension(s). "
                "It needs at least 2 locations. For a file, use swlasso.read_panel."
            )
        panel = pd.DataFrame(array)
    periods, locations = panel.index, panel.columns
    if isinstance(periods, pd.MultiIndex) or isinstance(locations, pd.MultiIndex):
        raise ValueError(
            "The panel has several levels of labels. Give it one row for each period and one "
            "column for each location, for instance with DataFrame.unstack or droplevel."
        )
    if len(locations) < 2:
        raise ValueError(f"The panel needs at least 2 locations (columns); got {len(locations)}.")
    check_size(len(locations), len(periods))
    refuse_repeats(locations, "Location labels")
    refuse_repeats(periods, "Period labels")
    if periods.hasnans or locations.hasnans:
        raise ValueError(
            f"A {'period' if periods.hasnans else 'location'} has no label; give it one."
        )
    return numbers_of(panel, "The panel"), periods, locations


def numbers_of(frame: pd.DataFrame, owner: str) -> Floats:
    """Return a copy of a table's numbers, transposed; refuse text and infinities."""
    cells = frame.to_numpy().T
    if cells.dtype.kind not in "fiub":
        cells = frame.to_numpy(dtype=object).T
        missing = pd.isna(cells)
        numeric = np.vectorize(_is_number, otypes=[bool])(cells)
        advice = "Convert it, or mark it as missing with NaN; swlasso.read_panel does both."
        problem = f"{owner} must hold numbers, not text or dates"
        refuse_cells(~numeric & ~missing, cells, frame.index, frame.columns, problem, advice)
        cells = np.where(missing, np.nan, cells)
    values = np.array(cells, dtype=float, order="C")
    problem, advice = f"{owner} must hold finite numbers below 1e100", "Mark a gap with NaN."
    refuse_cells(np.abs(values) > 1e100, values, frame.index, frame.columns, problem, advice)
    return values


def _is_number(cell: object) -> bool:
    return isinstance(cell, Real | np.bool_) or type(cell).__name__ == "Decimal"
