"""The common factors' normal distribution given all else, and their lags."""

from dataclasses import dataclass

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._model.kalman import smooth


@dataclass
class Factors:
    """Their `means` are k by T. `crossed[t]` is the covariance of f_t with f_{t-1}.

    `lags` is A. `log_determinant` is that of the covariance of all periods together.
    `loading_covariance` is the uncertainty of each location's loadings.
    """

    means: Floats
    covariance: Floats
    crossed: Floats
    lags: Floats
    loading_covariance: Floats
    log_determinant: float = 0.0

    @classmethod
    def unknown(cls, means: Floats, n: int) -> "Factors":
        k, periods = means.shape
        covariance, crossed = np.zeros((2, periods, k, k))
        return cls(means, covariance, crossed, np.zeros((k, k)), np.zeros((n, k, k)))

    @property
    def count(self) -> int:
        return len(self.means)

    def _moments(self) -> Floats:
        """E f_t f_t', for each period."""
        return self.covariance + self.means.T[:, :, None] * self.means.T[:, None, :]

    def squared_innovations(self) -> Floats:
        """Their expected sum over the factors, in each period."""
        surprises = self.means.copy()
        surprises[:, 1:] -= self.lags @ self.means[:, :-1]
        total = (surprises**2).sum(axis=0) + self.covariance.trace(0, 1, 2)
        total[1:] += _flat(self.covariance[:-1]) @ (self.lags.T @ self.lags).ravel()
        return np.asarray(total - 2 * _flat(self.crossed) @ self.lags.ravel())

    def variance_in_cells(self, loadings: Floats) -> Floats:
        """What the uncertainty of the factors and their loadings adds to each squared residual."""
        outer = loadings[:, :, None] * loadings[:, None, :]
        unsure = _flat(self.loading_covariance) @ _flat(self._moments()).T
        return np.asarray(_flat(outer) @ _flat(self.covariance).T + unsure)

    def uncertainty(self, precision: Floats) -> Floats:
        """What it adds to the factors' Gram matrix in each row, with these weights on the cells."""
        return (precision @ _flat(self.covariance)).reshape(self.loading_covariance.shape)

    def signal(self, loadings: Floats, precision: Floats, h: Floats) -> tuple[Floats, Floats]:
        """Each principal factor's ratio of signal to noise in a period, least first; its axes."""
        root = np.linalg.cholesky(np.tensordot(1 / (len(h) * h), self._moments(), 1))
        white = np.sqrt(precision @ h / len(h))[:, None] * loadings @ root
        ratios, axes = np.linalg.eigh(white.T @ white)
        return ratios, root @ axes

    def smooth(self, errors: Floats, loadings: Floats, precision: Floats, h: Floats) -> None:
        """`errors` still hold the factors, and `precision` weighs each cell."""
        outer = loadings[:, :, None] * loadings[:, None, :] + self.loading_covariance
        information = (precision.T @ _flat(outer)).reshape(self.covariance.shape)
        means = (precision * errors).T @ loadings
        parts = information, means, self.covariance, self.crossed
        self.log_determinant = smooth(np.ascontiguousarray(self.lags), 1 / h, *parts)
        self.means[:] = means.T

    def learn_lags(self, h: Floats) -> Floats:
        """Regress the factors on their past. Return the covariance of what is left."""
        moments, k = _flat(self._moments()), self.count
        past = (1 / h[1:] @ moments[:-1]).reshape(k, k)
        both = (self.means[:, 1:] / h[1:]) @ self.means[:, :-1].T
        both += (1 / h @ _flat(self.crossed)).reshape(k, k)
        self.lags[:] = np.linalg.solve(past, both.T).T
        return np.asarray(((1 / h @ moments).reshape(k, k) - self.lags @ both.T) / len(h))

    def turn(self, by: Floats) -> None:
        """Follow a change of the loadings from L to L `by`, so that L f stays as it is."""
        back = np.linalg.inv(by)
        self.means[:], self.lags = back @ self.means, back @ self.lags @ by
        both_sides = (back[:, None, :, None] * back[None, :, None, :]).reshape(back.size, -1).T
        for part in (self.covariance, self.crossed):
            _flat(part)[:] = _flat(part) @ both_sides
        self.loading_covariance = by.T @ self.loading_covariance @ by
        self.log_determinant -= 2 * len(self.covariance) * np.linalg.slogdet(by)[1]


def _flat(matrices: Floats) -> Floats:
    return matrices.reshape(len(matrices), matrices.shape[1] ** 2)
