"""The noise, and how to make it white.

    epsilon_it = phi * epsilon_i,t-1 + loading_i * shock_t + innovation_it

The common shock is measured by the mean across locations.
"""

from dataclasses import dataclass

import numpy as np

from swlasso._base.arrays import Floats, Mask


@dataclass(frozen=True)
class Noise:
    """The AR(1) coefficient, and the common shock in each period if there is one."""

    phi: float = 0.0
    shock: Floats | None = None

    @property
    def inflation(self) -> float:
        """How many times the variance of a long mean grows by serial correlation; at least 1."""
        return max((1 + self.phi) / (1 - self.phi), 1.0)

    def whiten(self, series: Floats) -> Floats:
        """Replace x_t by x_t - phi * x_{t-1}, along the last axis."""
        first, later = series[..., :1], series[..., 1:]
        return np.concatenate([(1 - self.phi) * first, later - self.phi * series[..., :-1]], -1)

    def whitened_periods(self, observed: Mask) -> Mask:
        """Where a whitened series is known: it needs the period before, too."""
        if self.phi == 0:
            return observed
        known = np.zeros_like(observed)
        known[:, 1:] = observed[:, 1:] & observed[:, :-1]
        return known

    def without_shock(self, values: Floats) -> Floats:
        """Subtract the shock from every location alike."""
        return values if self.shock is None else values - self.shock

    def shock_effect(self, residuals: Floats) -> Floats:
        """The part of the residuals that still follows the shock, as loadings differ from 1."""
        if self.shock is None:
            return np.zeros_like(residuals)
        return _fit_on(self.shock - self.shock.mean(), residuals, np.ones(residuals.shape, bool))

    def shared_part(self, residuals: Floats, observed: Mask) -> Floats:
        """The shock's effect once W is known, when the mean residual measures it better."""
        if self.shock is None:
            return np.zeros_like(residuals)
        mean = residuals.sum(axis=0) / np.maximum(observed.sum(axis=0), 1)
        return _fit_on(mean, residuals, observed)


def _fit_on(shock: Floats, residuals: Floats, counted: Mask) -> Floats:
    loadings = residuals @ shock / np.maximum(counted @ shock**2, 1e-300)
    return np.outer(loadings, shock)


def with_shock_column(columns: Floats, shock: Floats) -> Floats:
    """Add the shock to every location's regressors (n by p by T), as the last one."""
    n, _, periods = columns.shape
    return np.concatenate([columns, np.broadcast_to(shock, (n, 1, periods))], axis=1)


def net_of_shock(multipliers: Floats) -> Floats:
    """What a stack of multipliers makes of the noise once the mean across locations is gone."""
    return multipliers - multipliers.mean(axis=1, keepdims=True)


def measure_shock(values: Floats, observed: Mask) -> Floats:
    """The mean across locations.

    Gaps are bridged first, by each location's distance from the mean, so that the mean
    does not move just because a high or a low location is missing.
    """
    clock, shock = np.arange(values.shape[1]), np.zeros(values.shape[1])
    for _ in range(1 if observed.all() else 5):
        bridged = [
            np.interp(clock, clock[seen], (series - shock)[seen])
            for series, seen in zip(values, observed, strict=True)
        ]
        shock = shock + np.mean(bridged, axis=0)
    return shock


def measure_phi(values: Floats, observed: Mask) -> float:
    """One AR(1) coefficient for the whole panel, kept inside (-1, 1)."""
    each = _autocorrelation(values, observed)
    return float(np.clip(np.nanmean(each), -0.98, 0.98)) if np.isfinite(each).any() else 0.0


def _autocorrelation(values: Floats, observed: Mask) -> Floats:
    """Estimate each location's AR(1) coefficient in a way that breaks barely disturb.

    For AR(1) noise, var(y_t - y_{t-2}) / var(y_t - y_{t-1}) = 1 + phi. A break is an outlier
    among the differences, so those beyond 3 robust sd are dropped. NaN if nothing can be said.
    """
    estimates = np.full(len(values), np.nan)
    for i, series in enumerate(np.where(observed, values, np.nan)):
        variances = []
        for lag in (1, 2):
            change = series[lag:] - series[:-lag]
            change = change[~np.isnan(change)]
            if len(change) >= 4:
                change = np.abs(change - np.median(change))
                variances.append(np.mean(change[change <= 3 * 1.4826 * np.median(change)] ** 2))
        if len(variances) == 2 and variances[0] > 0:
            estimates[i] = variances[1] / variances[0] - 1
    return estimates


def draw_noise(
    sd: Floats, periods: int, phi: float, shock_sd: float, random: np.random.Generator
) -> Floats:
    """Draw stationary noise, periods by locations. `sd` is that of each one's innovations."""
    errors = sd * random.standard_normal((periods, len(sd)))
    if shock_sd:
        errors += shock_sd * random.standard_normal((periods, 1))
    if phi:
        errors[0] /= np.sqrt(1 - phi**2)
        for t in range(1, periods):
            errors[t] += phi * errors[t - 1]
    return errors


def correlations(residuals: Floats) -> Floats:
    """The correlation matrix of centred rows. A row of zeros is correlated with nothing."""
    unit = unit_rows(residuals)
    return unit @ unit.T


def unit_rows(rows: Floats) -> Floats:
    """Scale each row to length 1."""
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300))
