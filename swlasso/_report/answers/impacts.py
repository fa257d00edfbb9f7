"""How far does a shock travel, and who drives the system?"""

import warnings
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from swlasso import plot
from swlasso._api.bootstrap import bootstrap
from swlasso._api.dynamic_result import DynamicResult
from swlasso._api.result import Result, unlabelled
from swlasso._api.subsamples import HORIZON, net_sent
from swlasso._base.wording import as_flags
from swlasso._inference.discoveries import RECORD
from swlasso._report.document import Block, Claim, Table, figure, flat, interval, listed, words
from swlasso._report.study import FEWEST_DRAWS, NAMED, Study

WIDE = 1.5  # an estimate over the half-width of its interval
PERSISTENT = 0.92  # the slowest root; the lags of such series are underestimated
SHARES = (
    f"Connectedness, in per cent of the variance of a forecast's error {HORIZON} periods ahead. "
    "From is what a location receives, to what it sends, and net their difference. To is "
    "a sum over the other locations, and so can pass 100."
)


def answer(study: Study) -> tuple[list[Claim], list[Block]]:
    drawn = study.replicates
    own = drawn.connectedness(HORIZON, shocks="own")
    ranked, general = (
        flat(each.round(2), "location").sort_values("net", ascending=False, kind="stable")
        for each in (own, drawn.connectedness(HORIZON))
    )
    totals = pd.concat([drawn.total_connectedness(HORIZON, x) for x in ("own", "generalised")])
    totals = totals.round(1).set_axis(["own", "generalised"])
    senders = ranked[ranked["net_low"] > 0]
    senders = senders.loc[[k for k, x in senders["location"].items() if _leads_always(study, x)]]
    travel, tables = _long_run(study)

    height = 1.0 + 0.19 * min(len(own), 20)
    caption = "What each location's own shocks send, less what it receives, with 90% intervals."
    blocks: list[Block] = [
        f"The intervals come from {drawn!r}".removesuffix(".") + ".",
        *tables,
        f"Other locations' own shocks make up {interval(*totals.loc['own'])} per cent of a "
        "location's forecast error variance, on average. Diebold and Yilmaz's total connectedness "
        f"also counts the shocks that all share, and is {interval(*totals.loc['generalised'])} per "
        "cent.",
        Table("connectedness-total", "The same, in per cent.", totals.reset_index(names="shocks")),
        figure("connectedness", caption, height, plot.connectedness, own),
    ]
    if study.geography is not None:
        areas, caption = study.geography.areas, "Net senders and receivers of own shocks."
        on_map = own.loc[areas.index]
        blocks.append(figure("connectedness-map", caption, 3.0, plot.connectedness, on_map, areas))
    blocks += [
        Table("connectedness-own", f"{SHARES} Only a location's own shocks count.", ranked, 6),
        Table(
            "connectedness-generalised",
            "The same as Diebold and Yilmaz define it: a surprise brings along what usually comes "
            "with it. So a location that mirrors the common factors counts as a sender here.",
            general,
            6,
        ),
        *_responses(study, (senders if len(senders) else ranked)["location"].iloc[0]),
    ]
    return [travel, _drivers(study, senders)], blocks


def _judge(study: Study, text: str, **grounds: Any) -> Claim:
    """Even one row at its bound distorts all that travels through it."""
    if unlabelled(study.result).estimate.at_bound.any():
        return study.tentative("impacts", text, "Some rows of W sit at their bound.")
    if study.replicates.method != "posterior":
        reason = "These are the fit's own figures, which its penalty shrinks."
        return study.tentative("impacts", text, reason)
    return study.judge("impacts", text, **grounds)


def _leads_always(study: Study, location: Hashable) -> bool:
    return study.survives(lambda fit: leads(fit, location), location)


def leads(result: Result, location: Hashable) -> bool:
    """Whether it is a net sender, and among the top fifth of them."""
    net = net_sent(result)
    return bool(net[location] > 0 and (net > net[location]).sum() < max(len(net) // 5, 2))


def _drivers(study: Study, senders: pd.DataFrame) -> Claim:
    if senders.empty:
        text = (
            "No driver can be named: no location sends clearly more than it receives and also "
            "stays among the top senders in every subsample."
        )
        return study.tentative("impacts", text, "Who leads is less sure than who is linked.")
    each = [
        f"{words(x.location)} by {interval(x.net, x.net_low, x.net_high)}"
        for x in senders.head(NAMED).itertuples()
    ]
    text = (
        "In the model, what is sent exceeds what is received at "
        f"{listed(each)} percentage points of forecast error variance."
    )
    return study.tentative("impacts", text, RECORD)


def _long_run(study: Study) -> tuple[Claim, list[Block]]:
    try:
        averages = study.replicates.average_impacts()
        disagree = averages.attrs["chains_disagree"]
    except ValueError as error:
        return Claim(as_flags(error), "no answer"), []
    averages = averages.round(3)
    middle, low, high = averages.loc["indirect"]
    caption = (
        "Long-run impacts of a lasting rise of 1: direct at the location itself, and indirect "
        "summed over the others. They pass through the links, the lagged links and the own lags."
    )
    means = Table("average-impacts", caption, averages.reset_index(names="impact"))
    if not np.isfinite(high):
        text = (
            f"The long-run indirect impact of a rise of 1 unit is at least {words(low)} units. It "
            "has no upper bound: the series are so persistent that many draws have no long run."
        )
        return study.tentative("impacts", text, "Read the impulse responses instead."), [means]
    text = (
        "If one location's own level rises by 1 unit for good, then in the long run it rises by "
        f"{interval(*averages.loc['direct'])} units, and all others together by "
        f"{interval(middle, low, high)} units, on average."
    )
    if low <= 0 <= high:
        text += " So a lasting spillover is not established."
    if disagree:
        text += " The chains of the sampler disagree here, so the intervals take in all of them."
    if unlabelled(study.result).estimate.process.without_factors.persistence() > PERSISTENT:
        text += (
            " With series this persistent, the first figure and its interval may well be too low."
        )

    def within(fit: DynamicResult) -> bool:
        with warnings.catch_warnings(
            action="ignore"
        ):  # of a subsample's figures, which nobody sees
            again = bootstrap(fit, draws=FEWEST_DRAWS, **study.running).average_impacts()
        return bool(low <= again.loc["indirect", "estimate"] <= high)

    wide = low * high > 0 and abs(middle) > WIDE * (high - low) / 2
    each = flat(study.replicates.impacts().round(3), "location").iloc[:, :7]
    claim = _judge(study, text, wide=wide, survives=lambda: study.survives(within))
    return claim, [
        means,
        Table(
            "impacts", "The same, by location.", each.sort_values("indirect", ascending=False), 6
        ),
    ]


def _responses(study: Study, location: Hashable) -> list[Block]:
    table = study.replicates.responses(location)
    caption = (
        f"After one shock of 1 at {words(location)}, on the fitted scale, with 90% bands. The "
        "first plot has a scale of its own."
    )
    height = 0.6 + 1.5 * min(-(-table["estimate"].shape[1] // 3), 2)
    return [figure("responses", caption, height, plot.responses, table)]
