"""The dynamic model's design matrix, and the standardised panel that it is made from.

`_dynamic` maximises the model's penalised likelihood, and `_bayes` samples its posterior. Each
chooses its own unit. `units` is the way back to the panel's.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from swlasso._base.arrays import Floats, Ints, Mask
from swlasso._model.data import Data
from swlasso._model.dynamics import Specification

FIRST_PERIODS = 3  # whose mean stands in for the periods before the first
LEAST_VARIANCE = 1e-3  # of a standardised series
MOST_DUMMIES, HARMONICS = 12, 3


@dataclass(frozen=True)
class StandardisedPanel:
    """The panel as (values - centre) / scale, with its gaps filled, and its covariates likewise.

    `steps` are stage 1's clear breaks. No break may start from `open_until` on. Weights
    may be negative if they are `signed`.
    """

    values: Floats
    observed: Mask
    covariates: Floats
    given_covariates: Floats
    steps: Floats
    centre: Floats
    scale: Floats
    covariate_centre: Floats
    covariate_scale: Floats
    open_until: int
    allowed: Mask
    bound: float
    signed: bool = False

    @cached_property
    def rounding(self) -> Floats:
        """What each series' squared residuals are taken to be at least, so no variance is 0.

        A series that is rounded to steps of d errs by d² / 12 on that account alone.
        """
        gaps = np.diff(np.sort(np.where(self.observed, self.values, np.nan)))
        least = np.where(gaps > 0, gaps, 1.0).min(axis=1)
        return np.asarray(np.clip(least**2 / 12, LEAST_VARIANCE, 1 / 12))

    @property
    def presample(self) -> Floats:
        """What stands in for the periods before the first."""
        return self.values[:, :FIRST_PERIODS].mean(axis=1)

    def reordered(self, order: Ints) -> "StandardisedPanel":
        """With its locations in this order."""
        parts = {each.name: getattr(self, each.name) for each in fields(self)}
        rows: dict[str, Any] = {k: x[order] for k, x in parts.items() if isinstance(x, np.ndarray)}
        return replace(self, **rows | {"allowed": rows["allowed"][:, order].copy()})


def standardise(
    data: Data, steps: Floats, centre: Floats, unit: Floats | float, allowed: Mask, bound: float
) -> StandardisedPanel:
    """`data` has its gaps filled. `unit` is one for each series, or one for all of them."""
    scale, columns = np.full(len(centre), unit), data.columns
    means, sd = columns.mean(axis=2), columns.std(axis=2)
    varies = sd > 1e-12 * np.abs(columns).max(axis=2, initial=0)
    sd = np.where(varies, sd, np.inf)  # so a constant covariate becomes 0
    return StandardisedPanel(
        values=np.ascontiguousarray((data.values - centre[:, None]) / scale[:, None]),
        observed=data.observed,
        covariates=(columns - means[..., None]) / sd[..., None],
        given_covariates=columns,
        steps=steps / scale[:, None],
        centre=centre,
        scale=scale,
        covariate_centre=means,
        covariate_scale=sd,
        open_until=data.values.shape[1] - data.closed,
        allowed=np.ascontiguousarray(allowed),
        bound=bound,
    )


def bridged(values: Floats, observed: Mask) -> Floats:
    """The values, with a straight line across each gap."""
    if observed.all():
        return values.copy()
    clock = np.arange(values.shape[1])
    rows = zip(values, observed, strict=True)
    return np.array([np.interp(clock, clock[seen], y[seen]) for y, seen in rows])


def season_basis(cycle: int) -> Floats:
    """Waves over one cycle, by phase. Up to a cycle of 12 they span the same as dummies."""
    if cycle < 2:
        return np.empty((0, 1))
    count = cycle - 1 if cycle <= MOST_DUMMIES else 2 * HARMONICS
    k = np.arange(count)[:, None]
    angle = 2 * np.pi * (k // 2 + 1) * np.arange(cycle) / cycle
    return np.where(k % 2 == 0, np.cos(angle), np.sin(angle))


class Layout:
    """The `count` own terms of a row, and the `place` of each kind among them.

    The `pooled` ones have a prior that is learnt from all locations. The others have flat priors.
    The sampler takes the first level as a step, and so has no constant. It holds a row's lagged
    links in a number of `slots`, each of which has one source or is empty.
    """

    def __init__(
        self, specification: Specification, covariates: int, sampled: bool = False, slots: int = 0
    ) -> None:
        lags, factors, cycle = specification
        sizes = {
            "constant": int(not sampled),
            "covariates": covariates,
            "own lags": len(lags),
            "factors": factors,
            "season": len(season_basis(cycle)),
            "lagged links": slots,
        }
        self.specification, self.sizes, self.count = specification, sizes, sum(sizes.values())
        self.place = _in_turn(sizes)
        self.pooled = slice(self.place["covariates"].stop, self.count - slots)


class DesignMatrix:
    """All regressors, one to a row of `table`. The named `parts` are views of it.

    Row i's own terms are `table[own[i]]`, in the order of the layout. The `sources` of its links
    follow `first_source`: j is location j now, and n + j is its last value. A source now is
    quasi-differenced by `phi`, under the common-factor restriction.
    """

    def __init__(self, panel: StandardisedPanel, layout: Layout, with_map: bool = False) -> None:
        (n, covariates, periods), lags = panel.covariates.shape, layout.specification.lags
        shared = ("constant", "factors", "season", "lagged links")
        sizes = {name: layout.sizes[name] for name in shared} | {
            "covariates": n * covariates,
            "now": n,
            "pasts": max(len(lags), 1) * n,
            "neighbours": 2 * n if with_map else 0,
        }
        rows = _in_turn(sizes)
        self.table = np.zeros((sum(sizes.values()), periods))
        self.parts = {name: self.table[part] for name, part in rows.items()}
        self.first_source, self.first_neighbours = rows["now"].start, rows["neighbours"].start
        self.sources = self.table[self.first_source : self.first_source + 2 * n]

        numbers = np.arange(len(self.table))
        own = {name: np.tile(numbers[rows[name]], (n, 1)) for name in shared}
        own["covariates"] = numbers[rows["covariates"]].reshape(n, covariates)
        own["own lags"] = numbers[rows["pasts"]].reshape(-1, n)[: len(lags)].T
        self.own: Ints = np.ascontiguousarray(np.hstack([own[name] for name in layout.place]))

        self.slots, self.nothing = layout.place["lagged links"], rows["lagged links"].start
        self.lags, self.presample, self.phi = lags, panel.presample, 0.0
        waves = season_basis(layout.specification.season_length)
        self.parts["constant"][:] = 1.0
        self.parts["season"][:] = waves[:, np.arange(periods) % waves.shape[1]]
        self.parts["covariates"][:] = panel.covariates.reshape(-1, periods)

    def write_series(self, values: Floats, phi: float = 0.0) -> None:
        """Renew the terms that come from the panel itself."""
        self.phi = phi
        pasts = self.parts["pasts"].reshape(-1, *values.shape)
        for k, lag in enumerate(self.lags):
            pasts[k, :, :lag], pasts[k, :, lag:] = self.presample[:, None], values[:, :-lag]
        self.parts["now"][:] = values - self.phi * pasts[0]

    def fill_slots(self, sources: Ints) -> None:
        """Make these the sources of the rows' lagged links. An empty slot, -1, has a row of 0."""
        first = self.first_source + len(sources)
        self.own[:, self.slots] = np.where(sources < 0, self.nothing, first + sources)

    def write_neighbours(self, given: Floats) -> None:
        """A given map's mean of each location's neighbours, now and a period earlier."""
        n = len(given)
        self.parts["neighbours"][:n] = given @ self.sources[:n]
        self.parts["neighbours"][n:] = given @ self.sources[n:]


def _in_turn(sizes: dict[str, int]) -> dict[str, slice]:
    """Where each part stands, if they follow one another."""
    ends = np.cumsum(list(sizes.values())).tolist()
    return {name: slice(end - sizes[name], end) for name, end in zip(sizes, ends, strict=True)}
