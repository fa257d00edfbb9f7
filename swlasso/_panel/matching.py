"""Match masks and covariates to a panel, by label."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_complex_dtype, is_numeric_dtype

from swlasso._base.arrays import Mask
from swlasso._base.labels import listing, positions, show
from swlasso._panel.frames import Covariates, Table, numbers_of


def match_allowed(allowed: Table | None, locations: pd.Index) -> Mask:
    """The links that may exist, in the panel's order; never a location with itself."""
    n = len(locations)
    if allowed is None:
        return ~np.eye(n, dtype=bool)
    if isinstance(allowed, pd.DataFrame):
        rows = positions(allowed.index, locations, "allowed", "row")
        columns = positions(allowed.columns, locations, "allowed", "column")
        cells = allowed.to_numpy()[np.ix_(rows, columns)]
    else:
        cells = np.asarray(allowed)
    if cells.shape != (n, n):
        raise ValueError(f"allowed must be {n} by {n}, like the weights; got shape {cells.shape}.")
    if pd.isna(cells).any() or not ((cells == 0) | (cells == 1)).all():
        raise ValueError("allowed must hold only True and False. From weights w, use w > 0.")
    return np.ascontiguousarray(cells.astype(bool) & ~np.eye(n, dtype=bool))


class PanelLabels(NamedTuple):
    """What a covariate is matched to: the periods as given and as fitted, and the locations."""

    given_periods: pd.Index
    periods: pd.Index
    observed: Mask
    locations: pd.Index


def match_covariates(
    covariates: Covariates | None, panel: PanelLabels, fitted: dict[str, Any] | None = None
) -> dict[str, Any]:
    """Each covariate as a Series or DataFrame of numbers, on the panel's own labels.

    For periods after a fit, `fitted` holds its columns, so that categories get the same dummies.
    """
    if covariates is None:
        return {}
    if not isinstance(covariates, Mapping | pd.DataFrame):
        raise ValueError(
            f"covariates must be a dict of name: series or panel; got {type(covariates).__name__}."
        )
    columns: dict[str, Any] = {}
    for name, given in covariates.items():
        owner = f"Covariate {show(name)}"
        if not isinstance(given, pd.Series | pd.DataFrame):
            given = _label_by_position(np.asarray(given), owner, panel)
        columns |= _as_numbers(str(name), _on_the_panel(given, owner, panel), owner, fitted or {})
    if not fitted and len(columns) > len(panel.periods) / 3:
        raise ValueError(
            f"The covariates make {len(columns)} columns, too many for {len(panel.periods)} "
            "periods. A text covariate makes one for each of its values; convert it if it holds "
            "numbers."
        )
    return {name: _in_all_periods(column, panel.periods) for name, column in columns.items()}


def _on_the_panel(given: Any, owner: str, panel: PanelLabels) -> Any:
    """A covariate's rows for the panel's periods. It may lack those with nothing observed."""
    kept = panel.observed.any(axis=0)
    if not kept.all():  # as objects, or pandas 2.2 fails to look for dates among periods
        kept |= panel.periods.astype(object).isin(given.dropna().index)
    periods = panel.periods[kept]
    given = given.iloc[positions(given.index, periods, owner, "period")].set_axis(periods)
    if isinstance(given, pd.DataFrame):
        columns = positions(given.columns, panel.locations, owner, "location")
        given = given.iloc[:, columns].set_axis(panel.locations, axis=1)
    missing = np.flatnonzero(pd.DataFrame(given).isna().any(axis=1))
    if len(missing):
        raise ValueError(f"{owner} has gaps, in period {listing(periods[missing])}. Fill them.")
    return given


def _as_numbers(name: str, given: Any, owner: str, fitted: dict[str, Any]) -> dict[str, Any]:
    if isinstance(given, pd.DataFrame):
        return {name: pd.DataFrame(numbers_of(given, owner).T, given.index, given.columns)}
    given = given.infer_objects()
    if is_numeric_dtype(given) and not is_complex_dtype(given):
        numbers = numbers_of(given.to_frame("(all)"), owner)[0]
        reference = given.name if _is_dummy(name, given) else None
        return {name: pd.Series(numbers, given.index, name=reference)}
    if fitted:
        return _fitted_dummies(name, given, owner, fitted)
    # Categories, such as seasons: each against the mean of all, the first left out.
    codes, kinds = pd.factorize(given)
    names = [f"{name}={kind}" for kind in kinds]
    return {
        names[k]: pd.Series(1.0 * (codes == k) - (codes == 0), given.index, name=names[0])
        for k in range(1, len(kinds))
    }


def _is_dummy(name: str, column: Any) -> bool:
    """Whether a column was made from a category, such as 'season=2' against 'season=1'."""
    return "=" in name and str(column.name).startswith(name.partition("=")[0] + "=")


def _fitted_dummies(name: str, given: Any, owner: str, fitted: dict[str, Any]) -> dict[str, Any]:
    """Each of the fit's dummies is named for the one category that had no dummy of its own."""
    labels = pd.Series([f"{name}={kind}" for kind in given], given.index)
    own = [each for each in fitted if each.startswith(f"{name}=")]
    if not own:  # the fit saw numbers, or a single category
        return {}
    left_out = ~labels.isin(own)
    reference = fitted[own[0]].name or next(iter(labels[left_out]), None)
    if (new := left_out & (labels != reference)).any():
        raise ValueError(
            f"{owner} has the category {listing(given[new].unique())}, which the fit never saw. "
            "Its effect is unknown."
        )
    return {each: 1.0 * (labels == each) - left_out for each in own}


def _in_all_periods(column: Any, periods: pd.Index) -> Any:
    """Bridge the periods that a covariate lacks. They carry no weight in the fit."""
    if len(column) == len(periods):
        return column.set_axis(periods)
    return column.reindex(periods).interpolate(limit_direction="both")


def _label_by_position(cells: Any, owner: str, panel: PanelLabels) -> Any:
    left = panel.given_periods[panel.given_periods.isin(panel.periods)]  # after any differences
    for index in (panel.given_periods, left, panel.periods):
        if cells.shape == (len(index),):
            return pd.Series(cells, index)
        if cells.shape == (len(index), len(panel.locations)):
            return pd.DataFrame(cells, index, panel.locations)
    raise ValueError(
        f"{owner} must have one value for each of the {len(panel.given_periods)} periods, or be "
        f"shaped like the panel; got shape {cells.shape}."
    )
