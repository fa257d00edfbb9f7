"""A fit without its labels: what a `Result` holds, and what the rest of the package reads."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Generic, TypeVar, cast

import numpy as np
import pandas as pd

from swlasso._api.estimators import Estimator
from swlasso._base.arrays import Floats, Mask
from swlasso._base.jobs import run_draws
from swlasso._base.progress import working
from swlasso._base.threads import Workers, serial_blas
from swlasso._checks.suites import run_checks
from swlasso._dynamic.options import DynamicOptions
from swlasso._model.data import Data
from swlasso._model.estimate import Estimate, PenalisedDynamic
from swlasso._panel.findings import Finding
from swlasso._panel.options import EstimatorOptions, Replication
from swlasso._panel.prepare import Prepared

_Estimate = TypeVar("_Estimate", bound=Estimate, covariant=True)
_Outcome = TypeVar("_Outcome")

BATCH, BATCH_CELLS = 4, 50_000  # the most replicates in one job, and about the most cells
#: Each use of replicates has random numbers of its own.
STREAMS = {
    "placebo": 3,
    "resampling": 3,
    "false discoveries": 4,
    "intervals": 6,
    "network change": 7,
}


@dataclass(frozen=True)
class Fitted(Generic[_Estimate]):
    """An estimate, with the estimator, the options, the panel and the threads that gave it."""

    estimator: Estimator
    options: EstimatorOptions
    prepared: Prepared
    estimate: _Estimate
    threads: int | None = None

    @cached_property
    def complete(self) -> _Estimate:
        """The estimate, with its factor path if it is of a kind that has one."""
        if not isinstance(self.estimate, PenalisedDynamic) or self.estimate.path:
            return self.estimate
        from swlasso._dynamic.estimator import with_path  # `fit` need not wait for its kernels

        with working(self.threads, False) as workers:
            options = cast(DynamicOptions, self.options)
            return cast(_Estimate, with_path(self.prepared, self.estimate, options, workers))

    @cached_property
    def known(self) -> dict[tuple[str, int, int], Any]:
        """What has been drawn so far, by its kind, its number of draws and its seed."""
        return {}

    @cached_property
    def findings(self) -> dict[str, Finding]:
        """What the screens and the checks find, by name."""
        robust = self.options.allows_heavy_tails
        return run_checks(self.prepared, self.complete, robust, self.estimator.remedy)

    def again(self, prepared: Prepared) -> _Estimate:
        """The same model of another panel, on one core."""
        with serial_blas():
            options = self.options.settled(self.estimate)
            return self.estimator.steps.estimate(prepared, options, Workers())

    def replicates(
        self,
        step: str,
        draw: Callable[[np.random.Generator], Floats],
        measure: Callable[[Data, _Estimate], _Outcome],
        draws: int,
        given: Replication,
    ) -> list[_Outcome]:
        """Draw panels that stand in for the transformed one, fit each, and measure that fit."""
        work = partial(self._replicate, draw, measure, (given.seed, STREAMS[step]))
        batch = min(BATCH, 1 + BATCH_CELLS // self.prepared.data.values.size)
        return run_draws(step, work, draws, batch, given.workers, given.progress)

    def _replicate(self, draw: Any, measure: Any, stream: tuple[int, int], k: int) -> Any:
        """Draw k has the same random numbers on any worker."""
        with serial_blas():
            prepared = self.prepared.with_values(draw(np.random.default_rng([*stream, k])))
            return measure(prepared.data, self.again(prepared))

    def link_table(self, listed: Mask, **more: Floats) -> pd.DataFrame:
        """One row for each listed link, strongest first, with a column for each of `more`."""
        targets, sources = np.nonzero(listed)
        columns = {
            "source": self.prepared.locations[sources],
            "target": self.prepared.locations[targets],
            "weight": self.estimate.weights[listed],
            "mutual": listed[sources, targets],
        }
        table = pd.DataFrame(columns | {name: values[listed] for name, values in more.items()})
        return table.sort_values("weight", key=lambda w: -w.abs(), kind="stable", ignore_index=True)

    def break_table(self) -> pd.DataFrame:
        """One row for each break, by location and then by period."""
        steps = self.estimate.terms.steps
        rows, periods = np.nonzero(steps)
        where = {"location": self.prepared.locations[rows], "time": self.prepared.periods[periods]}
        return pd.DataFrame(where | {"size": steps[rows, periods]})
