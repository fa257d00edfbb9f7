"""The terms that the dynamic model adds, and the paths that follow from them.

    y_t = W y_t + (what the past carries over) + a_t + season + covariates + L f_t + noise

The past enters in three ways, at each lag p of the model:

- each location's own value;
- the mean of all locations, which stands for the factors' serial dependence;
- and at lag 1 only, a few more sources of either sign: the sparse matrix V.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Mask
from swlasso._model.multiplier import Multiplier, spectral_radius


class Specification(NamedTuple):
    """Which terms the model has. `season_length` is the periods in a cycle, or 0 for no season."""

    lags: tuple[int, ...]
    factors: int
    season_length: int = 0


@dataclass(frozen=True)
class Dynamics:
    """All in the panel's units. The tables have a row for each location, or for each factor.

    The mean of all locations is `mixture` @ y. `presample` stands in for the periods before the
    first. `season` has a column for each phase, and the first fitted period has phase 0. The noise
    of location i in period t has the scale `noise_sd[i] * volatility[t]`, and a factor
    `volatility[t]`. Under the common-factor restriction, `lagged` includes -`phi` W.
    """

    specification: Specification
    own: Floats
    lagged: Floats
    mean_lags: Floats
    mixture: Floats
    presample: Floats
    season: Floats
    loadings: Floats
    factors: Floats
    noise_sd: Floats
    volatility: Floats
    phi: float = 0.0

    @property
    def error_sd(self) -> Floats:
        """The sd of each location's noise and factors together, in a usual period."""
        return np.sqrt(self.noise_sd**2 + (self.loadings**2).sum(axis=1))

    def seasonal(self, periods: int) -> Floats:
        """The season's effect in this many periods, from the first fitted one on."""
        return self.season[:, np.arange(periods) % self.season.shape[1]]


@dataclass(frozen=True)
class Process:
    """W with its dynamics: all that it takes to go from one period to the next."""

    weights: Floats
    dynamics: Dynamics

    @property
    def lag_order(self) -> int:
        return max(self.dynamics.specification.lags, default=0)

    @property
    def lagged_links(self) -> Mask:
        """The lagged links that were selected, beyond the common-factor restriction's -phi W."""
        return self.dynamics.lagged != -self.dynamics.phi * self.weights

    def padded(self, values: Floats) -> Floats:
        """The values, after `lag_order` columns for the periods before the first."""
        return np.hstack([np.tile(self.dynamics.presample[:, None], self.lag_order), values])

    def carried(self, pasts: list[Floats]) -> Floats:
        """What the past adds to each row. `pasts` holds an n by m table for each lag."""
        d = self.dynamics
        if not pasts:
            return np.zeros((len(self.weights), 1))
        total = d.lagged @ pasts[0]
        for k, past in enumerate(pasts):
            total += d.own[:, k, None] * past + np.outer(d.mean_lags[:, k], d.mixture @ past)
        return total

    def carried_at(self, padded: Floats, first: int, count: int = 1) -> Floats:
        """What the past adds in `count` periods, from the position `first` on."""
        starts = [self.lag_order + first - lag for lag in self.dynamics.specification.lags]
        return self.carried([padded[:, start : start + count] for start in starts])

    def effects(self, values: Floats) -> Floats:
        """What the factors and the past add to each cell of the fitted panel."""
        common = self.dynamics.loadings @ self.dynamics.factors
        return np.asarray(common + self.carried_at(self.padded(values), 0, values.shape[1]))

    def path(self, inputs: Floats) -> Floats:
        """Run the model forward on `inputs`: all that is added to a row, but for W and the past."""
        spread, padded = Multiplier(self.weights).matrix, self.padded(np.empty_like(inputs))
        for t in range(inputs.shape[1]):
            total = inputs[:, t] + self.carried_at(padded, t)[:, 0]
            padded[:, self.lag_order + t] = spread @ total
        return padded[:, self.lag_order :]

    def noise_precision(self) -> Floats:
        """P, the inverse of LL' + diag(sd^2), by Woodbury's identity."""
        loadings, own = self.dynamics.loadings, 1 / self.dynamics.noise_sd**2
        scaled = loadings * own[:, None]
        inner = np.eye(loadings.shape[1]) + loadings.T @ scaled
        return np.diag(own) - scaled @ np.linalg.solve(inner, scaled.T)

    def _transitions(self) -> list[Floats]:
        """For each lag, the matrix by which that past enters the rows."""
        n, count = len(self.weights), len(self.dynamics.specification.lags)
        only = [[np.eye(n) * (k == lag) for k in range(count)] for lag in range(count)]
        return [self.carried(pasts) for pasts in only]

    def long_run(self) -> Multiplier:
        """What carries a lasting change to all locations, once the lags have played out."""
        return Multiplier(self.weights + sum(self._transitions()))

    def persistence(self) -> float:
        """The factor by which the slowest disturbance shrinks a period. From 1 on, it never does.

        That is the largest root of the lags. In a large panel it is read off a long path.
        """
        n, lags = len(self.weights), self.dynamics.specification.lags
        if not lags:
            return 0.0
        spread = Multiplier(self.weights).matrix
        steps = [spread @ each for each in self._transitions()]
        if n * self.lag_order <= 300:
            companion = np.eye(n * self.lag_order, k=-n)
            for lag, step in zip(lags, steps, strict=True):
                companion[:n, (lag - 1) * n : lag * n] = step
            return spectral_radius(companion)
        state, growth = np.random.default_rng(0).standard_normal((self.lag_order, n)), []
        for _ in range(600):
            new = sum(step @ state[-lag] for lag, step in zip(lags, steps, strict=True))
            state = np.vstack([state[1:], new])
            growth.append(np.linalg.norm(state) + 1e-300)
            state /= growth[-1]
        return float(np.exp(np.log(growth[300:]).mean()))
