"""More data for a fit that is done: the same locations, on the fit's own calendar and scale."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from swlasso._base.arrays import Floats, Ints, Mask
from swlasso._base.labels import listing, positions, show
from swlasso._model.data import Data
from swlasso._panel.calendar import UNDATED, Calendar, read_calendar
from swlasso._panel.frames import Covariates, Table, take_labels_off
from swlasso._panel.matching import PanelLabels, match_covariates
from swlasso._panel.moments import is_text
from swlasso._panel.prepare import Prepared
from swlasso._panel.transform import apply_transform, transform_like


class Continued(NamedTuple):
    """`data` starts with the fitted periods. `rows` and `columns` lead back to the given table."""

    data: Data
    rows: Ints
    columns: Ints
    periods: pd.Index
    locations: pd.Index

    def as_given(self, values: Floats) -> pd.DataFrame:
        """Label an n by T array as the given table was, less any period that a difference cost."""
        table = values[np.ix_(self.columns, self.rows)].T
        return pd.DataFrame(table, self.periods.copy(), self.locations.copy())


def continue_panel(prepared: Prepared, panel: Table, covariates: Covariates | None) -> Continued:
    """Any fitted period that `panel` lacks keeps its fitted values, and serves as the past."""
    raw, periods, locations = take_labels_off(panel)
    columns = _location_order(prepared, locations, labelled=isinstance(panel, pd.DataFrame))
    if not isinstance(panel, pd.DataFrame):
        periods = _periods_of_array(prepared, raw, periods)
    calendar = _joint_calendar(prepared.calendar, periods)
    places = calendar.periods.get_indexer(periods)
    fitted = prepared.calendar.lay_out(prepared.raw)
    values = np.full((len(raw), len(calendar.periods)), np.nan)
    values[:, : fitted.shape[1]] = fitted
    values[np.ix_(columns, places)] = raw

    labels = calendar.periods
    for name in prepared.options.transforms:
        values = transform_like(name, fitted, values, labels, prepared.locations)
        fitted = apply_transform(name, fitted, labels, prepared.locations)[0]
        labels = labels[len(labels) - values.shape[1] :]
    rows, observed = places - (len(calendar.periods) - len(labels)), ~np.isnan(values)

    later = slice(len(prepared.periods), None)
    new = PanelLabels(periods, labels[later], observed[:, later], prepared.locations)
    stacked = np.concatenate([prepared.data.columns, later_columns(prepared, new, covariates)], 2)
    data = Data(np.where(observed, values, 0.0), observed, stacked)
    return Continued(data, rows[rows >= 0], columns, periods[rows >= 0], locations)


def later_columns(prepared: Prepared, new: PanelLabels, covariates: Covariates | None) -> Floats:
    """The fit's covariates in some later periods: n by p by the number of those."""
    names, observed = prepared.covariate_names, new.observed
    if covariates is not None and not names:
        raise ValueError("The fit had no covariates, so leave covariates out here too.")
    stacked = np.zeros((len(observed), len(names), len(new.periods)))
    if not stacked.size:
        return stacked
    if covariates is None:
        raise ValueError(
            f"The fit has the covariates {listing(names, 3)}, and no values of them from period "
            f"{show(new.periods[0])} on. Give covariates= for those periods, as for the fit."
        )
    has_values: Mask = observed if observed.any() else ~observed
    fitted = dict((prepared.options.covariates or {}).items())
    matched = match_covariates(covariates, new._replace(observed=has_values), fitted)
    for k, name in enumerate(names):
        if name not in matched:
            raise ValueError(f"covariates lacks {show(name)}, which the fit had.")
        stacked[:, k] = matched[name].to_numpy().T
    return stacked


def _periods_of_array(prepared: Prepared, raw: Floats, positions: pd.Index) -> pd.Index:
    """Those of the fit, and the next ones. Only its values can show that it starts with them."""
    known = prepared.calendar.given[: len(positions)]
    if known.equals(positions[: len(known)]):
        return positions
    if not np.isclose(raw[:, :1], prepared.raw[:, :1], equal_nan=True).all():
        raise ValueError("This array does not start with the fitted periods. Give a DataFrame.")
    more = len(positions) - len(known)
    return known.append(prepared.calendar.following(more)) if more else known


def _location_order(prepared: Prepared, locations: pd.Index, labelled: bool) -> Ints:
    """Where each given column stands among the fitted locations."""
    fitted = prepared.locations
    if labelled:
        positions(locations, fitted, "The panel", "location")
        return positions(fitted, locations, "The fit", "location")
    if len(locations) != len(fitted):
        raise ValueError(
            f"The panel must have the fit's {len(fitted)} locations; got {len(locations)} columns."
        )
    return np.arange(len(fitted))


def _joint_calendar(fitted: Calendar, periods: pd.Index) -> Calendar:
    """The fitted periods, and after them the new ones, with a row for each absent period.

    Only labels that the user wrote are read. Those made up for absent periods may be spelt
    otherwise, or rounded otherwise.
    """
    asked = periods.astype(object)  # or pandas 2.2 fails to look for dates among periods
    if asked.isin(fitted.periods).all():
        return fitted
    is_new = ~asked.isin(fitted.given)
    known, new = _plain(fitted.in_order), _plain(periods[is_new])
    problem = (
        f"The panel's period {show(periods[~asked.isin(fitted.periods)][0])} does not continue the "
        f"fitted periods, which run from {show(known[0])} to {show(known[-1])} "
        f"({fitted.frequency}). Give a DataFrame with labels of the same kind and spacing, none "
        "before the first of those."
    )
    if new.inferred_type != known.inferred_type:
        raise ValueError(problem)
    if fitted.frequency == UNDATED and (is_new[:-1] & ~is_new[1:]).any():
        raise ValueError(problem)  # only their order tells when such periods are
    try:
        labels = known.append(new)
        joint = read_calendar(labels if is_text(labels) else labels.sort_values())
    except (ValueError, TypeError):  # TypeError: as from dates with and without a time zone
        raise ValueError(problem) from None
    if not fitted.is_regular:  # its rows counted as consecutive, and so must the new ones
        joint = Calendar(joint.given, joint.in_order, fitted.frequency)
    lost_its_spacing = fitted.is_regular and not joint.is_regular
    if lost_its_spacing or (joint.periods.get_indexer(known) != np.sort(fitted.places)).any():
        raise ValueError(problem)
    return joint


def _plain(labels: pd.Index) -> pd.Index:
    return pd.Index(labels.tolist()) if isinstance(labels, pd.CategoricalIndex) else labels
