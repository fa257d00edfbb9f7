"""Intervals from bootstrap replicates, in which the links and the breaks are selected anew.

The estimates are shrunk, so a replicate errs by bias as well as by noise. An interval is the
estimate plus and minus the size of error, bias included, that the replicates stay within as often
as asked. For impacts and connectedness, that is done in logs.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Ints, Mask
from swlasso._base.threads import serial_blas
from swlasso._model import spillovers
from swlasso._model.data import Data
from swlasso._model.dynamics import Process
from swlasso._model.estimate import PenalisedDynamic
from swlasso._model.tuning import pair_scores

SOME_SOURCES = 25
STUDENT_INFORMATION, NORMAL_INFORMATION = 1.25, 2.0  # of one value, on the log of its scale

Quantity = Callable[[Process], Floats]


class Replicate(NamedTuple):
    """Of one replicate: its process, its scores, and the row, date and size of each break."""

    process: Process
    scores: Floats
    rows: Ints
    dates: Ints
    sizes: Floats


def keep(_: Data, fit: PenalisedDynamic) -> Replicate:
    rows, dates = np.nonzero(fit.terms.steps)
    return Replicate(fit.process, fit.link_scores, rows, dates, fit.terms.steps[rows, dates])


def _to_logs(values: Floats) -> Floats:
    """log(1 + x), mirrored for x below 0."""
    return np.sign(values) * np.log1p(np.abs(values))


def _from_logs(logs: Floats) -> Floats:
    return np.sign(logs) * np.expm1(np.abs(logs))


def _with_sampled_scales(process: Process, random: np.random.Generator) -> Process:
    """Add the sampling error of each variance. The samples lack it: they keep the sizes seen."""
    dynamics, periods = process.dynamics, len(process.dynamics.volatility)
    n, factors = dynamics.loadings.shape
    noise = random.lognormal(0, 1 / np.sqrt(STUDENT_INFORMATION * periods), n)
    common = random.lognormal(0, 1 / np.sqrt(NORMAL_INFORMATION * periods), factors)
    sd, loadings = dynamics.noise_sd * noise, dynamics.loadings * common
    return replace(process, dynamics=replace(dynamics, noise_sd=sd, loadings=loadings))


class Tables(NamedTuple):
    """One quantity: of the estimate, of the data-generating process, and of each replicate."""

    estimate: Floats
    dgp: Floats
    replicates: Floats


class BreakMargins(NamedTuple):
    """For each break: its selection frequency, and the margins of its date and size."""

    frequency: Floats
    dates: Ints
    sizes: Floats


@dataclass(frozen=True)
class Errors:
    """The `replicates` stand to their data-generating process as the estimate does to the truth."""

    estimate: PenalisedDynamic
    dgp: PenalisedDynamic
    replicates: list[Replicate]
    level: float

    def _within(self, errors: Floats) -> Floats:
        """The size that one more error stays within, with the chance `level`."""
        rank = min(int(np.ceil(self.level * (len(errors) + 1))), len(errors))
        return np.sort(np.abs(errors), axis=0)[rank - 1]

    @cached_property
    def _unstable(self) -> Mask:
        return np.array(
            [each.process.without_factors.persistence() >= 1 for each in self.replicates]
        )

    @property
    def _processes(self) -> list[Process]:
        return [each.process for each in self.replicates]

    def _tables(self, quantity: Quantity, replicates: list[Process]) -> Tables:
        with serial_blas():
            each = np.array([quantity(replicate) for replicate in replicates])
            return Tables(quantity(self.estimate.process), quantity(self.dgp.process), each)

    def _in_proportion(self, tables: Tables, lost: Mask) -> Floats:
        """The estimate, the low end and the high end, for a table with a row for each location.

        A multiplier errs in proportion to its size. On its own scale, a fit that is too low would
        get too short a margin as well, so the errors are taken in logs. A link that the fit has
        missed is in no bootstrap sample, so no location's margin is less than the mean one.
        The replicates that are `lost` err without end.
        """
        errors = _to_logs(tables.replicates) - _to_logs(tables.dgp)
        errors[lost] = np.inf
        margins, value = self._within(errors), tables.estimate
        margins = np.maximum(margins, margins.mean(axis=0))
        low, high = (_from_logs(_to_logs(value) + side * margins) for side in (-1, 1))
        return np.array([value, np.minimum(low, value), np.maximum(high, value)])

    def long_run(self, quantity: Quantity) -> Floats:
        """The estimate and both ends of a table of impacts. Some replicates may have no long run.

        In logs alone, an impact that is all chance would often seem to lie clear of 0. So each
        end is at least as far out as the errors on the impact's own scale put it.
        """
        tables = self._tables(quantity, self._processes)
        value, low, high = self._in_proportion(tables, self._unstable)
        margins = self._within(tables.replicates - tables.dgp)
        low, high = np.minimum(low, value - margins), np.maximum(high, value + margins)
        return np.array([value, low, high])

    def connectedness(self, horizon: int, generalised: bool) -> Floats:
        """The same three, each as locations by to, from and net."""

        def both_ways(process: Process) -> Floats:
            shares = spillovers.variance_shares(process, horizon, generalised)
            return spillovers.connectedness(shares)[:, :2]

        random = np.random.default_rng(0)
        replicates = [_with_sampled_scales(each, random) for each in self._processes]
        tables = self._tables(both_ways, replicates)
        found = self._in_proportion(tables, np.zeros(len(replicates), bool))
        others = found.shape[1] - 1
        value, low, high = found = found.clip(0, [100 * others, 100])
        # Net is too low if to is too low or from is too high, and the other way round.
        net, below, above = value[:, 0] - value[:, 1], value - low, high - value
        down, up = np.hypot(below[:, 0], above[:, 1]), np.hypot(above[:, 0], below[:, 1])
        return np.dstack([found, np.array([net, net - down, net + up])])

    def impulse_responses(self, source: int, size: float, steps: int) -> Floats:
        """The same three, each as steps by locations, for one shock.

        A link that the fit has missed is in no bootstrap sample, so replicates cannot show that
        error. Therefore no margin is less than the usual one, taken over shocks at many locations.
        """
        sd = self.estimate.dynamics.noise_sd
        sources = [source, *range(0, len(sd), -(-len(sd) // SOME_SOURCES))]

        def paths(process: Process) -> Floats:
            shocks = np.diag(sd)[:, sources]
            responses = spillovers.impulse_responses(process, shocks, steps)
            return np.array(list(responses)) / sd[:, None]

        tables = self._tables(paths, self._processes)
        margins = self._within(tables.replicates - tables.dgp)
        margin = np.maximum(margins[..., 0], margins.mean(axis=(1, 2))[:, None])
        value, unit = tables.estimate[..., 0] * size, sd / sd[source]
        return unit * np.array([value, value - margin * abs(size), value + margin * abs(size)])

    def weight_margins(self, allowed: Mask, least_score: float) -> tuple[Floats, Floats]:
        """Those of each weight and of each pair's sum, for the pairs that reach `least_score`.

        One link's own replicates understate its error where it lies near 0. So the errors are
        pooled over the pairs that each replicate would list, in units of the two locations' noise.
        """
        sd = self.estimate.dynamics.noise_sd
        unit, singles, sums = sd[:, None] / sd, [], []
        for each in self.replicates:
            listed = pair_scores(each.scores, allowed) >= least_score
            error = each.process.weights - self.dgp.weights
            singles.append((error / unit)[listed & allowed])
            sums.append(((error + error.T) / (unit + unit.T))[listed])
        if not sum(map(len, sums)):
            return np.inf * unit, np.inf * unit
        single, total = (self._within(np.concatenate(part)) for part in (singles, sums))
        return single * unit * allowed, total * (unit + unit.T)

    def break_margins(self) -> BreakMargins:
        """A replicate selects a break if it has one of that sign at that location, near enough."""
        steps = self.estimate.terms.steps
        rows, dates = np.nonzero(steps)
        sizes, window = steps[rows, dates], max(5, steps.shape[1] // 20)
        shifts, gains = np.full((2, len(self.replicates), len(rows)), np.nan)
        for k, each in enumerate(self.replicates):
            for b, (row, date, size) in enumerate(zip(rows, dates, sizes, strict=True)):
                alike = (each.rows == row) & (each.sizes * size > 0)
                distance = np.where(alike, np.abs(each.dates - date), np.inf)
                if distance.min(initial=np.inf) <= window:
                    shifts[k, b] = distance.min()
                    gains[k, b] = abs(each.sizes[distance.argmin()]) - abs(size)
        found = ~np.isnan(shifts)
        margins = BreakMargins(found.mean(axis=0), np.full(len(rows), window), np.abs(sizes))
        for b in np.flatnonzero(found.sum(axis=0) >= 5).tolist():
            margins.dates[b] = self._within(shifts[found[:, b], b])
            # A replicate that makes a break too small loses it. Only the errors upward are all
            # seen.
            upward = np.quantile(np.nan_to_num(gains[:, b], nan=0.0), (1 + self.level) / 2)
            margins.sizes[b] = max(self._within(gains[found[:, b], b]), upward)
            # A break that is often lost was itself found by luck, and is likely overstated.
            margins.sizes[b] /= np.sqrt(margins.frequency[b])
        # A missed break nearby adds an error that no replicate shows. So none is surer than is
        # usual.
        sd = self.estimate.dynamics.noise_sd[rows]
        usual = np.median(margins.sizes / sd) if len(rows) else 0.0
        return margins._replace(sizes=np.maximum(margins.sizes, usual * sd))
