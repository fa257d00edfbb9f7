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
from swlasso._dynamic.factors import Factors
from swlasso._dynamic.gaps import Overlap
from swlasso._dynamic.networks import FreeLinks, GivenMap
from swlasso._dynamic.objective import objective
from swlasso._dynamic.pooling import Pool
from swlasso._dynamic.scales import Scales
from swlasso._model.design import DesignMatrix, Layout, StandardisedPanel
from swlasso._model.dynamics import Specification
from swlasso._model.units import StandardisedFit

MOST_ROUNDS = 300
STIFFNESS = 0.15  # of a link in the search for breaks, as a share of its scale
THREADED_CELLS = 30_000  # in a smaller panel, a second thread costs more than it saves


class ECMState:
    """A fit in progress, on the standardised panel. With a `given` map, only its ρ is free.

    `squares` holds each cell's expected squared residual, with the rounding error of its series.
    """

    def __init__(
        self,
        panel: StandardisedPanel,
        specification: Specification,
        workers: Workers,
        phi: float = 0.0,
        given: Floats | None = None,
    ) -> None:
        n, periods = panel.values.shape
        self.panel, self.workers = panel, Workers(workers.threads)
        self.used = panel.observed & (np.arange(periods) >= max(specification.lags, default=0))
        self.overlap, self.break_penalty = Overlap.of(self.used), steps.PENALTY * np.log(periods)
        earlier = self.used.cumsum(axis=1) - self.used
        room = np.minimum(earlier, self.used.sum(axis=1, keepdims=True) - earlier) >= steps.SHORTEST
        self.open_dates = self.used & room & (np.arange(periods) < panel.open_until)
        self.layout = Layout(specification, panel.covariates.shape[1])
        self.design = DesignMatrix(panel, self.layout, with_map=given is not None)
        self.design.write_series(panel.values, phi)
        self.scales, self.pool = Scales(np.ones(n), np.zeros(periods)), Pool(self.layout)
        self.factors = Factors.unknown(self.design.parts["factors"], n)
        self.network: FreeLinks | GivenMap = (
            FreeLinks(panel, self.design, self.overlap)
            if given is None
            else GivenMap(panel, self.design, self.overlap, given)
        )
        free, most = self.layout.count, steps.most_breaks(periods)
        self.fit = rows.Regression(
            values=panel.values,
            design=self.design.table,
            precision=self.used.astype(float),
            free=self.design.own,
            prior=np.zeros((n, free, free)),
            prior_shift=np.zeros(free),
            variances=np.zeros((n, free)),
            dates=np.zeros((n, most), np.int64),
            breaks=np.zeros(n, np.int64),
        )
        self.found = rows.Solution(
            np.zeros((n, free + most)), np.zeros((n, free, free)), *np.zeros((2, n, periods))
        )
        self.squares = np.zeros((n, periods))

    def coefficients(self, name: str) -> Floats:
        """Those of one kind of free term, as a view with a row for each location."""
        return self.found.coefficients[:, self.layout.place[name]]

    def variances(self) -> Floats:
        """Those of all the free terms' coefficients. One that is not pooled has none."""
        variances = self.fit.variances.copy()
        variances[:, self.pool.loadings] = self.factors.loading_covariance.diagonal(0, 1, 2)
        return variances

    def persistence(self) -> float:
        """The sum of a location's own lags, on average. It is the restriction's φ."""
        return float(np.clip(self.coefficients("own lags").sum(axis=1).mean(), 0, 1))

    def step_sizes(self) -> Floats:
        """The size of each break, n by T."""
        row, k = np.nonzero(np.arange(self.fit.dates.shape[1]) < self.fit.breaks[:, None])
        sizes = np.zeros(self.used.shape)
        sizes[row, self.fit.dates[row, k]] = self.found.coefficients[row, self.layout.count + k]
        return sizes

    def standardised_fit(self) -> StandardisedFit:
        weights, lagged = np.hsplit(self.network.matrices, 2)
        paths = self.found.coefficients, self.step_sizes(), self.factors.means
        scales = np.sqrt(self.scales.variance), np.sqrt(self.scales.h), self.panel.values
        dynamics = lagged, self.factors.lags, self.design.phi
        return StandardisedFit._make((self.layout, weights, *paths, *scales, *dynamics))

    def descend(self, tolerance: float, value: float = np.inf, search: bool = True) -> bool:
        """Go on until a round changes the objective by less than `tolerance` for each location.

        Every other round may `search` for breaks. `value` is where it stood. Return if it ended.
        """
        for _ in range(MOST_ROUNDS // 2):
            self.advance()
            before, value = value, self.advance(search=True) if search else objective(self)
            if abs(before - value) < (1 + search) * tolerance * len(self.used):
                return True
        return False

    def advance(self, search: bool = False) -> Any:
        """One round. If it is to `search` for breaks, return the objective."""
        self.update_factors()
        self.update_variances()
        return self.update_breaks(pool=True) if search else self.update_rows(pool=True, links=True)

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
        blocks = self.workers.split(n, 200 * periods)
        self.workers.map("rows", lambda b: kernel(self.fit, *arguments, b.start, b.stop), blocks)
