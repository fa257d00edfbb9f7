"""The fit, what is computed from it, and the rule by which a conclusion is called robust."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

import pandas as pd

from swlasso._api.bootstrap import Bootstrap, bootstrap
from swlasso._api.dynamic_result import DynamicResult
from swlasso._api.pairs import DRAWS
from swlasso._api.result import Result, unlabelled
from swlasso._api.subsamples import Subsample, holds_in, subsamples
from swlasso._base.limits import suits_short_chains
from swlasso._report.document import Claim, listed
from swlasso._report.geography import Geography

PLACEBO_DRAWS = 199
FEWEST_DRAWS = 19  # with fewer, no p-value can reach 5%
FEWEST_PERIODS, FEWEST_LOCATIONS = 25, 3  # for the dynamic estimator to choose its settings
NAMED = 3  # pairs, drivers or dates in one sentence

#: The questions on which a check has no bearing. It bears on all others.
SPARED = {
    "repeated covariates": {"links", "impacts", "rivals", "shifts", "change"},
    "rows at the bound": {"rivals", "shifts"},
    "unequal variances": {"shifts"},
}


def suits_dynamic(panel: pd.DataFrame) -> bool:
    periods, locations = panel.dropna(how="all").shape
    return periods >= FEWEST_PERIODS and locations >= FEWEST_LOCATIONS


def default_draws(result: Result, replicates: int) -> int:
    """A fit that has not converged is slow to repeat, and more draws would make nothing robust."""
    if not isinstance(result, DynamicResult):
        return PLACEBO_DRAWS
    return replicates if result.converged else FEWEST_DRAWS


@dataclass(frozen=True)
class Study:
    """What the answers draw on. Nothing is computed until an answer asks for it.

    `fitting` says how another fit is to run, and `running` any call that draws panels.
    """

    result: Result
    draws: int
    placebo: int = 0
    geography: Geography | None = None
    fitting: dict[str, Any] = field(default_factory=dict)
    running: dict[str, Any] = field(default_factory=dict)

    @property
    def dynamic(self) -> DynamicResult:
        return cast(DynamicResult, self.result)

    @cached_property
    def replicates(self) -> Bootstrap:
        """The list of pairs runs chains of the default length anyway, so the intervals use them."""
        sampled = suits_short_chains(*self.result.transformed.shape[::-1])
        return bootstrap(self.dynamic, draws=max(self.draws, DRAWS * sampled), **self.running)

    @cached_property
    def subsamples(self) -> list[Subsample]:
        return subsamples(self.result, **self.fitting)

    def survives(self, holds: Callable[[Any], object], *locations: Hashable) -> bool:
        return holds_in(self.subsamples, holds, *locations)

    def apart(self, first: Hashable, second: Hashable) -> int:
        """The number of periods from one to the other."""
        periods = unlabelled(self.result).prepared.periods
        return abs(int(periods.get_loc(first)) - int(periods.get_loc(second)))

    def fired(self, question: str) -> list[str]:
        fitted = unlabelled(self.result)
        names = [name for name, found in fitted.findings.items() if found.fired]
        names += ["convergence"] if fitted.estimate.chains_disagree else []
        return [name for name in names if question not in SPARED.get(name, ())]

    def judge(
        self, question: str, text: str, *, wide: bool, survives: Callable[[], bool] = lambda: True
    ) -> Claim:
        """Robust needs no fired check, a wide margin, and the same answer in each subsample."""
        if self.fired(question) or not wide:
            reason = "" if wide else "The evidence is too weak to call it robust."
            return self.tentative(question, text, reason)
        if not survives():
            return self.tentative(question, text, "It does not hold in every subsample.")
        return Claim(text, "robust")

    def tentative(self, question: str, text: str, reason: str) -> Claim:
        if fired := self.fired(question):
            reason = f"The check for {listed(fired)} fired. {reason}".strip()
        return Claim(text, "tentative", reason)


def pair_set(table: pd.DataFrame) -> set[frozenset[Hashable]]:
    return set(map(frozenset, ends(table)))


def ends(table: pd.DataFrame) -> Iterable[tuple[Hashable, Hashable]]:
    return zip(table["source"], table["target"], strict=True)
