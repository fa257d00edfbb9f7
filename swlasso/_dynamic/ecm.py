"""Fit one specification, a round at a time, by expectation and conditional maximisation (ECM)."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from swlasso._base.arrays import Floats, Mask
from swlasso._base.threads import Workers
from swlasso._breaks.segments import noise_sd
from swlasso._breaks.stage1 import Search
from swlasso._dynamic import links, rows, scales, steps
from swlasso._dynamic.gaps import fill_gaps
from swlasso._dynamic.networks import FreeLinks, GivenMap
from swlasso._dynamic.pooling import WIDE, Pool
from swlasso._model.data import Data
from swlasso._model.design import DesignMatrix, Layout, StandardisedPanel, bridged, standardise
from swlasso._model.estimate import DynamicEstimate
from swlasso._model.tuning import Settings
from swlasso._model.units import StandardisedFit, in_units

THREADED_CELLS = 30_000  # in a smaller panel, a second thread costs more than it saves


def standardised(data: Data, allowed: Mask, bound: float, workers: Workers) -> StandardisedPanel:
    """Each series' unit is the size of its changes, which a few breaks do not move."""
    series = [y[seen] for y, seen in zip(data.values, data.observed, strict=True)]
    centre = np.array([y.mean() for y in series])
    scale = np.array([max(noise_sd(y), 0.02 * y.std()) for y in series])
    candidates = data.candidates(Search.default(data.values.shape[1]), workers)
    steps = data.clear_steps(data.net(candidates), candidates)[0]
    filled = replace(data, values=bridged(data.values, data.observed))
    return standardise(filled, steps, centre, scale, allowed, bound)


