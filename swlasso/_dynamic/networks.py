"""The two kinds of network that can be fitted: free links, or a given map with its ρ.

Each chooses the sources that are `active` in a row. Once `rows` has reduced the rows' Gram matrices
to those, which then start at `first`, it solves for their `coefficients`, by row and source.
`matrices` is W beside V. All is on the standardised panel.
"""

import numpy as np
from scipy.optimize import minimize_scalar

from swlasso._base.arrays import Floats, Ints
from swlasso._dynamic import links
from swlasso._dynamic.gaps import Overlap
from swlasso._dynamic.penalty import Penalty
from swlasso._dynamic.rows import Active
from swlasso._model.design import DesignMatrix, StandardisedPanel


class FreeLinks:
    """Each link and lagged link has a weight of its own. Until there is a `penalty`, all are 0."""

    def __init__(self, panel: StandardisedPanel, design: DesignMatrix, overlap: Overlap) -> None:
        n = len(panel.values)
        self.panel, self.sources, self.overlap = panel, design.sources, overlap
        self.coefficients = self.matrices = np.zeros((n, 2 * n))
        self.multiplier, self.scale = np.eye(n), np.zeros((n, 2 * n))  # the penalty's
        self._log_determinant = np.zeros(1)
        self.state = self.coefficients, self.multiplier, self._log_determinant
        self.active = Active.none(n, links.MOST_ACTIVE, design.first_source)
        self.penalty: Penalty | None = None

    def _problem(self, penalty: Penalty) -> links.AllRows:
        panel, parts = self.panel, (self.coefficients, penalty, self.multiplier, *self.overlap)
        return links.AllRows._make((*parts, panel.scale, panel.bound, panel.signed))

    def log_determinant(self) -> float:
        return float(self._log_determinant[0])

    def choose_sources(self, weighted: Floats) -> None:
        if self.penalty:
            slopes = np.matmul(weighted, self.sources.T, dtype=np.float32)  # enough to screen by
            links.choose_active(self._problem(self.penalty), slopes, self.active)

    def solve(self, grams: Floats, first: Ints) -> None:
        if self.penalty:
            problem = self._problem(self.penalty)
            self._log_determinant += links.sweep_rows(problem, self.active, grams, first)


class GivenMap:
    """W = ρM and V = ρ'M for a given M. Row i's sources are (My)_i now, and a period earlier."""

    penalty, state = None, ()

    def __init__(
        self, panel: StandardisedPanel, design: DesignMatrix, overlap: Overlap, given: Floats
    ) -> None:
        n = len(given)
        self.periods, self.rho = overlap.periods, np.zeros(2)
        self.map = given * panel.scale / panel.scale[:, None]
        self.roots = np.linalg.eigvals(overlap.roots * given)
        self.most = panel.bound / max(np.abs(np.linalg.eigvals(given)).max(), 1.0)
        self.size = 2 if 1 in design.lags else 1
        self.coefficients, self.scale = np.zeros((2, n, 2 * n))
        self.multiplier = np.eye(n)
        self.active = Active.none(n, 2, design.first_neighbours)
        self.active.sources[:] = np.arange(n)[:, None] + [0, n]
        design.write_neighbours(self.map)

    @property
    def matrices(self) -> Floats:
        return np.hstack([rho * self.map for rho in self.rho])

    def log_determinant(self, rho: float | None = None) -> float:
        return float(np.log(np.abs(1 - (self.rho[0] if rho is None else rho) * self.roots)).sum())

    def choose_sources(self, weighted: Floats) -> None:
        self.active.counts[:] = self.size

    def solve(self, grams: Floats, first: Ints) -> None:
        """Add up the rows' Gram matrices, take ρ' out, and search the likelihood in ρ."""
        size = self.size + 1
        parts = [each[k : k + size, k : k + size] for each, k in zip(grams, first, strict=True)]
        lower = np.tril(np.sum(parts, axis=0))
        gram = lower + np.tril(lower, -1).T
        lagged = gram[1] / (gram[1, 1] + 1e-12) if self.size == 2 else np.zeros(size)
        left = gram - np.outer(gram[1], lagged)

        def cost(rho: float) -> float:
            squares = left[0, 0] * rho**2 / 2 - left[0, -1] * rho
            return float(squares - self.periods * self.log_determinant(rho))

        rho = minimize_scalar(cost, bounds=(-self.most, self.most)).x if self.map.any() else 0.0
        self.rho[:] = rho, lagged[-1] - rho * lagged[0]
        np.put_along_axis(self.coefficients, self.active.sources, self.rho, axis=1)
