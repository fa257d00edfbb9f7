"""A fit without its labels: what a `Result` holds, and what the rest of the package reads."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np
import pandas as pd

from swlasso._api.estimators import Estimator
from swlasso._base.arrays import Floats, Mask
from swlasso._base.threads import Workers, serial_blas
from swlasso._checks.suites import run_checks
from swlasso._model.data import Data
from swlasso._model.estimate import Estimate
from swlasso._panel.findings import Finding
from swlasso._panel.options import EstimatorOptions
from swlasso._panel.prepare import Prepared

_Estimate = TypeVar("_Estimate", bound=Estimate, covariant=True)


@dataclass(frozen=True)
class Fitted(Generic[_Estimate]):
    """An estimate, with the estimator, the options and the panel that gave it."""

    estimator: Estimator
    options: EstimatorOptions
    prepared: Prepared
    estimate: _Estimate

    @cached_property
    def findings(self) -> dict[str, Finding]:
        """What the screens and the checks find, by name."""
        robust = self.options.allows_heavy_tails
        return run_checks(self.prepared, self.estimate, robust, self.estimator.remedy)

    def refit(self, values: Floats) -> tuple[Data, _Estimate]:
        """Fit n by T values that stand in for the transformed panel, on one core."""
        prepared = self.prepared.with_values(values)
        options = self.options.settled(self.estimate)
        return prepared.data, self.estimator.steps.estimate(prepared, options, Workers())

    def without_links(self) -> Estimate:
        """The same model of the same panel, with no link allowed."""
        prepared = replace(self.prepared, allowed=np.zeros_like(self.prepared.allowed))
        with serial_blas():
            return self.estimator.steps.estimate(
                prepared, self.options.settled(self.estimate), Workers()
            )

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
        return table.sort_values("weight", ascending=False, kind="stable", ignore_index=True)

    def break_table(self) -> pd.DataFrame:
        """One row for each break, by location and then by time."""
        steps = self.estimate.terms.steps
        rows, times = np.nonzero(steps)
        where = {"location": self.prepared.locations[rows], "time": self.prepared.times[times]}
        return pd.DataFrame(where | {"size": steps[rows, times]})
