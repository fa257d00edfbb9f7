"""The table of estimators. Flags, saving, loading and refitting all follow from an entry."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol, cast

from swlasso._base.advice import Remedy
from swlasso._base.options import Options
from swlasso._bayes.options import BayesOptions
from swlasso._dynamic.options import DynamicOptions
from swlasso._lasso.options import LassoOptions
from swlasso._panel.options import EstimatorOptions, Jobs, Threads

if TYPE_CHECKING:  # `--help` reads this file, and should not wait for numba
    from swlasso._base.threads import Workers
    from swlasso._panel.prepare import Prepared


class Steps(Protocol):
    """What the module `estimator` in an estimator's folder provides, for its own types."""

    def match(self, options: Any, prepared: Prepared) -> EstimatorOptions:
        """Check the options against the panel, and put any tables among them on its labels."""

    def estimate(self, prepared: Prepared, options: Any, workers: Workers) -> Any:
        """Fit the panel. The placebo calls this again for each of its draws."""

    def caution(self, prepared: Prepared, found: Any, options: Any) -> None:
        """Warn of anything that the user should know about their own fit."""

    def describe(self, found: Any, options: Any) -> dict[str, str]:
        """The lines that it adds to a result's overview, 'estimator' first."""


@dataclass(frozen=True)
class Estimator:
    """One entry of the table.

    `name` is that of its public function, and is saved with a result. `switch` is the flag that
    chooses it, and its help. `running` has the arguments that say how it runs, and
    `colour` is its meaning in `COLOURS`.
    """

    name: str
    title: str
    folder: str
    options: type[EstimatorOptions]
    switch: tuple[str, str] | None = None
    running: type[Options] = Threads
    colour: str = "estimate"

    @property
    def function(self) -> Callable[..., Any]:
        return getattr(importlib.import_module("swlasso"), self.name)

    @property
    def remedy(self) -> Remedy | None:
        return Remedy({self.switch[0]: True}, self.name) if self.switch else None

    @property
    def steps(self) -> Steps:
        """Imported on first use, so that one estimator does not wait for the others' kernels."""
        return cast(Steps, importlib.import_module(f"swlasso.{self.folder}.estimator"))


LASSO = Estimator("fit", "the paper's estimator", "_lasso", LassoOptions)
BAYES = Estimator(
    "fit_bayes",
    "the Bayesian estimator",
    "_bayes",
    BayesOptions,
    switch=("bayes", "use fit_bayes: a probability for every link and break"),
    running=Jobs,
    colour="bayes",
)
DYNAMIC = Estimator(
    "fit_dynamic",
    "the dynamic estimator",
    "_dynamic",
    DynamicOptions,
    switch=("dynamic", "use fit_dynamic: lags, factors and heavy tails, as real panels have"),
)
ESTIMATORS = {each.name: each for each in (LASSO, BAYES, DYNAMIC)}
