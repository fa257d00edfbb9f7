"""Which locations are linked, and how sure is that?"""

from collections.abc import Callable
from functools import cache

import pandas as pd

from swlasso import plot
from swlasso._api.chance import placebo
from swlasso._api.result import Result, unlabelled
from swlasso._base.labels import counted
from swlasso._report.document import Block, Claim, Table, figure, listed, words
from swlasso._report.study import NAMED, Study, ends, pair_set

FDR = 0.1
WIDE = 0.01  # a q-value
FEW_DRAWS = 4  # for a subsample; each draw gives a null score for most pairs
SURE = 0.9  # of a direction
PAIRS = (
    "The pairs listed at a false discovery rate of 10%, surest first. The q-value is the least "
    "rate that lists a pair. Direction is the confidence that source to target is the stronger "
    "link: 0.5 is a toss-up. A pair holds if every subsample lists it too."
)


def answer(study: Study) -> tuple[list[Claim], list[Block]]:
    table = study.replicates.pairs_at(FDR)
    table = with_survival(
        study, table, lambda fit: fit.pairs_at(FDR, draws=FEW_DRAWS, **study.running)
    )
    columns = ["source", "target", "total", "total_low", "total_high", "q_value", "direction"]
    caption = f"{PAIRS} Total is the sum of its two weights."
    blocks: list[Block] = [
        *chance(study, study.placebo),
        *pictures(study, table),
        Table("pairs", caption, table[[*columns, "holds"]]),
    ]
    return [claim(study, table)], blocks


def with_survival(study: Study, table: pd.DataFrame, lister: Callable[..., object]) -> pd.DataFrame:
    """Add whether each subsample has the pair among those that `lister` gives for its fit."""
    pairs = cache(lambda fit: pair_set(lister(fit)))

    def holds(pair: tuple[object, object]) -> bool:
        return study.survives(lambda fit: frozenset(pair) in pairs(fit), *pair)

    return table.assign(holds=pd.Series(map(holds, ends(table)), table.index, dtype=bool))


def claim(study: Study, table: pd.DataFrame) -> Claim:
    allowed = unlabelled(study.result).prepared.allowed
    possible = counted(int((allowed | allowed.T).sum()) // 2, "pair")
    if table.empty:
        text = f"None of the {possible} stands out from chance, at a false discovery rate of 10%."
        return study.tentative("links", text, "Weak links may have been missed.")
    rest = (
        f"In all, {len(table):,} of {possible} are listed, of which about a tenth may be "
        f"false; {table['holds'].sum():,} hold in every subsample. The direction is at "
        f"least {SURE:.0%} sure for {(table['direction'] >= SURE).sum():,}."
    )
    held = table[table["holds"]]
    if held.empty:
        return study.tentative("links", f"No pair can be named. {rest}", "None of them is stable.")
    wide = held[held["q_value"] <= WIDE]
    named = (wide if len(wide) else held).head(NAMED)
    text = f"{surest(named)}. {rest}"
    return study.judge("links", text, wide=len(wide) > 0)


def surest(table: pd.DataFrame) -> str:
    names = listed(f"{words(a)} with {words(b)}" for a, b in ends(table))
    return f"The surest {'pair is' if len(table) == 1 else 'pairs are'} {names}"


def chance(study: Study, draws: int) -> list[str]:
    """The placebo test, if it was asked for."""
    return [str(placebo(study.result, draws=draws, **study.running))] if draws else []


def pictures(study: Study, table: pd.DataFrame) -> list[Block]:
    """The pairs on the map, if there is one, and the whole matrix."""
    blocks: list[Block] = []
    if study.geography is not None and len(table):
        areas = study.geography.areas
        drawn = table[table["source"].isin(areas.index) & table["target"].isin(areas.index)]
        caption = "The listed pairs, each as wide as the sum of its weights."
        if len(drawn) < len(table):
            caption += f" The map lacks an end of {counted(len(table) - len(drawn), 'more pair')}."
        if (borders := study.geography.rivals.get("borders")) is not None:
            bordering = sum(borders.loc[a, b] > 0 for a, b in ends(drawn))
            caption += f" Of the {len(drawn):,} on the map, {bordering:,} share a border."
        blocks.append(figure("pairs-map", caption, 4, plot.pairs, drawn, areas, most=40))
    return blocks + matrix(study.result)


def matrix(result: Result) -> list[Block]:
    if result.links.empty:
        return []
    caption = "All estimated weights, sure or not. A row shows whom that location follows."
    return [figure("weights", caption, 5, plot.matrix, result, stars=False)]
