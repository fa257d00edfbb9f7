"""The fit, its refits on reduced panels, and the rule by which a conclusion is called firm."""

import warnings
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from swlasso._api.bootstrap import Bootstrap, bootstrap
from swlasso._api.dynamic_result import DynamicResult
from swlasso._api.result import Result, unlabelled
from swlasso._command.report.document import Claim, joined, words
from swlasso._command.report.geography import Geography
from swlasso._command.request import Given, Request
from swlasso._command.wording import as_flags
from swlasso._model import spillovers
from swlasso._model.estimate import DynamicEstimate
from swlasso._panel.calendar import dates_of

HORIZON = 10  # times ahead, for connectedness
NAMED = 3  # pairs, drivers or dates in one sentence

#: The questions on which a check has no bearing. It bears on all others.
SPARED = {
    "repeated covariates": {"links", "reach", "rivals", "shifts", "change"},
    "rows at the bound": {"rivals", "shifts"},
    "unequal variances": {"shifts"},
}


class Reduced(NamedTuple):
    """A refit without some of the data. `result` is None if it failed, and `remarks` say why."""

    name: str
    result: Result | None
    remarks: list[str]


@dataclass(frozen=True)
class Study:
    """What the answers draw on. Nothing is computed until an answer asks for it."""

    request: Request
    result: Result
    draws: int
    flags: Given
    geography: Geography | None

    @property
    def dynamic(self) -> DynamicResult:
        return cast(DynamicResult, self.result)

    @property
    def running(self) -> dict[str, Any]:
        """The arguments of any call that draws panels."""
        return {k: self.flags[k] for k in ("seed", "workers", "progress") if k in self.flags}

    @cached_property
    def refits(self) -> Bootstrap:
        return bootstrap(self.dynamic, draws=self.draws, **self.running)

    @cached_property
    def checks(self) -> pd.DataFrame:
        return self.result.checks()

    @cached_property
    def reduced(self) -> list[Reduced]:
        """Each is fitted as a rerun would be: whatever was chosen is chosen again."""
        panel, first = self.request.panel, self._first_times()
        panels = {f"without the times before {words(panel.index[first])}": panel.iloc[first:]}
        count = min(3, panel.shape[1] // 3)
        noisiest = list(self.result.residuals.std().nlargest(count).index)
        carrying = [x for x in self._carrying() if x not in noisiest][:count]
        for role, labels in (("the noisiest", noisiest), ("most linked", carrying)):
            if labels:
                panels[f"without {joined(labels)} ({role})"] = panel.drop(columns=labels)
        return [self._refit(name, part) for name, part in panels.items()]

    def _first_times(self) -> int:
        """A year's worth, but at most a fifth of the panel; without dates, a twentieth."""
        times = self.request.panel.index
        if (dates := dates_of(times)) is None:
            return max(len(times) // 20, 1)
        in_year = int((dates < dates.min() + pd.Timedelta(days=360)).sum())
        return min(in_year, len(times) // 5)

    def _carrying(self) -> list[Hashable]:
        """The greatest sender's closest partner, and then the locations with the heaviest links.

        The sender itself stays, as a claim about it can be tried only on a panel that has it.
        """
        both = self.result.weights + self.result.weights.T
        sender = net_sent(self.result).idxmax()
        heaviest = both.sum().sort_values(ascending=False, kind="stable").index
        return [x for x in dict.fromkeys([both[sender].idxmax(), *heaviest]) if x != sender]

    def _refit(self, name: str, panel: pd.DataFrame) -> Reduced:
        request, estimate = self.request._replace(panel=panel), unlabelled(self.result).estimate
        if estimate.chains_disagree:
            # Nothing will be firm, so spending the whole budget again would be in vain.
            request = request._replace(options=request.options.settled(estimate))
        with warnings.catch_warnings(record=True) as caught:
            try:
                result = request.run()
            except ValueError as error:
                return Reduced(name, None, [as_flags(str(error))])
        return Reduced(name, result, [as_flags(str(each.message)) for each in caught])

    def survives(self, holds: Callable[[Any], object], *locations: Hashable) -> bool:
        """Whether it holds in each reduced panel with these locations. A failed refit is a no."""
        for each in self.reduced:
            if each.result is None:
                return False
            present = unlabelled(each.result).prepared.locations
            try:
                if all(x in present for x in locations) and not holds(each.result):
                    return False
            except ValueError:  # the reduced panel is too small for the test
                return False
        return True

    def apart(self, first: Hashable, second: Hashable) -> int:
        """The number of times from one to the other."""
        times = unlabelled(self.result).prepared.times
        return abs(int(times.get_loc(first)) - int(times.get_loc(second)))

    def fired(self, question: str) -> list[str]:
        names = [x for x in self.checks.query("fired").index if question not in SPARED.get(x, ())]
        return (
            [*names, "convergence"] if unlabelled(self.result).estimate.chains_disagree else names
        )

    def judge(
        self, question: str, text: str, *, wide: bool, survives: Callable[[], bool] = lambda: True
    ) -> Claim:
        """Firm needs no fired check, a wide margin, and the same answer in each reduced panel."""
        if self.fired(question) or not wide:
            reason = "" if wide else "The evidence is too weak to call it firm."
            return self.tentative(question, text, reason)
        if not survives():
            return self.tentative(question, text, "It does not hold in every reduced panel.")
        return Claim(text, "firm")

    def tentative(self, question: str, text: str, reason: str) -> Claim:
        if fired := self.fired(question):
            reason = f"The check for {joined(fired)} fired. {reason}".strip()
        return Claim(text, "tentative", reason)


def net_sent(result: Result) -> pd.Series:
    """Net connectedness by own shocks; for a fit with no dynamics, the net indirect impact."""
    fitted = unlabelled(result)
    if not isinstance(fitted.estimate, DynamicEstimate):
        multiplier = fitted.estimate.multiplier.matrix
        net = multiplier.sum(axis=0) - multiplier.sum(axis=1)
    else:
        shares = spillovers.variance_shares(fitted.estimate.process, HORIZON, generalised=False)
        net = spillovers.connectedness(shares)[:, 2]
    return pd.Series(np.asarray(net), fitted.prepared.locations)


def pair_set(table: pd.DataFrame) -> set[frozenset[Hashable]]:
    return set(map(frozenset, ends(table)))


def ends(table: pd.DataFrame) -> Iterable[tuple[Hashable, Hashable]]:
    return zip(table["source"], table["target"], strict=True)
