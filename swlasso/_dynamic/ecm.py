"""Minimise the objective, a block at a time, by expectation and conditional maximisation (ECM).

The cells' weights turn Student's t into weighted squares that lie above it, and touch it where the
fit stands. Each step lowers those squares in one block, and so lowers the objective. It then
renews the weights.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._base.threads import Workers
from swlasso._dynamic import rows, steps
from swlasso._dynamic.objective import FitState, objective

MOST_ROUNDS = 300
STIFFNESS = 0.15  # of a link in the search for breaks, as a share of its scale
THREADED_CELLS = 30_000  # in a smaller panel, a second thread costs more than it saves


class ECMState(FitState):
    """A fit in progress, on the standardised panel."""

    def descend(self, tolerance: float, value: float = np.inf, search: bool = True) -> bool:
        """Go on until a round changes the objective by less than `tolerance` for each location.

        Every other round may `search` for breaks. `value` is where it stood. Return if it ended.
        """
        for done in range(2, MOST_ROUNDS + 1, 2):
            self.advance()
            if search:
                self.update_factors()
                self.update_variances()
            before, value = value, self.update_breaks(pool=True) if search else objective(self)
            ended = abs(before - value) < (1 + search) * tolerance * len(self.used)
            self.workers.report("fitting", MOST_ROUNDS if ended else done, MOST_ROUNDS)
            if ended:
                return True
        return False

    def advance(self) -> None:
        """One round, with the breaks' dates held."""
        self.update_factors()
        self.update_variances()
        self.update_rows(pool=True, links=True)

    def blocks(self) -> dict[str, Callable[[], Any]]:
        """One step in each block. The last three all refit the rows' free terms."""
        return {
            "factors": self.update_factors,
            "variances": self.update_variances,
            "coefficients": partial(self.update_rows, pool=True),
            "links": partial(self.update_rows, links=True),
            "breaks": self.update_breaks,
        }

    def optimality(self) -> dict[str, float]:
        """For each block in turn: by how much one more step in it lowers the objective."""
        gaps, value = {}, objective(self)
        for name, step in self.blocks().items():
            step()
            before, value = value, objective(self)
            gaps[name] = max(before - value, 0.0)
        return gaps

    def weigh(self) -> None:
        self.squares = self.found.residuals**2 + self.found.spread + self.panel.rounding[:, None]
        if self.factors.count:
            self.squares += self.factors.variance_in_cells(self.coefficients("factors"))
        self.fit.precision[:] = self.scales.precision(self.squares, self.used)

    def update_factors(self) -> None:
        """Their values and lags. Then turn them to unit innovations, which saves many rounds."""
        if not self.factors.count:
            return
        loadings, factors, h = self.coefficients("factors"), self.factors, self.scales.h
        errors = self.found.residuals + loadings @ factors.means
        factors.smooth(errors, loadings, self.fit.precision, h)
        self.found.residuals[:] = errors - loadings @ factors.means
        root = np.asarray(np.linalg.cholesky(factors.learn_lags(h)), float)
        turn = self.pool.principal_axes(loadings, factors.loading_covariance.mean(axis=0), root)
        loadings[:] = loadings @ turn
        factors.turn(turn)
        self.weigh()

    def update_variances(self) -> None:
        """Those of the locations, in whose units the links are penalised; then the volatility."""
        scales, network, weighted = self.scales, self.network, self.fit.precision * self.squares
        costs = network.penalty.tangent_costs(network.coefficients) if network.penalty else 0.0
        gains = scales.update_variances(weighted.sum(axis=1), self.used.sum(axis=1), costs)
        network.scale *= gains[:, None]
        squares = gains**2 @ weighted + self.factors.squared_innovations() / scales.h
        cells = self.used.sum(axis=0)
        scales.update_volatility(squares, cells + self.factors.count, cells > 0)
        self.fit.precision[:] = scales.precision(self.squares, self.used)

    def update_breaks(self, pool: bool = False) -> float:
        """Search for the dates, refit the rows, and return the objective.

        The search only estimates what it costs to move the links. So if the objective has risen,
        it is done again with the links held, which cannot raise it.
        """
        fit, network, before = self.fit, self.network, objective(self)
        links, residuals = network.coefficients, self.found.residuals
        parts = fit.dates, fit.breaks, fit.precision, residuals, self.pool.mean, self.pool.variance
        kept = [(part, part.copy()) for part in (*parts, *network.state)]
        for share in (STIFFNESS, 0.0):
            sources = steps.Sources(network.active, links, share * network.scale, residuals)
            self._write_prior()
            self.each_row(steps.search_breaks, sources, self.open_dates, self.break_penalty)
            self.update_rows(pool, links=True)
            if (after := objective(self)) <= before or not share:
                break
            for part, old in kept:
                part[:] = old
        return after

    def update_rows(self, pool: bool = False, links: bool = False) -> None:
        """Refit each row's free terms and step sizes; if asked, with their prior or the links."""
        fit, network, free = self.fit, self.network, self.layout.count
        if links:
            network.choose_sources(fit.precision * self.found.residuals)
        size = free + int((fit.breaks + network.active.counts).max()) + 1
        grams = np.zeros((len(self.used), size, size))
        self.each_row(rows.write_grams, network.active, grams)
        if pool:
            self._complete(self._reduce(grams.copy()))
            self.pool.learn(self.found.coefficients, self.found.covariances, self.variances())
        self._reduce(grams)
        if links:
            network.solve(grams, free + fit.breaks)
        self._complete(grams)
        self.weigh()

    def _write_prior(self) -> None:
        fit, place = self.fit, self.pool.loadings
        fit.prior[:] = np.diag(1 / self.pool.variance)
        fit.prior_shift[:] = self.pool.mean / self.pool.variance
        if self.factors.count:
            fit.prior[:, place, place] += self.factors.uncertainty(fit.precision)

    def _reduce(self, grams: Floats) -> Floats:
        """Under the present prior: renew the coefficients' variances, and eliminate in place."""
        self._write_prior()
        free, place = self.layout.count, self.pool.loadings
        precision = grams[:, :free, :free] + self.fit.prior
        np.divide(1, precision.diagonal(0, 1, 2), out=self.fit.variances, where=self.pool.plain)
        if self.factors.count:
            self.factors.loading_covariance[:] = np.linalg.inv(precision[:, place, place])
        self.each_row(rows.reduce_rows, self.network.active, grams)
        return grams

    def _complete(self, grams: Floats) -> None:
        network = self.network
        self.each_row(rows.complete_rows, network.active, grams, network.coefficients, self.found)

    def each_row(self, kernel: Callable[..., None], *arguments: Any) -> None:
        """Call a kernel on the regression, the `arguments`, and each block of rows."""
        n, periods = self.used.shape
        if n * periods < THREADED_CELLS:
            return kernel(self.fit, *arguments, 0, n)
        silent, blocks = Workers(self.workers.threads), self.workers.split(n, 200 * periods)
        silent.map("rows", lambda b: kernel(self.fit, *arguments, b.start, b.stop), blocks)
