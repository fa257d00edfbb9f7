"""The check of a dynamic fit for a season that it lacks, or has not caught whole."""

import numpy as np

from swlasso._analysis import diagnostics
from swlasso._analysis.evidence import Evidence
from swlasso._base.arrays import Floats, Mask
from swlasso._model.noise import unit_rows
from swlasso._panel.calendar import IRREGULAR
from swlasso._panel.findings import Finding, not_checked, passed


def missed_season(e: Evidence) -> Finding:
    if e.times < 24:
        return not_checked("there are few times")
    harm = "A season that some locations share poses as links."
    choice, data = e.estimate.process.dynamics.choice, e.prepared.data
    if not choice.period:  # links take up most of such a season, and so hide it from the residuals
        left = (data.values - e.estimate.overall_means) * data.observed
        if period := _season_in_series(left, data.observed):
            finding = f"The series repeat about every {period} times, and the fit has no season."
            return Finding(True, finding, harm, _season_step(e, period))
    cycle, height = diagnostics.seasonal_peak(e.noise, e.seen)
    if height > 1 and _wave_share(e.noise, cycle) >= 0.03:
        finding = f"The residuals repeat about every {round(cycle)} times."
        return Finding(True, finding, harm, _season_step(e, round(cycle)))
    if e.prepared.calendar.frequency == IRREGULAR:
        return not_checked("the times are irregular, so a season would not show as a cycle")
    return passed("No cycle is left in the residuals.")


def _season_in_series(series: Floats, observed: Mask) -> int:
    """The period of a season that explains a tenth of the series' changes; or else 0."""
    cycle, height = diagnostics.seasonal_peak(series, observed)
    if height <= 1:
        return 0
    changes = np.diff(series) * (observed[:, 1:] & observed[:, :-1])
    # The peak may be a harmonic. So take its first multiple that explains about as much as any.
    periods = [round(k * cycle) for k in range(1, 7) if 4 * k * cycle <= series.shape[1]]
    shares = {period: _season_share(changes, period) for period in periods}
    if (most := max(shares.values(), default=0.0)) < 0.1:
        return 0
    return next(period for period in periods if shares[period] > 0.85 * most)


def _season_share(series: Floats, period: int) -> float:
    """The share of the variance that a mean for each phase explains, beyond chance."""
    unit, times = unit_rows(series), series.shape[1]
    phases = (unit[:, phase::period] for phase in range(period))
    share = np.mean(sum(part.sum(axis=1) ** 2 / part.shape[1] for part in phases))
    return float(1 - (1 - share) * times / (times - period))


def _season_step(e: Evidence, period: int) -> str:
    """First a fixed season. Then the lags of a cycle ago, which can follow any other."""
    choice = e.estimate.process.dynamics.choice
    if e.estimate.posterior is not None:  # it has no season of its own
        if step := e.seasons_step(period):
            return step
    elif not choice.period:
        return f"use season={period}" if 2 * period <= e.times else ""
    elif choice.period % period == 0:  # a harmonic of the season
        period = choice.period
    if period in choice.lags or 3 * (period + 1) > e.times:
        return ""
    return f"use lags={sorted({1, *choice.lags, period, period + 1})}"


def _wave_share(series: Floats, period: float) -> float:
    """The share of the variance that one wave of this period explains."""
    wave = np.exp(2j * np.pi * np.arange(series.shape[1]) / period)
    return float(2 * np.mean(np.abs(unit_rows(series) @ wave) ** 2) / series.shape[1])
