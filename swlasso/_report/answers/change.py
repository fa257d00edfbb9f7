"""Did the network change, and when?"""

import pandas as pd

from swlasso import plot
from swlasso._api.dynamic_result import DynamicResult
from swlasso._api.network_change import NetworkChange, network_change
from swlasso._api.result import Result, unlabelled
from swlasso._base.labels import counted
from swlasso._inference.change import scan
from swlasso._report.answers.links import square
from swlasso._report.document import Block, Claim, Table, figure, words
from swlasso._report.study import Study

LEVEL = 0.05
FEW_DRAWS = 9  # for a subsample
WIDE = 1.5  # the statistic's excess over 1, as a multiple of the threshold's


def answer(study: Study) -> tuple[list[Claim], list[Block]]:
    found = network_change(study.dynamic, draws=study.draws, **study.running)
    caption = "How much the pairs' residual correlations differ before and after each date."
    row = {"likeliest_date": found.time, "statistic": found.statistics.max()}
    row |= {"threshold": found.threshold, "p_value": round(found.p_value, 3)}
    blocks: list[Block] = [
        figure("change", caption, 3.0, plot.change, found),
        Table("change", "The test for a change, at the 5% level.", pd.DataFrame([row])),
    ]
    test = f"p = {words(row['p_value'])}, from {study.draws} bootstrap samples"
    if found.p_value == 1 / (study.draws + 1):
        test = (
            f"p = {words(row['p_value'])}, the least that {study.draws} bootstrap samples can give"
        )
    if found.p_value > LEVEL:
        text = f"No change in the network shows ({test})."
        return [study.tentative("change", text, "A small change may have been missed.")], blocks

    caption = (
        f"The pairs that differ from {words(found.time)} on, at a false discovery rate of 10%, "
        "with the sum of their weights before and after."
    )
    blocks.append(Table("changed-pairs", caption, found.pairs))
    top = max(found.before.max(axis=None), found.after.max(axis=None))
    for name, weights in (("before", found.before), ("from", found.after)):
        caption = f"The weights {name} {words(found.time)}. Both matrices have one scale."
        blocks.append(square(f"weights-{name}", caption, weights, vmax=top))
    return [_claim(study, found, test)], blocks


def _claim(study: Study, found: NetworkChange, test: str) -> Claim:
    tenth = len(study.result.transformed) // 10

    def dates_it_alike(fit: Result) -> bool:
        fitted = unlabelled(fit)
        date = fitted.prepared.periods[scan(fitted.estimate).date]
        return study.apart(date, found.time) <= tenth

    def shows_it_too(fit: DynamicResult) -> bool:
        again = network_change(fit, draws=FEW_DRAWS, **study.running)
        return again.p_value <= 1 / (FEW_DRAWS + 1)

    text = f"The way the locations move together changed ({test})."
    if study.survives(dates_it_alike):
        text += (
            f" The likeliest date is {words(found.time)}, and each subsample puts it within "
            f"{counted(tenth, 'period')} of that."
        )
        if found.time in found.statistics.index[[0, -1]]:
            text += " That is the edge of the dates tried, so the true one may lie beyond it."
    else:
        text += " No date holds in every subsample, so that in the figures is only a guess."
    text += (
        " The links may have changed, or how the locations follow the common factors. Either way, "
        "the other answers are averages over the whole sample."
    )
    wide = found.statistics.max() - 1 >= WIDE * abs(found.threshold - 1)
    return study.judge("change", text, wide=wide, survives=lambda: study.survives(shows_it_too))
