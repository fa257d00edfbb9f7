"""What the checks look at, and what has been tried already."""

from dataclasses import dataclass

import numpy as np

from swlasso._analysis.diagnostics import around_breaks, spans_cycle
from swlasso._base.arrays import Floats, Mask
from swlasso._breaks.segments import each_segment_means
from swlasso._model.estimate import Estimate
from swlasso._panel.findings import USE_DYNAMIC, with_transform
from swlasso._panel.prepare import Prepared


@dataclass(frozen=True)
class Evidence:
    """`net` is (I - W)Y less the effects; `noise` is that less its clear steps, whitened."""

    prepared: Prepared
    estimate: Estimate
    net: Floats
    noise: Floats
    seen: Mask

    @property
    def times(self) -> int:
        """The number of times at which anything was observed."""
        return int(self.prepared.data.observed.any(axis=0).sum())

    def used(self, *transforms: str) -> bool:
        return any(name in self.prepared.options.transforms for name in transforms)

    @property
    def can_take_logs(self) -> bool:
        logged_or_differenced = self.used("log", "growth", "difference")
        return not logged_or_differenced and bool(np.nanmin(self.prepared.raw) > 0)

    def transform_step(self, name: str) -> str:
        """The advice to add a transform, unless it is in use."""
        return "" if self.used(name) else f"use {with_transform(self.prepared, name)}"

    def dynamic_step(self) -> str:
        """The advice to turn to `fit_dynamic`, which refuses the remedies that it replaces."""
        options = self.prepared.options
        in_use = {
            "fit_bayes": self.estimate.posterior is not None,
            "ar=": bool(options.ar),
            "common_shock=": options.common_shock,
        }
        replaced = " and ".join(name for name, used in in_use.items() if used)
        return f"{USE_DYNAMIC} in place of {replaced}" if replaced else USE_DYNAMIC

    def seasons_step(self, period: int) -> str:
        """The advice to add seasons as covariates, unless they are there or would be too many."""
        names = self.prepared.covariate_names
        has_seasons = any(name.startswith("season=") for name in names)
        tried = has_seasons or spans_cycle(self.prepared.data.columns[0], period)
        if tried or len(names) + period > len(self.prepared.times) / 3:
            return ""
        return f"add covariates={{'season': swlasso.seasons(panel, {period})}}"

    def difference_step(self) -> str:
        """The advice to look at changes, unless the fit does so."""
        if self.used("growth", "difference"):
            return ""
        return self.transform_step("growth" if self.can_take_logs else "difference")


def standard_residuals(estimate: Estimate) -> tuple[Floats, Mask]:
    """A dynamic fit's residuals over their scales, with the tails cut; and where there are any."""
    process, residuals = estimate.process, estimate.terms.residuals
    seen = ~np.isnan(residuals) & (np.arange(residuals.shape[1]) >= process.memory)
    scores = residuals / np.outer(process.dynamics.noise_sd, process.dynamics.volatility)
    return np.where(seen, scores.clip(-3, 3), 0.0), seen


def gather_evidence(prepared: Prepared, estimate: Estimate) -> Evidence:
    data, terms = prepared.data, estimate.terms
    net = terms.local_means + np.nan_to_num(terms.residuals)
    if estimate.dynamics is not None:
        return Evidence(prepared, estimate, net, *standard_residuals(estimate))
    kept = around_breaks(net, data, estimate.candidates)[1]
    spikes = kept[:, :-1] & kept[:, 1:]  # a level that lasts one time is an outlier
    kept[:, :-1] &= ~spikes
    noise = data.noise.whiten(net - each_segment_means(net, data.observed, kept))
    seen = data.noise.whitened_times(data.observed)
    return Evidence(prepared, estimate, net, noise * seen, seen)
