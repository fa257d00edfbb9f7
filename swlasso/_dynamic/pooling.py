"""Shrink each location's lags, season and loadings towards their means over the locations.

A short panel cannot pin down a season for each location. So each such coefficient gets a normal
prior, whose mean and variance are learnt from all the locations together. A term that the panel
does not need ends with a variance near 0, and costs next to nothing.
"""

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._model.design import Layout

TINY = 1e-9  # keeps a prior's precision, and the Newton step for its mean, finite


class Pool:
    """The prior on the own terms of every row. That of a term which is not pooled is flat.

    The `plain` terms are the pooled ones other than the loadings.
    """

    def __init__(self, layout: Layout) -> None:
        self.terms, self.loadings = layout.pooled, layout.place["factors"]
        self.mean, self.variance = np.zeros(layout.count), np.full(layout.count, np.inf)
        self.variance[self.terms] = 1.0
        self.plain = np.isfinite(self.variance)
        self.plain[self.loadings] = False

    def learn(self, coefficients: Floats, covariances: Floats, variances: Floats) -> None:
        """One step of empirical Bayes, from the rows' optimal estimates under the present prior.

        The means move together, by Newton's method, because lags are highly collinear. In a
        variance s, the objective is squares / s plus a concave function. The step minimises it
        with that function replaced by its tangent, which lies above it.
        """
        k = self.terms
        pull = covariances[:, k, k] / self.variance[k]  # of the prior's mean on an estimate
        deviations = coefficients[:, k] - self.mean[k]
        response = (1 + TINY) * np.eye(k.stop - k.start) - pull.mean(axis=0)
        step = np.linalg.solve(response, deviations.mean(axis=0))
        self.mean[k] += step
        squares = ((deviations + pull @ step - step) ** 2).mean(axis=0)
        decided = np.maximum(1 - variances[:, k].mean(axis=0) / self.variance[k], TINY)
        self.variance[k] = np.maximum(np.sqrt(squares * self.variance[k] / decided), TINY)

    def principal_axes(self, loadings: Floats, uncertainty: Floats, root: Floats) -> Floats:
        """Refit the prior of the loadings times `root`, and return the turn that makes it diagonal.

        `uncertainty` is the loadings' mean covariance.
        """
        deviations = loadings - self.mean[self.loadings]
        spread = deviations.T @ deviations / len(loadings) + uncertainty
        variances, axes = np.linalg.eigh(root.T @ spread @ root)
        self.mean[self.loadings] = self.mean[self.loadings] @ root @ axes
        self.variance[self.loadings] = np.maximum(variances, TINY)
        return np.asarray(root @ axes)
