"""The one function that the dynamic estimator minimises. `fit_dynamic` writes it out.

It is minus a penalised log likelihood of the standardised panel. The factors and the pooled
coefficients are integrated out by a variational bound: each has a normal distribution q in place
of one value, the squared residuals are averaged over q, and q pays its divergence from the prior.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from swlasso._dynamic import scales
from swlasso._model.shocks import NU

if TYPE_CHECKING:
    from swlasso._dynamic.ecm import ECMState


def objective(fit: ECMState) -> float:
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
    roughness = scales.SMOOTHNESS * (np.diff(log_h) ** 2).sum() / 2
    terms = noise, jacobian, factor_divergence, pool_divergence, links, breaks, roughness
    return float(sum(terms))
