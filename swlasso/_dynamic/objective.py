"""The one function that the dynamic estimator minimises. `fit_dynamic` writes it out.

It is minus a penalised log likelihood of the standardised panel. The factors and the pooled
coefficients are integrated out by a variational bound: each has a normal distribution q in place
of one value, the squared residuals are averaged over q, and q pays its divergence from the prior.
"""

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._base.threads import Workers
from swlasso._dynamic import rows, steps
from swlasso._dynamic.factors import Factors
from swlasso._dynamic.gaps import Overlap
from swlasso._dynamic.networks import FreeLinks, GivenMap
from swlasso._dynamic.pooling import Pool
from swlasso._dynamic.scales import Scales
from swlasso._model.design import DesignMatrix, Layout, StandardisedPanel
from swlasso._model.dynamics import Specification
from swlasso._model.shocks import NU
from swlasso._model.units import StandardisedFit


class FitState:
    """All that the objective depends on. With a `given` map, only its ρ is free.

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
        self.panel, self.workers = panel, workers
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


def objective(fit: FitState) -> float:
    """In units of log likelihood, without the terms that no parameter changes."""
    log_h, factors, network = fit.scales.log_volatility, fit.factors, fit.network
    variance = np.outer(fit.scales.variance, np.exp(log_h))
    cells = np.log(variance) + (NU + 1) * np.log1p(fit.squares / (NU * variance))
    noise = np.vdot(cells, fit.used) / 2
    jacobian = -fit.overlap.periods * network.log_determinant()

    innovations = factors.squared_innovations() / np.exp(log_h) + factors.count * (log_h - 1)
    factor_divergence = (innovations.sum() - factors.log_determinant) / 2

    pool, pooled = fit.pool, fit.layout.pooled
    deviations = (fit.found.coefficients[:, pooled] - pool.mean[pooled]) ** 2
    shares = (deviations + fit.variances()[:, pooled]) / pool.variance[pooled]
    pool_divergence = (shares + np.log(pool.variance[pooled]) - 1).sum() / 2
    pool_divergence -= np.log(fit.fit.variances[:, pool.plain]).sum() / 2
    pool_divergence -= np.linalg.slogdet(factors.loading_covariance)[1].sum() / 2

    links = network.penalty.value(network.coefficients) if network.penalty else 0.0
    breaks = fit.break_penalty * fit.fit.breaks.sum() / 2
    roughness = fit.scales.roughness(log_h) / 2
    terms = noise, jacobian, factor_divergence, pool_divergence, links, breaks, roughness
    return float(sum(terms))
