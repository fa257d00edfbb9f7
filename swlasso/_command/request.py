"""Turn the command line's flags into a call."""

from collections.abc import Iterable
from dataclasses import fields
from typing import Any, NamedTuple

import pandas as pd

from swlasso._api.estimators import ESTIMATORS, LASSO, Estimator
from swlasso._api.result import Result
from swlasso._api.running import run
from swlasso._api.seasons import seasons
from swlasso._base.checking import check_count
from swlasso._base.labels import listing, positions
from swlasso._base.options import Flag, Options, flag_of, searches_in, whole_if_possible
from swlasso._base.warning import warn
from swlasso._command.files import read_option
from swlasso._command.flags import READING, estimator_groups, flags_of, spelt
from swlasso._panel.options import EstimatorOptions, PanelOptions
from swlasso._read.read import read_panel

Given = dict[str, Any]  # the flags that the user gave, by name


class Request(NamedTuple):
    """A panel, how to fit it, and the number of placebo draws."""

    panel: pd.DataFrame
    estimator: Estimator
    shared: PanelOptions
    options: EstimatorOptions
    running: Given
    placebo: int

    def run(self) -> Result:
        return run(self.estimator, self.panel, self.shared, self.options, **self.running)


def from_flags(file: str, flags: Given) -> Request:
    """Read the files that the flags name, and refuse flags that would have no effect."""
    estimator = _chosen_estimator(flags)
    draws = check_count("--placebo", flags.get("placebo", 0), 0)
    reading = {name: _value(flag, flags[name]) for name, flag in READING.items() if name in flags}
    panel = _choose(read_panel(file, **reading), flags)
    shared = _keywords(PanelOptions, flags, panel)
    if (period := flags.get("seasons")) is not None:
        season = seasons(panel, None if period == "auto" else whole_if_possible(period))
        shared["covariates"] = shared.get("covariates", {}) | {"season": season}
    options = estimator.options(**_keywords(estimator.options, flags, panel))
    running = {name: flags[name] for name in (estimator.parallel, "progress") if name in flags}
    return Request(panel, estimator, PanelOptions(**shared), options, running, draws)


def _chosen_estimator(flags: Given) -> Estimator:
    switches = {each.switch[0]: each for each in ESTIMATORS.values() if each.switch is not None}
    switch = next((name for name in switches if name in flags), None)
    chosen = LASSO if switch is None else switches[switch]
    for name in flags:
        owners = [each for each in ESTIMATORS.values() if name in _own_flags(each)]
        if owners and chosen not in owners:
            needed = " or ".join(spelt(each.switch[0]) for each in owners[::-1] if each.switch)
            why = f"does not apply with {spelt(switch)}" if switch else f"needs {needed}"
            _refuse([name], flags, why)
    for name, instead in chosen.options.replaces.items():
        _refuse([name], flags, f"does not apply with {spelt(switch or '')}: {spelt(instead)} does")
    for name, search in searches_in(chosen.options).items():
        if name in flags:
            _refuse(flags_of(search), flags, f"does not apply with a fixed {spelt(name)}")
    return chosen


def _own_flags(estimator: Estimator) -> list[str]:
    names = [name for group in estimator_groups(estimator).values() for name in group]
    return [*names, "threads"] if estimator.parallel == "threads" else names


def _refuse(names: Iterable[str], flags: Given, why: str) -> None:
    for name in names:
        if name in flags:
            raise ValueError(f"{spelt(name)} {why}.")


def _value(flag: Flag, given: Any) -> Any:
    return flag.gather(given) if flag.many else given


def _keywords(record: type[Options], flags: Given, panel: pd.DataFrame) -> dict[str, Any]:
    """The keyword arguments of a record, for those of its flags that were given."""
    keywords = {}
    for each in fields(record):
        flag = flag_of(each)
        if (given := flags.get(flag.name or each.name)) is not None:
            value = _value(flag, given)
            keywords[each.name] = read_option(flag.file, value, panel) if flag.file else value
    for name, search in searches_in(record).items():
        if settings := _keywords(search, flags, panel):
            keywords[name] = search(**settings)
    return keywords


def _choose(panel: pd.DataFrame, flags: dict[str, Any]) -> pd.DataFrame:
    if unwanted := flags.get("drop"):
        positions(panel.columns, pd.Index(unwanted), "For --drop, the panel", "location")
        panel = panel.drop(columns=unwanted)
    if flags.get("drop_sparse"):
        panel = panel.loc[panel.first_valid_index() : panel.last_valid_index()]
    sparse = panel.columns[panel.dropna(how="all").isna().mean() > 0.5]
    if len(sparse) and not flags.get("drop_sparse"):
        raise ValueError(
            f"Location {listing(sparse, 12)} is more than half empty. Give --drop-sparse to leave "
            "such locations out."
        )
    if len(sparse):
        warn(f"Left out, as more than half empty: {listing(sparse, 12)}.")
    return panel.drop(columns=sparse)
