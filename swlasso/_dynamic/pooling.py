"""Shrink each location's lags, season and loadings towards their means over the locations.

A short panel cannot pin down a season for each location. So each such coefficient gets a normal
prior, whose mean and variance are learnt from all the locations together.
"""

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._model.design import Layout

FLAT, WIDE = 1e8, 100.0  # prior variances: of a term that is not pooled, and at first of the others
LEAST_SPREAD = 0.1  # as a share of one location's sampling variance; at 0 the prior would stick


class Pool:
    """The prior on the free terms of every row. It starts wide."""

    def __init__(self, layout: Layout) -> None:
        self.terms = layout.pooled
        self.mean, self.variance = np.zeros(layout.count), np.full(layout.count, FLAT)
        self.variance[self.terms] = WIDE

    def learn(self, coefficients: Floats, covariances: Floats) -> None:
        """One step of empirical Bayes, from the rows' estimates under the present prior.

        The means move together, by Newton's method, because lags are highly collinear. A variance
        is that of the estimates, divided by the share of them that the data decide.
        """
        k = self.terms
        covariance, identity = covariances.mean(axis=0)[k, k], np.eye(k.stop - k.start)
        response = identity - covariance / self.variance[k]  # of an estimate to its data
        share = np.maximum(response.diagonal(), 1e-6)
        deviations = coefficients[:, k] - self.mean[k]
        self.mean[k] += np.linalg.solve(response + 1e-4 * identity, deviations.mean(axis=0))
        least = LEAST_SPREAD * covariance.diagonal() + 1e-10
        self.variance[k] = np.minimum(
            np.maximum(deviations.var(axis=0, ddof=1), least) / share, 1e4
        )

    def effective_df(self, covariances: Floats) -> Floats:
        """Each row's effective degrees of freedom in its free terms."""
        return (1 - covariances.diagonal(0, 1, 2) / self.variance).sum(axis=1)
