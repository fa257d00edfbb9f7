"""Fit the model for one choice of settings, a round at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np

from swlasso._base.arrays import Floats, Ints
from swlasso._base.threads import Workers
from swlasso._dynamic import links, rows, scales, steps
from swlasso._dynamic.gaps import fill_gaps
from swlasso._dynamic.networks import FreeLinks, GivenMap, Network
from swlasso._dynamic.pooling import Pool
from swlasso._dynamic.terms import Bank, Standard
from swlasso._model.tuning import Settings

POOLED = ("season", "mean lags", "factors", "own lags")
THREADED_CELLS = 30_000  # in a smaller panel, a second thread costs more than it saves


class Rounds:
    """A fit in progress, on the standardised panel. With a `given` map, only its ρ is free."""

    def __init__(
        self, panel: Standard, choice: Settings, workers: Workers, given: Floats | None = None
    ) -> None:
        n, times = panel.values.shape
        self.panel, self.choice, self.workers = panel, choice, Workers(workers.threads)
        self.used = panel.observed & (np.arange(times) >= max(choice.lags, default=0))
        self.counts = self.used.sum(axis=1).astype(float)
        self.values = panel.values.copy()
        self.bank = Bank(panel, choice, with_map=given is not None)
        self.bank.write_series(self.values)
        self.scales = scales.first_scales(self.used, choice.factors)
        self.pool = Pool(self.bank.among(POOLED))
        self.network: Network = (
            FreeLinks(panel, self.bank, choice.threshold, self.counts)
            if given is None
            else GivenMap(panel, self.bank, given, self.counts)
        )
        free, most = self.bank.free.shape[1], steps.most_breaks(times)
        self.fit = rows.Regression(
            values=self.values,
            bank=self.bank.table,
            precision=self.scales.precision,
            free=self.bank.free,
            prior=np.zeros((n, free, free)),
            prior_shift=np.zeros(free),
            dates=np.zeros((n, most), np.int64),
            breaks=np.zeros(n, np.int64),
        )
        self.found = rows.Solution(
            np.zeros((n, free + most)), np.zeros((n, free, free)), np.zeros((n, times))
        )
        self._open_dates()
        self._start()
        if choice.restricted and 1 in choice.lags and given is None:  # a map has a lagged ρ instead
            self.bank.echo = float(np.clip(self.coefficients("own lags").sum(axis=1).mean(), 0, 1))
            self.bank.write_series(self.values)

    def coefficients(self, name: str) -> Floats:
        """Those of one kind of free term, as a view with a row for each location."""
        return self.found.coefficients[:, self.bank.place[name]]

    def breaks(self) -> tuple[Ints, Ints, Floats]:
        """The row, date and size of each break."""
        fit = self.fit
        row, k = np.nonzero(np.arange(fit.dates.shape[1]) < fit.breaks[:, None])
        return row, fit.dates[row, k], self.found.coefficients[row, fit.free.shape[1] + k]

    def _open_dates(self) -> None:
        earlier = self.used.cumsum(axis=1) - self.used
        later = self.counts[:, None] - earlier
        open_dates = self.used & (earlier >= steps.SHORTEST) & (later >= steps.SHORTEST)
        open_dates[:, self.panel.open_until :] = False
        self.dating = steps.Dating.of(open_dates)
        if self.choice.start == "breaks":
            for i, row in enumerate(self.panel.starts & open_dates):
                dates = np.flatnonzero(row)[: self.fit.dates.shape[1]]
                self.fit.dates[i, : len(dates)], self.fit.breaks[i] = dates, len(dates)

    def _start(self) -> None:
        """Fit each row by itself. The leading components of what is left start the factors."""
        factors = self.bank.place["factors"]
        for _ in range(2):
            self._complete(self._reduce())
            self.scales.squares[:] = self.found.residuals**2
            for _ in range(2):
                scales.update_weights(self.scales, self.used, self._spent())
            self.pool.learn(self.found.coefficients, self.found.covariances)
        if self.choice.factors:
            self.pool.mean[factors], self.pool.variance[factors] = 0.0, 100.0
            self.coefficients("factors")[:] = scales.first_loadings(
                self.scales, self.found.residuals
            )
            self.expect()
            self._complete(self._reduce())

    def explore(self, rounds: int) -> None:
        """Some rounds in which the prices adapt. Every other one searches for breaks."""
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
        self.network.solve(grams, self.fit.free.shape[1] + self.fit.breaks, settled)
        self._complete(grams)
        self.pool.learn(self.found.coefficients, self.found.covariances)
        self._unit_factors()
        return float(np.abs(self.network.coefficients - before).max())

    def _spent(self) -> Floats:
        """Each row's effective number of terms. A link is shared with its source's row."""
        linked = np.count_nonzero(self.network.coefficients, axis=1)
        return self.pool.freedom_spent(self.found.covariances) + self.fit.breaks + linked / 2

    def expect(self) -> None:
        """The E step: the factors' scores, the weights, and the values in the gaps."""
        loadings = np.ascontiguousarray(self.coefficients("factors"))
        scores, residuals = self.bank.parts["factors"], self.found.residuals
        errors = residuals + loadings @ scores
        scales.update_scores(self.scales, errors, loadings)
        scales.update_weights(self.scales, self.used, self._spent())
        if self.choice.factors:
            scales.update_scores(self.scales, errors, loadings)
            scores[:] = self.scales.scores
        residuals[:] = errors - loadings @ scores
        if not self.panel.observed.all():
            own, lags = self.coefficients("own lags").copy(), np.array(self.choice.lags, np.int64)
            fill_gaps(self.values, self.panel.observed, residuals, own, lags)
            self.bank.write_series(self.values)

    def _unit_factors(self) -> None:
        """Turn the factors to unit variance. The fit is the same, and the rounds are fewer."""
        if not self.choice.factors:
            return
        scores, weight = self.bank.parts["factors"], self.used.any(axis=0) / self.scales.loudness
        second = (scores * weight) @ scores.T + np.tensordot(weight, self.scales.uncertainty, 1)
        root = np.linalg.cholesky(second / np.count_nonzero(weight))
        self.coefficients("factors")[:] = self.coefficients("factors") @ root
        place = self.bank.place["factors"]
        self.pool.mean[place] = self.pool.mean[place] @ root
        scores[:] = np.linalg.inv(root) @ scores

    def _reduce(self) -> Floats:
        """Each row's Gram matrix, under the present weights and prior."""
        fit, active, n = self.fit, self.network.active, len(self.values)
        fit.prior[:] = np.diag(1 / self.pool.variance)
        fit.prior_shift[:] = self.pool.mean / self.pool.variance
        if k := self.choice.factors:
            place, covariance = self.bank.place["factors"], self.scales.uncertainty
            uncertainty = fit.precision @ covariance.reshape(-1, k * k)
            fit.prior[:, place, place] += uncertainty.reshape(n, k, k)
        size = fit.free.shape[1] + int((fit.breaks + active.counts).max()) + 1
        grams = np.empty((n, size, size))
        self._each_row(rows.reduce_rows, active, grams)
        return grams

    def _complete(self, grams: Floats) -> None:
        network = self.network
        self._each_row(rows.complete_rows, network.active, grams, network.coefficients, self.found)

    def _search_breaks(self) -> None:
        linked = links.linked_only(self.network.coefficients, self.network.active)
        self.dating.find_common_breaks()
        self._each_row(steps.search_breaks, linked, self.found, self.dating)

    def _each_row(self, kernel: Callable[..., None], *arguments: Any) -> None:
        """Call a kernel on the regression, the `arguments`, and each block of rows."""
        n, times = self.values.shape
        blocks = [range(n)] if n * times < THREADED_CELLS else self.workers.split(n, 200 * times)
        self.workers.map("rows", lambda b: kernel(self.fit, *arguments, b.start, b.stop), blocks)

    def _scores(self, network: FreeLinks) -> tuple[Floats, Floats]:
        """The likelihood's slope in every link and lagged link, and each one's information."""
        information = np.empty_like(network.coefficients)
        none = rows.Active.none(len(information), 1, self.bank.first_source)
        self._each_row(rows.source_information, none, information)
        return network.gradient(self.fit, self.found.residuals), information

    def learn_symmetry(self) -> None:
        if isinstance(self.network, FreeLinks):
            self.network.learn_ridges(*self._scores(self.network))

    def evidence(self) -> Floats:
        """Each link's score with its own term put back, over the root of its information."""
        if not isinstance(network := self.network, FreeLinks):
            return np.zeros_like(network.coefficients)
        gradient, information = self._scores(network)
        z = (gradient + information * network.coefficients) / np.sqrt(information)
        return np.where(network.allowed, z, 0.0)
