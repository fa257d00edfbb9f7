"""When did levels shift, and by how much?"""

from typing import Any

import pandas as pd

from swlasso import plot
from swlasso._api.result import Result, unlabelled
from swlasso._base.labels import counted
from swlasso._inference.common_breaks import FEWEST, SHARE, find_common_breaks
from swlasso._report.document import Block, Claim, Table, figure, interval, listed, words
from swlasso._report.study import NAMED, Study

NEAR = 2  # periods between two dates that count as one
SELECTED = 0.9  # the share of replicates that must find a break, for a wide margin
SOON = 0.05  # of the periods, between a step and one that undoes it
VOLATILE = 2  # times the usual volatility
HIDDEN = (
    "Changes are fitted, so a break here is a lasting shift in the rate of change. A step in the "
    "level itself is one outlying change, and does not show. To look for those, fit the levels."
)


def answer(study: Study) -> tuple[list[Claim], list[Block]]:
    breaks = with_survival(study, study.replicates.breaks())
    breaks = breaks.sort_values("effect", key=abs, ascending=False, ignore_index=True)
    common = study.replicates.events()
    common.insert(5, "holds", [_common_break_holds(study, time) for time in common["time"]])
    held = common[common["holds"].astype(bool)]
    claims = [_common_breaks(study, held)] if len(held) else []
    volatile, peaks = ([], []) if len(held) else _most_volatile(study)
    claims += _breaks(study, breaks) + volatile
    if {"growth", "difference"} & set(unlabelled(study.result).prepared.options.transforms):
        claims.append(Claim(HIDDEN, "no answer"))
    if breaks.empty:
        return claims, peaks
    columns = ["location", "time", "earliest", "latest", "effect", "effect_low", "effect_high"]
    return claims, [
        "A break is a step in a location's own level, once its past, its links and the common "
        "factors are taken out. With lags, the series itself goes on to move further.",
        figure("breaks", "The breaks, with 90% intervals.", 3.2, plot.breaks, breaks, named=3),
        Table("events", "Dates on which more locations break than chance would give.", common),
        Table(
            "breaks",
            f"The breaks, largest first, in {breaks['unit'][0]}. Returns is a break's selection "
            "frequency. It holds if every subsample with its location has it too.",
            breaks[[*columns, "returns", "holds"]],
        ),
        series(study.result, breaks),
        *peaks,
    ]


def with_survival(study: Study, breaks: pd.DataFrame) -> pd.DataFrame:
    """Add whether each subsample has a break there, of that sign and at about that period."""
    tables = {each.result: each.result.breaks for each in study.subsamples if each.result}

    def holds(one: Any) -> bool:
        def found(fit: Result) -> bool:
            table = tables[fit]
            alike = table[(table["location"] == one.location) & (table["size"] * one.size > 0)]
            return any(study.apart(time, one.time) <= NEAR for time in alike["time"])

        return study.survives(found, one.location)

    return breaks.assign(holds=pd.Series(map(holds, breaks.itertuples()), breaks.index, dtype=bool))


def series(result: Result, breaks: pd.DataFrame) -> Block:
    """The series behind the first break that holds, or else the first."""
    location = breaks.sort_values("holds", ascending=False, kind="stable")["location"].iloc[0]
    caption = (
        f"The fitted series of {words(location)} in grey, its own level in orange, and its overall "
        "mean, with all that reaches it, in blue. A dotted line marks each break."
    )
    return figure("series", caption, 2.8, plot.series, result, location, legend=False)


def _common_break_holds(study: Study, time: object) -> bool:
    def found(fit: Result) -> bool:
        fitted = unlabelled(fit)
        common = find_common_breaks(fitted.estimate.terms.steps)
        return any(study.apart(fitted.prepared.periods[x.date], time) <= NEAR for x in common)

    return study.survives(found)


def _common_breaks(study: Study, held: pd.DataFrame) -> Claim:
    least = max(SHARE * len(study.result.weights), FEWEST)
    wide = held[held["rise"] + held["fall"] >= 2 * least]
    each = [
        f"{words(x.time)} ({x.rise} up, {x.fall} down, by a median of "
        f"{x.median_effect:+.3g} {x.unit})"
        for x in (wide if len(wide) else held).head(NAMED).itertuples()
    ]
    text = f"Many locations shifted within one period of {listed(each)}."
    return study.judge("shifts", text, wide=len(wide) > 0)


def tally(breaks: pd.DataFrame) -> str:
    held = f"{breaks['holds'].sum():,} held in every subsample that has their location"
    return f"Of {counted(len(breaks), 'break')}, {held}."


def _breaks(study: Study, breaks: pd.DataFrame) -> list[Claim]:
    if breaks.empty:
        text = "No location's own level shows a step."
        return [study.tentative("shifts", text, "Small steps may have been missed.")]
    held = breaks[breaks["holds"]]
    count = tally(breaks)
    if held.empty:
        return [study.tentative("shifts", f"No date can be named. {count}", "None is stable.")]
    is_large = held["size"].abs() >= held["high"] - held["low"]
    wide = held[is_large & (held["returns"] >= SELECTED)]
    each = [
        f"{words(x.location)} shifted by {interval(x.effect, x.effect_low, x.effect_high)} "
        f"{x.unit} from {words(x.time)} on ({_dates(x.earliest, x.latest)})."
        + _opposite_nearby(study, breaks, x)
        for x in (wide if len(wide) else held).head(2).itertuples()
    ]
    named = study.judge("shifts", " ".join(each), wide=len(wide) > 0)
    return [named, study.tentative("shifts", count, "Some breaks may be chance.")]


def _opposite_nearby(study: Study, breaks: pd.DataFrame, one: Any) -> str:
    """A step that another soon undoes is a spell, and would be misread as a lasting shift."""
    opposite = breaks[(breaks["location"] == one.location) & (breaks["size"] * one.size < 0)]
    soon = len(study.result.transformed) * SOON
    near = [x for x in opposite.itertuples() if study.apart(x.time, one.time) <= soon]
    steps = [f"{x.effect:+.3g} at {words(x.time)}" for x in near]
    return f" It also stepped the other way, by {listed(steps)}." if steps else ""


def _dates(earliest: object, latest: object) -> str:
    return (
        "the date's interval is that period alone"
        if earliest == latest
        else f"dated {words(earliest)} to {words(latest)}"
    )


def _most_volatile(study: Study) -> tuple[list[Claim], list[Block]]:
    """A shock that all locations share goes into the factors, and shows as a volatile period."""
    volatility = study.dynamic.volatility
    peaks: list[Any] = []
    for time in volatility[volatility >= VOLATILE].sort_values(ascending=False).index:
        if all(study.apart(time, peak) > len(volatility) / 10 for peak in peaks):
            peaks.append(time)

    def holds(time: object) -> bool:
        return study.survives(lambda fit: fit.volatility.get(time, 0) >= 0.75 * VOLATILE)

    if not (named := [time for time in peaks if holds(time)][:NAMED]):
        return [], []
    each = [f"{words(time)} ({words(volatility[time])} times the usual noise)" for time in named]
    text = (
        "No date stands out for many breaks. But a shock that all locations share goes into the "
        f"factors, not the breaks. The panel was most volatile around {listed(each)}."
    )
    table = volatility[named].rename_axis("time").reset_index()
    claim = study.tentative("shifts", text, "This describes the fit, and has no interval.")
    return [claim], [Table("volatility", "The most volatile periods; 1 is usual.", table)]