class ECMState:
    """A fit in progress, on the standardised panel. With a `given` map, only its ρ is free."""

    def __init__(
        self,
        panel: StandardisedPanel,
        settings: Settings,
        workers: Workers,
        given: Floats | None = None,
    ) -> None:
        n, periods = panel.values.shape
        self.panel, self.settings, self.workers = panel, settings, Workers(workers.threads)
        self.used = panel.observed & (np.arange(periods) >= max(settings.lags, default=0))
        self.counts = self.used.sum(axis=1).astype(float)
        self.values = panel.values.copy()
        self.layout = Layout(settings.specification, panel.covariates.shape[1])
        self.design = DesignMatrix(panel, self.layout, with_map=given is not None)
        self.design.write_series(self.values)
        self.scales = scales.first_scales(self.used, settings.factors)
        self.pool = Pool(self.layout)
        self.network: FreeLinks | GivenMap = (
            FreeLinks(panel, self.design, settings.threshold, self.counts)
            if given is None
            else GivenMap(panel, self.design, given, self.counts)
        )
        free, most = self.layout.count, steps.most_breaks(periods)
        self.fit = rows.Regression(
            values=self.values,
            design=self.design.table,
            precision=self.scales.precision,
            free=self.design.own,
            prior=np.zeros((n, free, free)),
            prior_shift=np.zeros(free),
            dates=np.zeros((n, most), np.int64),
            breaks=np.zeros(n, np.int64),
        )
        self.found = rows.Solution(
            np.zeros((n, free + most)), np.zeros((n, free, free)), np.zeros((n, periods))
        )
        self._open_dates()
        self._start()
        # A map has a lagged ρ in place of the restriction.
        if settings.restricted and 1 in settings.lags and given is None:
            self.design.phi = float(np.clip(self.coefficients("own lags").sum(axis=1).mean(), 0, 1))
            self.design.write_series(self.values)

    def coefficients(self, name: str) -> Floats:
        """Those of one kind of free term, as a view with a row for each location."""
        return self.found.coefficients[:, self.layout.place[name]]

    def step_sizes(self) -> Floats:
        """The size of each break, n by T."""
        fit, sizes = self.fit, np.zeros(self.values.shape)
        row, k = np.nonzero(np.arange(fit.dates.shape[1]) < fit.breaks[:, None])
        sizes[row, fit.dates[row, k]] = self.found.coefficients[row, self.layout.count + k]
        return sizes

    def estimate(self) -> DynamicEstimate:
        """The fit as it stands, in the panel's units."""
        weights, lagged = np.hsplit(self.network.matrices, 2)
        fitted = StandardisedFit(
            layout=self.layout,
            weights=weights,
            coefficients=self.found.coefficients,
            steps=self.step_sizes(),
            factors=self.design.parts["factors"],
            noise_sd=np.sqrt(self.scales.variance),
            volatility=np.sqrt(self.scales.period_variance),
            values=self.values,
            lagged=lagged,
            phi=self.design.phi,
        )
        return in_units(self.panel, fitted)

    def _open_dates(self) -> None:
        earlier = self.used.cumsum(axis=1) - self.used
        later = self.counts[:, None] - earlier
        open_dates = self.used & (earlier >= steps.SHORTEST) & (later >= steps.SHORTEST)
        open_dates[:, self.panel.open_until :] = False
        self.dating = steps.Dating.of(open_dates)
        if self.settings.start == "breaks":
            for i, row in enumerate((self.panel.steps != 0) & open_dates):
                dates = np.flatnonzero(row)[: self.fit.dates.shape[1]]
                self.fit.dates[i, : len(dates)], self.fit.breaks[i] = dates, len(dates)

    def _start(self) -> None:
        """Fit each row by itself. The leading components of what is left start the factors."""
        factors = self.layout.place["factors"]
        for _ in range(2):
            self._complete(self._reduce())
            self.scales.squares[:] = self.found.residuals**2
            for _ in range(2):
                scales.update_weights(self.scales, self.used, self._effective_df())
            self.pool.learn(self.found.coefficients, self.found.covariances)
        if self.settings.factors:
            self.pool.mean[factors], self.pool.variance[factors] = 0.0, WIDE
            self.coefficients("factors")[:] = scales.first_loadings(
                self.scales, self.found.residuals
            )
            self.expect()
            self._complete(self._reduce())

    def explore(self, rounds: int) -> None:
        """Some rounds in which the thresholds adapt. Every other one searches for breaks."""
        for k in range(rounds):
            self.advance(search=k % 2 == 1 and k < rounds - 1)

    def advance(self, search: bool = False, settled: bool = False) -> float:
        """One round, with a `search` for breaks if asked. Return by how much the links moved."""
        before = self.network.coefficients.copy()
        if search:
            self._search_breaks()
            self._complete(self._reduce())
        self.expect()
        self.network.choose_sources(self.fit, self.found.residuals, self.scales.variance)
        grams = self._reduce()
        self.network.solve(grams, self.layout.count + self.fit.breaks, settled)
        self._complete(grams)
        self.pool.learn(self.found.coefficients, self.found.covariances)
        self._unit_factors()
        return float(np.abs(self.network.coefficients - before).max())

    def _effective_df(self) -> Floats:
        """Each row's effective degrees of freedom. A link is shared with its source's row."""
        linked = np.count_nonzero(self.network.coefficients, axis=1)
        return self.pool.effective_df(self.found.covariances) + self.fit.breaks + linked / 2

    def expect(self) -> None:
        """The E step: the factors' scores, the weights, and the values in the gaps."""
        loadings = np.ascontiguousarray(self.coefficients("factors"))
        scores, residuals = self.design.parts["factors"], self.found.residuals
        errors = residuals + loadings @ scores
        scales.update_scores(self.scales, errors, loadings)
        scales.update_weights(self.scales, self.used, self._effective_df())
        if self.settings.factors:
            scales.update_scores(self.scales, errors, loadings)
            scores[:] = self.scales.scores
        residuals[:] = errors - loadings @ scores
        if not self.panel.observed.all():
            own, lags = self.coefficients("own lags").copy(), np.array(self.settings.lags, np.int64)
            fill_gaps(self.values, self.panel.observed, residuals, own, lags)
            self.design.write_series(self.values)

    def _unit_factors(self) -> None:
        """Turn the factors to unit variance. The fit is the same, and the rounds are fewer."""
        if not self.settings.factors:
            return
        scores = self.design.parts["factors"]
        weight = self.used.any(axis=0) / self.scales.period_variance
        second = (scores * weight) @ scores.T + np.tensordot(weight, self.scales.uncertainty, 1)
        root = np.linalg.cholesky(second / np.count_nonzero(weight))
        self.coefficients("factors")[:] = self.coefficients("factors") @ root
        place = self.layout.place["factors"]
        self.pool.mean[place] = self.pool.mean[place] @ root
        scores[:] = np.linalg.inv(root) @ scores

    def _reduce(self) -> Floats:
        """Each row's Gram matrix, under the present weights and prior."""
        fit, active, n = self.fit, self.network.active, len(self.values)
        fit.prior[:] = np.diag(1 / self.pool.variance)
        fit.prior_shift[:] = self.pool.mean / self.pool.variance
        if k := self.settings.factors:
            place, covariance = self.layout.place["factors"], self.scales.uncertainty
            uncertainty = fit.precision @ covariance.reshape(-1, k * k)
            fit.prior[:, place, place] += uncertainty.reshape(n, k, k)
        size = self.layout.count + int((fit.breaks + active.counts).max()) + 1
        grams = np.empty((n, size, size))
        self._each_row(rows.reduce_rows, active, grams)
        return grams

    def _complete(self, grams: Floats) -> None:
        network = self.network
        self._each_row(rows.complete_rows, network.active, grams, network.coefficients, self.found)

    def _search_breaks(self) -> None:
        linked = links.linked_only(self.network.coefficients, self.network.active)
        self.dating.find_common_dates()
        self._each_row(steps.search_breaks, linked, self.found, self.dating)

    def _each_row(self, kernel: Callable[..., None], *arguments: Any) -> None:
        """Call a kernel on the regression, the `arguments`, and each block of rows."""
        n, periods = self.values.shape
        is_small = n * periods < THREADED_CELLS
        blocks = [range(n)] if is_small else self.workers.split(n, 200 * periods)
        self.workers.map("rows", lambda b: kernel(self.fit, *arguments, b.start, b.stop), blocks)

    def _scores(self, network: FreeLinks) -> tuple[Floats, Floats]:
        """The likelihood's slope in every link and lagged link, and each one's information."""
        information = np.empty_like(network.coefficients)
        none = rows.Active.none(len(information), 1, self.design.first_source)
        self._each_row(rows.source_information, none, information)
        return network.gradient(self.fit, self.found.residuals), information

    def learn_symmetry(self) -> None:
        if isinstance(self.network, FreeLinks):
            self.network.learn_ridges(*self._scores(self.network))

    def score_statistics(self) -> Floats:
        """Each link's score, with its own term put back, over the root of its information."""
        if not isinstance(network := self.network, FreeLinks):
            return np.zeros_like(network.coefficients)
        gradient, information = self._scores(network)
        z = (gradient + information * network.coefficients) / np.sqrt(information)
        return np.where(network.allowed, z, 0.0)
