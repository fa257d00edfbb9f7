"""Leave locations out of a panel."""

from collections.abc import Hashable, Sequence

import pandas as pd

from swlasso._base.labels import listing, positions
from swlasso._base.warning import warn


def without(panel: pd.DataFrame, unwanted: Sequence[Hashable]) -> pd.DataFrame:
    positions(panel.columns, pd.Index(unwanted), "The panel", "location")
    return panel.drop(columns=unwanted)


def without_sparse(panel: pd.DataFrame) -> pd.DataFrame:
    """Without the empty periods at either end, and the locations that a fit would refuse."""
    panel = panel.loc[panel.first_valid_index() : panel.last_valid_index()]
    if len(sparse := panel.columns[panel.dropna(how="all").isna().mean() > 0.5]):
        warn(f"Left out, as more than half empty: {listing(sparse, 12)}.")
    return panel.drop(columns=sparse)
