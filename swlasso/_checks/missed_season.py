"""The check of a dynamic fit for a season that it lacks, or has not caught whole."""

from collections.abc import Callable

import numpy as np

from swlasso._base.arrays import Floats, Mask
from swlasso._checks import diagnostics
from swlasso._checks.dynamic import Dynamic
from swlasso._model.noise import unit_rows
from swlasso._panel.calendar import IRREGULAR
from swlasso._panel.findings import Finding, not_checked, passed, use


def missed_season(e: Dynamic, step: Callable[[Dynamic, int], str]) -> Finding:
    if e.periods < 24:
        return not_checked("the panel is short")
    harm = "A season that some locations share poses as links."
    data = e.prepared.data
    if not e.estimate.dynamics.specification.season_length:
        # Links take up most of such a season, and so hide it from the residuals.
        left = (data.values - e.estimate.overall_means) * data.observed
        if length := _season_in_series(left, data.observed):
            finding = f"The series repeat about every {length} periods, and the fit has no season."
            return Finding(True, finding, harm, step(e, length))
    cycle, height = diagnostics.seasonal_peak(e.noise, e.seen)
    if height > 1 and _wave_share(e.noise, cycle) >= 0.03:
        finding = f"The residuals repeat about every {round(cycle)} periods."
        return Finding(True, finding, harm, step(e, round(cycle)))
    if e.prepared.calendar.frequency == IRREGULAR:
        return not_checked("the periods are irregular, so a season would not show as a cycle")
    return passed("No cycle is left in the residuals.")


def _season_in_series(series: Floats, observed: Mask) -> int:
    """The length of a season that explains a tenth of the series' changes; or else 0."""
    cycle, height = diagnostics.seasonal_peak(series, observed)
    if height <= 1:
        return 0
    changes = np.diff(series) * (observed[:, 1:] & observed[:, :-1])
    # The peak may be a harmonic. So take its first multiple that explains about as much as any.
    lengths = [round(k * cycle) for k in range(1, 7) if 4 * k * cycle <= series.shape[1]]
    shares = {length: _season_share(changes, length) for length in lengths}
    if (most := max(shares.values(), default=0.0)) < 0.1:
        return 0
    return next(length for length in lengths if shares[length] > 0.85 * most)


def _season_share(series: Floats, length: int) -> float:
    """The share of the variance that a mean for each phase explains, beyond chance."""
    unit, periods = unit_rows(series), series.shape[1]
    phases = (unit[:, phase::length] for phase in range(length))
    share = np.mean(sum(part.sum(axis=1) ** 2 / part.shape[1] for part in phases))
    return float(1 - (1 - share) * periods / (periods - length))


def add_season(e: Dynamic, length: int) -> str:
    """First a fixed season. Then the lags of a cycle ago, which can follow any other."""
    if fitted := e.estimate.dynamics.specification.season_length:
        return _seasonal_lags(e, length if fitted % length else fitted)  # it may be a harmonic
    return use(season=length) if 2 * length <= e.periods else ""


def _seasonal_lags(e: Dynamic, length: int) -> str:
    lags = e.estimate.dynamics.specification.lags
    if length in lags or 3 * (length + 1) > e.periods:
        return ""
    return use(lags=sorted({1, *lags, length, length + 1}))


def _wave_share(series: Floats, length: float) -> float:
    """The share of the variance that one wave of this length explains."""
    wave = np.exp(2j * np.pi * np.arange(series.shape[1]) / length)
    return float(2 * np.mean(np.abs(unit_rows(series) @ wave) ** 2) / series.shape[1])
