"""The two kinds of network that can be fitted: free links, or a given map with its ρ.

Each chooses the sources that are `active` in a row. Once `rows` has reduced the rows' Gram matrices
to those, which then start at `first`, it solves for their `coefficients`, by row and source.
`matrices` is W beside V. All is on the standardised panel.
"""

import numpy as np
from scipy.optimize import minimize_scalar

from swlasso._base.arrays import Floats, Ints
from swlasso._dynamic import links, symmetry
from swlasso._dynamic.rows import Active, Regression
from swlasso._model.design import DesignMatrix, StandardisedPanel

SWEEPS = 2  # over the rows, in each round
EARLY_ROUNDS = 2  # in which all links have the same threshold
LAGGED_THRESHOLD = 2.1  # in z units, at 25 locations


def threshold_growth(n: int) -> float:
    """Among more locations, chance gives larger z-scores. Thresholds are stated for 25."""
    return float(np.sqrt(np.log(max(n, 8)) / np.log(25)))


class FreeLinks:
    """Every allowed link and lagged link has a weight of its own, under a penalty."""

    def __init__(
        self, panel: StandardisedPanel, design: DesignMatrix, threshold: float, counts: Floats
    ) -> None:
        n = len(panel.values)
        self.coefficients, self.z, self.solved = np.zeros((n, 2 * n)), np.zeros((n, 2 * n)), 0
        self.allowed = np.hstack([panel.allowed, panel.allowed & (1 in design.lags)])
        self.sources = design.sources
        self.active = Active.none(n, links.MOST_ACTIVE, design.first_source)
        self.thresholds = np.repeat([threshold, LAGGED_THRESHOLD], n) * threshold_growth(n)
        self.problem = links.AllRows(
            links=self.coefficients,
            thresholds=np.tile(self.thresholds, (n, 1)),
            multiplier=np.eye(n),
            scales=panel.scale,
            counts=counts,
            ridges=symmetry.FIRST,
            bound=panel.bound,
        )

    @property
    def matrices(self) -> Floats:
        return self.coefficients

    def gradient(self, fit: Regression, residuals: Floats) -> Floats:
        """The likelihood's slope in each link and lagged link."""
        slopes = (fit.precision * residuals) @ self.sources.T
        slopes[:, : len(slopes)] -= self.problem.counts[:, None] * self.problem.multiplier
        return slopes

    def choose_sources(self, fit: Regression, residuals: Floats, variances: Floats) -> None:
        """Try the sources whose z-scores look largest, going by a rough information.

        `variances` are the series' own, after their free terms.
        """
        n = len(residuals)
        screening = self.gradient(fit, residuals) / np.sqrt(np.tile(variances, 2))
        screening /= np.sqrt(self.problem.counts / variances + 1e-300)[:, None]
        screening[:, n:] = np.abs(screening[:, n:])
        links.choose_active(self.coefficients, screening, self.allowed, self.active)

    def solve(self, grams: Floats, first: Ints, settled: bool) -> None:
        if self.solved >= EARLY_ROUNDS and not settled:
            self._adapt_thresholds()
        for _ in range(SWEEPS):
            links.sweep_rows(self.problem, self.active, grams, first)
        self.z[:] = 0.0
        links.score_active(self.problem, self.active, grams, first, self.z)
        self.solved += 1

    def learn_ridges(self, gradient: Floats, information: Floats) -> None:
        now = np.s_[:, : len(gradient)]
        parts = self.coefficients[now], gradient[now], information[now], self.allowed[now]
        self.problem = self.problem._replace(ridges=symmetry.learn_ridges(*parts))

    def _adapt_thresholds(self) -> None:
        """Lower a strong pair's threshold, so that it is hardly shrunk, as by the garrote."""
        n, strength = len(self.z), np.abs(self.z)
        positive = np.maximum(self.z[:, :n], 0.0)
        strength[:, :n] = (positive + positive.T) / 2
        self.problem.thresholds[:] = self.thresholds / np.maximum(strength / self.thresholds, 1.0)


class GivenMap:
    """W = ρM and V = ρ'M for a given M. Row i's sources are (My)_i now, and a period earlier."""

    def __init__(
        self, panel: StandardisedPanel, design: DesignMatrix, given: Floats, counts: Floats
    ) -> None:
        n = len(given)
        self.design, self.count, self.rho = design, counts.mean(), np.zeros(2)
        self.map = given * panel.scale / panel.scale[:, None]
        self.roots = np.linalg.eigvals(given)
        self.most = panel.bound / max(np.abs(self.roots).max(), 1.0)
        self.size = 2 if 1 in design.lags else 1
        self.coefficients = np.zeros((n, 2 * n))
        self.active = Active.none(n, 2, design.first_neighbours)
        self.active.sources[:] = np.arange(n)[:, None] + [0, n]

    @property
    def matrices(self) -> Floats:
        return np.hstack([rho * self.map for rho in self.rho])

    def choose_sources(self, fit: Regression, residuals: Floats, variances: Floats) -> None:
        self.active.counts[:] = self.size
        self.design.write_neighbours(self.map)

    def solve(self, grams: Floats, first: Ints, settled: bool) -> None:
        """Add up the rows' Gram matrices, take ρ' out, and search the likelihood in ρ."""
        size = self.size + 1
        gram = sum(each[k : k + size, k : k + size] for each, k in zip(grams, first, strict=True))
        assert isinstance(gram, np.ndarray)
        lagged = gram[1] / (gram[1, 1] + 1e-12) if self.size == 2 else np.zeros(size)
        left = gram - np.outer(gram[1], lagged)

        def cost(rho: float) -> float:
            log_det = np.log(np.abs(1 - rho * self.roots)).sum()
            return float(left[0, 0] * rho**2 / 2 - left[0, -1] * rho - self.count * log_det)

        rho = minimize_scalar(cost, bounds=(-self.most, self.most)).x if self.map.any() else 0.0
        self.rho[:] = rho, lagged[-1] - rho * lagged[0]
        np.put_along_axis(self.coefficients, self.active.sources, self.rho, axis=1)
