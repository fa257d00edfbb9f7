"""The steps that all estimators share: check the panel, transform it, and match the options."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from swlasso._base.advice import Message, Remedy, give, named
from swlasso._base.arrays import Floats, Mask
from swlasso._base.checking import wrong_value
from swlasso._base.labels import dropping, listing, positions, show
from swlasso._base.limits import MIN_PERIODS, check_size
from swlasso._model.data import Data
from swlasso._model.noise import Noise, measure_phi, measure_shock
from swlasso._panel.calendar import Calendar, read_calendar
from swlasso._panel.frames import Table, take_labels_off
from swlasso._panel.matching import PanelLabels, match_allowed, match_covariates
from swlasso._panel.options import PanelOptions
from swlasso._panel.transform import Inverse, apply_transform


@dataclass(frozen=True)
class Prepared:
    """A checked and transformed panel, with the labels that go back on the results.

    `raw` is the panel as it was given. `periods` are those of the calendar, less any that a
    difference has cost. `options` holds the options that made it, in a form that makes it again.
    """

    raw: Floats
    calendar: Calendar
    periods: pd.Index
    locations: pd.Index
    data: Data
    allowed: Mask
    covariate_names: tuple[str, ...]
    inverses: tuple[Inverse | None, ...]
    options: PanelOptions

    def by_period(self, values: Floats) -> pd.DataFrame:
        """Label an n by T array, as a table of periods by locations."""
        return pd.DataFrame(values.T, self.periods.copy(), self.locations.copy(), copy=True)

    def by_location(self, values: Floats, columns: Iterable[Hashable]) -> pd.DataFrame:
        """Label an array with a row for each location."""
        return pd.DataFrame(values, self.locations.copy(), list(columns), copy=True)

    def by_link(self, values: Floats) -> pd.DataFrame:
        """Label an n by n array."""
        return pd.DataFrame(values, self.locations.copy(), self.locations.copy(), copy=True)

    def panel(self) -> pd.DataFrame:
        """The panel as it was given."""
        return pd.DataFrame(
            self.raw.T, self.calendar.given.copy(), self.locations.copy(), copy=True
        )

    def transformed(self) -> pd.DataFrame:
        """The panel as the estimators see it."""
        return self.by_period(np.where(self.data.observed, self.data.values, np.nan))

    def reference_categories(self) -> dict[str, str]:
        """For each dummy among the covariates, the category that it is set against."""
        columns = (self.options.covariates or {}).items()
        return {str(k): str(x.name) for k, x in columns if isinstance(x, pd.Series) and x.name}

    def with_values(self, values: Floats) -> "Prepared":
        """Let n by T values stand in for the transformed panel. The gaps stay where they are."""
        data = replace(self.data, values=np.where(self.data.observed, values, 0.0))
        return replace(self, data=_with_noise(data, self.options))

    def label_candidates(self, starts: Mask) -> dict[Hashable, list[Hashable]]:
        """Turn a mask into {location: [periods]}."""
        rows = zip(self.locations, starts, strict=True)
        return {location: list(self.periods[row]) for location, row in rows}

    def candidate_starts(self, given: Mapping[Any, Iterable[Hashable]]) -> Mask:
        """Turn {location: [periods]} into a mask. A location left out has no break."""
        periods, locations = self.periods, self.locations
        starts = np.zeros(self.data.values.shape, bool)
        rows = positions(locations, pd.Index(list(given)), "For candidates, the panel", "location")
        for i, (location, dates) in zip(rows, given.items(), strict=True):
            if isinstance(dates, str) or not isinstance(dates, Iterable):
                raise ValueError(
                    f"candidates[{show(location)}] must be a list of periods; got {dates!r}."
                )
            for date in dates:
                owner = f"Candidate {show(date)} of location {show(location)}"
                t: Any = np.arange(len(periods))[periods.get_loc(date)] if date in periods else []
                if np.size(t) != 1:
                    raise ValueError(
                        f"{owner} is not one of the panel's periods ({listing(periods, 3)})."
                    )
                if t == 0:
                    raise ValueError(f"{owner} is the first period, where no new level can start.")
                if t >= len(periods) - self.data.closed:
                    closed = give(no_breaks_in_last=self.data.closed)
                    raise ValueError(Message("{} falls within {}.", owner, closed))
                starts[i, t] = True
        return starts


def prepare(panel: Table, options: PanelOptions, calendar: Calendar | None = None) -> Prepared:
    """A saved result brings its own `calendar`, so that it opens as it was saved."""
    raw, given_periods, locations = take_labels_off(panel)
    calendar = calendar or read_calendar(given_periods)
    check_size(len(locations), len(calendar.periods))
    values, periods, inverses = calendar.lay_out(raw), calendar.periods, []
    _check_series(values, locations, "")
    for name in options.transforms:
        values, inverse = apply_transform(name, values, periods, locations)
        periods = periods[len(periods) - values.shape[1] :]
        inverses.append(inverse)
        _check_series(values, locations, Message(" after {transform}", transform=name))

    observed = ~np.isnan(values)
    labels = PanelLabels(given_periods, periods, observed, locations)
    columns = match_covariates(options.covariates, labels)
    stacked = np.empty((len(locations), len(columns), len(periods)))
    for k, column in enumerate(columns.values()):
        stacked[:, k] = column.to_numpy().T
    data = Data(
        np.where(observed, values, 0.0), observed, stacked, closed=options.no_breaks_in_last
    )
    _check_room(data, options, locations)
    allowed = match_allowed(options.allowed, locations)
    table = None if options.allowed is None else pd.DataFrame(allowed, locations, locations)
    return Prepared(
        raw=raw,
        calendar=calendar,
        periods=periods,
        locations=locations,
        data=_with_noise(data, options),
        allowed=allowed,
        covariate_names=tuple(columns),
        inverses=tuple(inverses),
        options=replace(options, allowed=table, covariates=columns or None),
    )


def _with_noise(data: Data, options: PanelOptions) -> Data:
    """Measure what the options leave open: the shock, and then the AR(1) coefficient."""
    shock = measure_shock(data.values, data.observed) if options.common_shock else None
    data = replace(data, noise=Noise(0.0, shock))
    phi = measure_phi(data.net(None), data.observed) if options.ar == "auto" else options.ar
    return replace(data, noise=Noise(phi, shock))


def _check_series(values: Floats, locations: pd.Index, when: str) -> None:
    values = values[:, ~np.isnan(values).all(axis=0)]  # an empty period counts against no location
    periods = values.shape[1]
    if periods < MIN_PERIODS:
        raise ValueError(
            "Too few periods" + when + f": the panel has {periods} rows with values, and needs at "
            f"least {MIN_PERIODS}. Periods go in the rows, and locations in the columns."
        )
    empty = np.isnan(values).sum(axis=1) > periods / 2
    if empty.any():
        fault = f"Location {listing(locations[empty], 12)} is more than half empty" + when
        drop = Remedy({"drop_sparse": True}, "panel.drop")
        raise ValueError(Message("{}. Drop such locations with {}, or pool periods.", fault, drop))
    high, low = np.fmax.reduce(values, axis=1), np.fmin.reduce(values, axis=1)
    constant = high - low <= np.maximum(1e-13 * np.abs(high), 1e-100)
    if constant.any():
        fault = f"Location {listing(locations[constant], 12)} is constant" + when
        template = "{}, so it says nothing about links or breaks. Drop it with {}."
        raise ValueError(Message(template, fault, dropping(locations[constant])))


def _check_room(data: Data, options: PanelOptions, locations: pd.Index) -> None:
    """Refuse options for which the panel is too small."""
    periods = data.values.shape[1]
    if data.closed >= periods:
        raise wrong_value(
            "no_breaks_in_last", f"less than the panel's {periods} periods", data.closed
        )
    if options.common_shock and len(locations) < 3:
        template = "{common_shock} needs at least 3 locations; got 2."
        raise ValueError(Message(template, common_shock=True))
    if options.ar:
        fewest = max(data.observed.any(axis=0).sum() // 5, 4)
        if (thin := data.differenced().observed.sum(axis=1) < fewest).any():
            fault = (
                f"needs consecutive periods, and location {listing(locations[thin])} has too few"
            )
            raise ValueError(Message("{} {}. Leave out one or the other.", named("ar"), fault))
