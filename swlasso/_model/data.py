"""A panel's numbers with what is known of them, and what is left once that is taken out."""

from dataclasses import dataclass, field, replace

import numpy as np

from swlasso._base.arrays import Floats, Mask
from swlasso._base.threads import Workers
from swlasso._breaks import stage1
from swlasso._breaks.regression import covariate_effects, trend_slope
from swlasso._breaks.segments import each_segment_means, significant_steps
from swlasso._model.noise import Noise


@dataclass(frozen=True)
class Data:
    """Values (0 in the gaps), each location's covariates (n by p by T), and the noise.

    No break may fall in the last `closed` periods.
    """

    values: Floats
    observed: Mask
    columns: Floats
    noise: Noise = field(default_factory=Noise)
    closed: int = 0

    def whitened(self) -> "Data":
        """The same data with no serial correlation. The first period becomes a gap."""
        noise = self.noise
        if noise.phi == 0:
            return self
        return Data(
            noise.whiten(self.values),
            noise.whitened_periods(self.observed),
            noise.whiten(self.columns),
            Noise(0.0, None if noise.shock is None else noise.whiten(noise.shock)),
            self.closed,
        )

    def differenced(self) -> "Data":
        """First differences: the filter that would whiten a random walk."""
        return replace(self, noise=replace(self.noise, phi=1.0)).whitened()

    def net(self, starts: Mask | None) -> Floats:
        """The values less the shock and the covariates' effect.

        Before any break is known, the slopes come from first differences, which turn a break
        into a single outlier.
        """
        own = self.noise.without_shock(self.values)
        if not self.columns.shape[1]:
            return own
        if starts is not None:
            return own - covariate_effects(own, self.observed, starts, self.columns)[1]
        changes = self.differenced()
        change = changes.noise.without_shock(changes.values)
        size = np.abs(change) * changes.observed
        usual = changes.observed & (size <= np.quantile(size, 0.97, axis=1, keepdims=True))
        # A trend's changes differ only by their rounding, which says nothing of its slope.
        steps = changes.columns[:, :, 1:]
        is_trend = steps.std(axis=2) < 0.2 * np.abs(steps.mean(axis=2))
        regressors = np.where(is_trend[:, :, None], 0.0, changes.columns)
        slopes = covariate_effects(change, usual, np.zeros_like(usual), regressors)[0]
        net = own - np.einsum("ik,ikt->it", slopes, self.columns)
        for i in np.flatnonzero(is_trend.any(axis=1)):
            trend = self.columns[i, is_trend[i].argmax()]
            net[i] -= trend_slope(net[i], self.observed[i], trend) * trend
        return np.asarray(net)

    def filled(self, starts: Mask) -> Floats:
        """The values, with each gap at its stage 1 level plus the shock and the covariates."""
        if self.observed.all():
            return self.values
        net = self.net(starts)
        levels = each_segment_means(net, self.observed, starts)
        return np.where(self.observed, self.values, self.values - net + levels)

    def deviations(self, net: Floats, starts: Mask, seen: Mask) -> Floats:
        """`net` less its segment means and its fit on the common shock; 0 where not `seen`."""
        left = (net - each_segment_means(net, seen, starts)) * seen
        return left - self.noise.shock_effect(left) * seen

    def clear_steps(
        self, series: Floats, starts: Mask, tolerance: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The steps in `series` that stand out from this noise, and each location's noise sd."""
        return significant_steps(series, self.observed, starts, self.noise.inflation, tolerance)

    def candidates(
        self, search: stage1.Search, workers: Workers, selector: stage1.Selector = stage1.select
    ) -> Mask:
        """Run stage 1 on what the shock, the covariates and the serial correlation leave."""

        def find(values: Floats, observed: Mask) -> Mask:
            return stage1.find_candidates(values, observed, self.closed, search, workers, selector)

        def clear_breaks(values: Floats, observed: Mask) -> Mask:
            found = find(values, observed)
            return significant_steps(values, observed, found, self.noise.inflation)[0] != 0

        white = self.whitened()
        starts = find(white.net(None), white.observed)
        if self.columns.shape[1]:  # better slopes, now that the breaks are roughly known
            starts = find(white.net(starts), white.observed)
        if self.noise.phi:  # the filter turns a step into a spike and a much smaller step
            starts |= clear_breaks(self.net(starts), self.observed)
        if self.noise.shock is not None:  # a break that all share has left with the mean
            seen = np.atleast_2d(self.observed.any(axis=0))
            mean = Data(self.noise.shock[None], seen, self.columns.mean(axis=0, keepdims=True))
            starts |= clear_breaks(mean.net(None), seen)
        return starts
