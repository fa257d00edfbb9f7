"""The standardised panel, and the table of all regressors that the rows draw on."""

from dataclasses import dataclass, replace

import numpy as np

from swlasso._base.arrays import Floats, Ints, Mask
from swlasso._base.threads import Workers
from swlasso._breaks.segments import noise_sd
from swlasso._breaks.stage1 import Search
from swlasso._model.data import Data
from swlasso._model.regressors import FIRST_TIMES, bridged, standardised_columns, write_pasts
from swlasso._model.tuning import Settings

MOST_DUMMIES, HARMONICS = 12, 3


@dataclass(frozen=True)
class Standard:
    """The panel as (values - centre) / scale, with its gaps bridged, and its covariates likewise.

    `given_columns` are the covariates in their own units. `starts` are stage 1's clear breaks.
    No break may start from `open_until` on.
    """

    values: Floats
    observed: Mask
    centre: Floats
    scale: Floats
    columns: Floats
    given_columns: Floats
    column_centre: Floats
    column_scale: Floats
    starts: Mask
    open_until: int
    allowed: Mask
    bound: float

    @property
    def before(self) -> Floats:
        """What stands in for the times before the first."""
        return self.values[:, :FIRST_TIMES].mean(axis=1)

    def until(self, times: int) -> "Standard":
        """The first times only."""
        cut = {name: getattr(self, name)[..., :times].copy() for name in _BY_TIME}
        return replace(self, **cut, open_until=min(self.open_until, times))


_BY_TIME = ("values", "observed", "columns", "given_columns", "starts")


def standardise(data: Data, allowed: Mask, bound: float, workers: Workers) -> Standard:
    """Each series' unit is the size of its changes, which a few breaks do not move."""
    times, values = data.values.shape[1], bridged(data.values, data.observed)
    rows = [y[seen] for y, seen in zip(data.values, data.observed, strict=True)]
    centre = np.array([y.mean() for y in rows])
    scale = np.array([max(noise_sd(y), 0.02 * y.std()) for y in rows])
    columns, column_centre, column_scale = standardised_columns(data.columns)
    candidates = data.candidates(Search.default(times), workers)
    return Standard(
        values=(values - centre[:, None]) / scale[:, None],
        observed=data.observed,
        centre=centre,
        scale=scale,
        columns=columns,
        given_columns=data.columns,
        column_centre=column_centre,
        column_scale=column_scale,
        starts=data.clear_steps(data.net(candidates), candidates)[0] != 0,
        open_until=times - data.closed,
        allowed=allowed,
        bound=bound,
    )


def season_basis(period: int) -> Floats:
    """Waves over one cycle, by phase. Up to a period of 12 they span the same as dummies."""
    if period < 2:
        return np.empty((0, 1))
    count = period - 1 if period <= MOST_DUMMIES else 2 * HARMONICS
    k = np.arange(count)[:, None]
    angle = 2 * np.pi * (k // 2 + 1) * np.arange(period) / period
    return np.where(k % 2 == 0, np.cos(angle), np.sin(angle))


class Bank:
    """All regressors, one to a row of `table`. The named parts are views of it.

    `free` lists each row's free terms, and `place` says where each kind stands among them.
    `now` and the first of `pasts` adjoin, so that source n + j is j's past.
    `now` holds each series less `echo` times its last value.
    """

    def __init__(self, panel: Standard, choice: Settings, with_map: bool) -> None:
        (n, covariates, times), lags = panel.columns.shape, len(choice.lags)
        waves = season_basis(choice.season_length)
        sizes = {
            "constant": 1,
            "season": len(waves),
            "mean lags": lags if choice.factors else 0,
            "factors": choice.factors,
            "covariates": covariates * n,
            "now": n,
            "pasts": max(lags, 1) * n,
            "neighbours": 2 * n if with_map else 0,
        }
        ends = np.cumsum(list(sizes.values()))
        rows = {
            name: np.arange(end - sizes[name], end) for name, end in zip(sizes, ends, strict=True)
        }
        self.table = np.zeros((ends[-1], times))
        self.parts = dict(zip(sizes, np.split(self.table, ends[:-1]), strict=True))
        self.parts["constant"][:] = 1.0
        self.parts["season"][:] = waves[:, np.arange(times) % waves.shape[1]]
        self.parts["covariates"][:] = panel.columns.reshape(-1, times)
        self.pasts = self.parts["pasts"].reshape(-1, n, times)[:lags]
        self.first_source = int(rows["now"][0])
        self.first_neighbours = int(ends[-2])

        common = ("constant", "season", "mean lags", "factors")
        free = {name: np.tile(rows[name], (n, 1)) for name in common}
        free["own lags"] = rows["pasts"].reshape(-1, n)[:lags].T
        free["covariates"] = rows["covariates"].reshape(n, covariates)
        self.free: Ints = np.ascontiguousarray(np.hstack(list(free.values())))
        edges = np.cumsum([0, *(part.shape[1] for part in free.values())])
        self.place = {name: slice(*edges[k : k + 2]) for k, name in enumerate(free)}
        self.lags, self.before, self.echo = choice.lags, panel.before, 0.0

    def among(self, names: tuple[str, ...]) -> Mask:
        """Which of a row's free terms are of these kinds."""
        chosen = np.zeros(self.free.shape[1], bool)
        for name in names:
            chosen[self.place[name]] = True
        return chosen

    def write_series(self, values: Floats) -> None:
        """Renew the terms that come from the panel itself."""
        write_pasts(values, self.lags, self.before, self.pasts)
        self.parts["now"][:] = values - self.echo * self.parts["pasts"][: len(values)]
        if len(self.parts["mean lags"]):
            self.parts["mean lags"][:] = self.pasts.mean(axis=1)

    def write_neighbours(self, given: Floats) -> None:
        """A given map's mean of each location's neighbours, now and a time earlier."""
        n = len(given)
        self.parts["neighbours"][:n] = given @ self.parts["now"]
        self.parts["neighbours"][n:] = given @ self.parts["pasts"][:n]
