"""Where the descent starts: each row by itself, then with factors, and then with links too."""

from dataclasses import replace

import numpy as np

from swlasso._base.arrays import Floats, Ints
from swlasso._base.threads import Workers
from swlasso._breaks.segments import noise_sd
from swlasso._breaks.stage1 import Search
from swlasso._dynamic.ecm import ECMState
from swlasso._dynamic.gaps import fill_gaps
from swlasso._dynamic.options import DynamicOptions
from swlasso._dynamic.scores import penalise
from swlasso._model.design import StandardisedPanel, bridged, standardise
from swlasso._model.dynamics import Specification
from swlasso._model.shocks import leading_loadings
from swlasso._panel.prepare import Prepared

ROUGH = 0.1  # the tolerance of a pilot, and of the factor path
FIRST_ROUNDS = 3  # that each new kind of term gets, before the next kind competes with it


def standardised(
    prepared: Prepared, options: DynamicOptions, workers: Workers
) -> tuple[StandardisedPanel, Ints]:
    """Each series' unit is the size of its changes, which a few breaks do not move.

    Also return an order of the series by their values, so that the user's cannot change the fit.
    """
    data = prepared.data
    series = [y[seen] for y, seen in zip(data.values, data.observed, strict=True)]
    centre = np.array([y.mean() for y in series])
    scale = np.array([max(noise_sd(y), 0.02 * y.std()) for y in series])
    candidates = data.candidates(Search.default(data.values.shape[1]), workers)
    steps = data.clear_steps(data.net(candidates), candidates)[0]
    filled = replace(data, values=bridged(data.values, data.observed))
    panel = standardise(filled, steps, centre, scale, prepared.allowed, options.max_row_sum)
    return replace(panel, signed=options.signed), np.lexsort(panel.values.T.round(6))


def separate_rows(
    panel: StandardisedPanel, lags: tuple[int, ...], cycle: int, workers: Workers, start: str
) -> ECMState:
    """With no factors. This fit fills the gaps, in a copy of the panel."""
    panel = replace(panel, values=panel.values.copy())
    fit = ECMState(panel, Specification(lags, 0, cycle), workers)
    for i, row in enumerate((panel.steps != 0) & fit.open_dates & (start == "breaks")):
        dates = np.flatnonzero(row)[: fit.fit.dates.shape[1]]
        fit.fit.dates[i, : len(dates)], fit.fit.breaks[i] = dates, len(dates)
    fit.update_rows()
    for _ in range(FIRST_ROUNDS):
        if not panel.observed.all():
            own = fit.coefficients("own lags").copy(), np.array(lags, np.int64)
            fill_gaps(panel.values, panel.observed, fit.found.residuals, *own)
            fit.design.write_series(panel.values)
        fit.advance()
    return fit


def like(old: ECMState, loadings: Floats, phi: float, given: Floats | None = None) -> ECMState:
    """A fit with other loadings, that takes over the dates, the weights and the priors."""
    specification = old.layout.specification._replace(factors=loadings.shape[1])
    fit = ECMState(old.panel, specification, old.workers, phi, given)
    fit.scales, fit.squares = replace(old.scales), old.squares
    fit.fit.dates[:], fit.fit.breaks[:] = old.fit.dates, old.fit.breaks
    fit.pool.mean[fit.pool.plain] = old.pool.mean[old.pool.plain]
    fit.pool.variance[fit.pool.plain] = old.pool.variance[old.pool.plain]
    fit.coefficients("factors")[:], fit.fit.precision[:] = loadings, old.fit.precision
    fit.found.residuals[:] = old.found.residuals + old.coefficients("factors") @ old.factors.means
    return fit


def with_factors(rows: ECMState, count: int, phi: float, given: Floats | None = None) -> ECMState:
    """The factors start as the leading principal components of what `separate_rows` leaves."""
    white = rows.found.residuals * np.sqrt(rows.fit.precision)
    loadings = leading_loadings(white, int(rows.overlap.periods), count) if count else white[:, :0]
    fit = like(rows, loadings * np.sqrt(rows.scales.variance)[:, None], phi, given)
    fit.factors.lags += rows.persistence() * np.eye(count)  # or the own lags would take it over
    for _ in range(FIRST_ROUNDS):
        fit.advance()
    return fit


def pilot(
    rows: ECMState, count: int, phi: float, threshold: float = 0.0, given: Floats | None = None
) -> ECMState:
    """A rough fit with links. The factors go first, so a link must explain what they cannot."""
    fit = with_factors(rows, count, phi, given)
    penalise(fit, threshold)
    for _ in range(FIRST_ROUNDS - 1):
        fit.advance()
    fit.descend(ROUGH)
    if phi:  # it was set while stage 1's breaks still hid some of the persistence
        fit.design.write_series(fit.panel.values, fit.persistence())
        fit.update_rows()
        fit.descend(ROUGH)
    return fit
