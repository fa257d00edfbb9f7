"""What the checks look at, and what has been tried already."""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from swlasso._base.advice import USE_DYNAMIC, Message, Remedy, give, joined
from swlasso._base.arrays import Floats, Mask
from swlasso._breaks.segments import each_segment_means
from swlasso._checks.diagnostics import around_breaks, lag_one, spans_cycle
from swlasso._model.estimate import Estimate
from swlasso._panel.findings import with_transform
from swlasso._panel.prepare import Prepared

_Estimate = TypeVar("_Estimate", bound=Estimate, covariant=True)


@dataclass(frozen=True)
class Inspection(Generic[_Estimate]):
    """`noise` holds the residuals that should be white, and 0 where they are not `seen`.

    `chosen_by` is how the estimator was asked for, unless it is the default one.
    """

    prepared: Prepared
    estimate: _Estimate
    noise: Floats
    seen: Mask
    chosen_by: Remedy | None

    @property
    def periods(self) -> int:
        """The number of periods in which anything was observed."""
        return int(self.prepared.data.observed.any(axis=0).sum())

    def autocorrelation(self) -> tuple[float, float]:
        """That of the noise, and what chance gives. Each fitted mean lowers it by about 2 / T."""
        value = lag_one(self.noise)
        return value, 3 / np.sqrt(self.seen.sum()) + (6 / self.periods if value < 0 else 0.0)

    def used(self, *transforms: str) -> bool:
        return any(name in self.prepared.options.transforms for name in transforms)

    @property
    def can_take_logs(self) -> bool:
        logged_or_differenced = self.used("log", "log1p", "growth", "difference")
        return not logged_or_differenced and bool(np.nanmin(self.prepared.raw) > 0)

    def transform_step(self, name: str) -> str:
        """The advice to add a transform, unless it is in use."""
        return "" if self.used(name) else Message("use {}", with_transform(self.prepared, name))

    def dynamic_step(self) -> str:
        """The advice to turn to `fit_dynamic`, which refuses the remedies that it replaces."""
        options = self.prepared.options
        replaced = [self.chosen_by] if self.chosen_by else []
        replaced += [give(**{x: ...}) for x in ("ar", "common_shock") if getattr(options, x)]
        if not replaced:
            return Message("use {}", USE_DYNAMIC)
        return Message("use {} in place of {}", USE_DYNAMIC, joined(replaced, " and "))

    def seasons_step(self, length: int) -> str:
        """The advice to add seasons as covariates, unless they are there or would be too many."""
        names = self.prepared.covariate_names
        has_seasons = any(name.startswith("season=") for name in names)
        tried = has_seasons or spans_cycle(self.prepared.data.columns[0], length)
        if tried or len(names) + length > len(self.prepared.periods) / 3:
            return ""
        call = f"covariates={{'season': swlasso.seasons(panel, {length})}}"
        return Message("add {}", Remedy({"seasons": length}, call))

    def difference_step(self) -> str:
        """The advice to look at changes, unless the fit does so."""
        if self.used("growth", "difference"):
            return ""
        return self.transform_step("growth" if self.can_take_logs else "difference")


def net_series(estimate: Estimate) -> Floats:
    """(I - W)Y, less the effects."""
    return estimate.terms.local_means + np.nan_to_num(estimate.terms.residuals)


def static_residuals(prepared: Prepared, estimate: Estimate) -> tuple[Floats, Mask]:
    """The net series less their clear steps, whitened; and where they are known."""
    data, net = prepared.data, net_series(estimate)
    kept = around_breaks(net, data, estimate.candidates)[1]
    spikes = kept[:, :-1] & kept[:, 1:]  # a level that lasts one period is an outlier
    kept[:, :-1] &= ~spikes
    noise = data.noise.whiten(net - each_segment_means(net, data.observed, kept))
    seen = data.noise.whitened_periods(data.observed)
    return noise * seen, seen
