"""What the paper's estimator and the sampler can answer: links, impacts and breaks."""

from typing import cast

import pandas as pd

from swlasso import plot
from swlasso._api.bayes_result import BayesResult
from swlasso._api.chance import placebo, stability
from swlasso._api.subsamples import net_sent
from swlasso._base.labels import counted
from swlasso._report.answers import impacts as senders
from swlasso._report.answers import links as pairs
from swlasso._report.answers import shifts as breaks
from swlasso._report.document import Block, Claim, Table, figure, words
from swlasso._report.study import NAMED, Study, suits_dynamic

LIKELY = 0.99  # the probability of a break, for a wide margin
NO_INTERVAL = "This estimator gives no interval for it."


def needs_dynamic(study: Study, what: str = "This needs") -> tuple[list[Claim], list[Block]]:
    how = ", for which this panel is too small"
    if suits_dynamic(study.result.panel):
        how = ": give --dynamic in place of this estimator's flags"
    return [Claim(f"{what} the dynamic estimator{how}.", "no answer")], []


def sampled_links(study: Study) -> tuple[list[Claim], list[Block]]:
    result = cast(BayesResult, study.result)
    table = pairs.with_survival(study, result.pairs_at(pairs.FDR), lambda x: x.pairs_at(pairs.FDR))
    return pairs.claims(study, table), [
        *pairs.chance(study, study.placebo),
        *pairs.pictures(study, table),
        Table("pairs", pairs.PAIRS, table.round({"q_value": 4})),
        Table("links", "The links that are more likely than not.", result.links),
    ]


def links(study: Study) -> tuple[list[Claim], list[Block]]:
    result = study.result
    draws = study.placebo or study.draws
    test = placebo(result, draws=draws, **study.running)
    table = pairs.with_survival(
        study, stability(result, draws=draws, **study.running), lambda x: x.links
    )
    text = (
        f"The locations {'move' if test.p_value <= 0.05 else 'do not clearly move'} together "
        f"beyond chance (p = {test.p_value:.2g}, from {draws} placebo panels). The fit has "
        f"{counted(test.links, 'link')}, where chance alone gives {test.chance_links:.0f}."
    )
    held = table[table["holds"]].sort_values("either", ascending=False, kind="stable")
    repeated = [frozenset(pair) for pair in zip(held["source"], held["target"], strict=True)]
    held = held.iloc[[k for k, pair in enumerate(repeated) if pair not in repeated[:k]]]
    if len(held) and test.p_value <= 0.05:
        text += f" {pairs.surest(held.head(NAMED))}."
    blocks = pairs.matrix(result)
    if study.geography is not None and len(study.geography.areas) == len(result.weights):
        caption = "The links, each as wide as its weight."
        blocks.append(figure("links-map", caption, 3.4, plot.links, result, study.geography.areas))
    elif study.geography is not None:
        blocks = pairs.pictures(study, table.assign(reverse_weight=0.0, direction=0.5))
    caption = (
        "The links, heaviest first, with the selection frequency of each as it is (returns), "
        "and in either direction. A pair holds if every subsample links it too."
    )
    reason = "This estimator gives no error rate for a single link."
    return [study.tentative("links", text, reason)], [*blocks, Table("links", caption, table)]


def sampled_impacts(study: Study) -> tuple[list[Claim], list[Block]]:
    low, high = cast(BayesResult, study.result).interval("impacts")
    return impacts(study, indirect_low=low["indirect"], indirect_high=high["indirect"])


def impacts(study: Study, **ends: pd.Series) -> tuple[list[Claim], list[Block]]:
    result = study.result
    (later,), _ = needs_dynamic(study, "Impulse responses and connectedness need")
    if result.links.empty:
        text = "The fit has no links, so a shock stays where it is."
        return [study.tentative("impacts", text, "Weak links may have been missed."), later], []
    table = result.impacts()[["direct", "indirect", "total"]].assign(**ends).round(3)
    means = result.impacts().mean().iloc[:3].round(3)
    text = (
        f"If one location's own level rises by 1 unit, it rises by {words(means['direct'])} "
        f"units, and all others together by {words(means['indirect'])} units, on average."
    )
    first = net_sent(result).idxmax()
    if study.survives(lambda fit: senders.leads(fit, first), first):
        text += f" In the model, the greatest net sender is {words(first)}."
    table = table.sort_values("indirect", ascending=False, kind="stable")
    caption = f"How a rise of 1 at {words(table.index[0])} spreads to the others."
    return [study.tentative("impacts", text, "These means have no interval."), later], [
        Table(
            "average-impacts",
            "The mean impacts.",
            means.to_frame("mean").reset_index(names="impact"),
        ),
        figure("ripple", caption, 3.6, plot.ripple, result, table.index[0]),
        Table(
            "impacts",
            "The impacts of a rise of 1: direct at the location, indirect summed over the others.",
            table.reset_index(names="location"),
        ),
    ]


def shifts(study: Study) -> tuple[list[Claim], list[Block]]:
    table = study.result.breaks.sort_values("size", key=abs, ascending=False, ignore_index=True)
    if table.empty:
        text = "No location's own level shows a step."
        return [study.tentative("shifts", text, "Small steps may have been missed.")], []
    table = breaks.with_survival(study, table)
    named = table[table["holds"]].head(2)
    text = breaks.tally(table)
    for x in named.itertuples():
        chance = f", with probability {x.probability:.2f}" if "probability" in named else ""
        size = f"{words(x.size)} fitted units"
        text += f" {words(x.location)} shifted by {size} from {words(x.time)} on{chance}."
    if "probability" in named and len(named):
        claim = study.judge("shifts", text, wide=named["probability"].min() >= LIKELY)
    else:
        claim = study.tentative("shifts", text, NO_INTERVAL)
    caption = (
        "The breaks, largest first, on the fitted scale. Time is the first period of the new level."
    )
    return [claim], [Table("breaks", caption, table), breaks.series(study.result, table)]
