"""Which locations are linked, and how sure is that?"""

from collections.abc import Callable
from functools import cache
from typing import Any

import pandas as pd

from swlasso import plot
from swlasso._api.chance import placebo
from swlasso._api.result import Result, unlabelled
from swlasso._base.labels import counted
from swlasso._checks.verdict import UNDECIDED
from swlasso._inference.discoveries import RECORD
from swlasso._report.document import INCHES, Block, Claim, Table, figure, listed, words
from swlasso._report.study import NAMED, Study, ends, pair_set

FDR = 0.1
WIDE = 0.01  # a q-value
FEW_DRAWS = 8  # for a subsample: the chains that its impacts need too
PAIRS = (
    "The pairs listed at a false discovery rate of 10%, surest first. The q-value is the least "
    "rate that lists a pair, or 0 if all draws link it. A pair holds if every subsample with both "
    "its locations lists it too. "
    f"Direction is the probability that source to target is the stronger link. {RECORD}"
)
PATH = (
    "The factor path: a fit for each number of common factors. False links vanish as factors are "
    "added, and true ones level off."
)


def answer(study: Study) -> tuple[list[Claim], list[Block]]:
    table = study.replicates.pairs_at(FDR)
    table = with_survival(
        study, table, lambda fit: fit.pairs_at(FDR, draws=FEW_DRAWS, **study.running)
    )
    columns = ["source", "target", "total", "total_low", "total_high", "q_value", "holds"]
    caption = f"Total is the sum of a pair's two weights, if it is linked. {PAIRS}"
    path = study.dynamic.factor_path.reset_index()
    blocks: list[Block] = [
        figure("factor-path", PATH, 3.0, plot.factor_path, study.result),
        Table("factor-path", "Its figures. A lower criterion is a better fit.", path, len(path)),
        *chance(study, study.placebo),
        *pictures(study, table),
        Table("pairs", caption, table[[*columns, "direction"]].round({"q_value": 4})),
    ]
    return [_links_or_shocks(study, table["holds"].any()), *claims(study, table)], blocks


def _links_or_shocks(study: Study, has_pairs: bool) -> Claim:
    found = unlabelled(study.result).findings[UNDECIDED]
    verdict = "Common factors do not account for all that the locations share."
    if found.fired or not found.checked:
        verdict = "The data cannot tell spillovers from common shocks."
    elif not has_pairs:
        verdict = "Beside any common shocks, no pair stands out in every subsample."
    reason = "A shock that only a few locations share looks just like a link."
    return Claim(f"Spillover or common shock? {verdict} {found.finding}", "tentative", reason)


def with_survival(study: Study, table: pd.DataFrame, lister: Callable[..., object]) -> pd.DataFrame:
    """Add whether each subsample has the pair among those that `lister` gives for its fit."""
    pairs = cache(lambda fit: pair_set(lister(fit)))

    def holds(pair: tuple[object, object]) -> bool:
        return study.survives(lambda fit: frozenset(pair) in pairs(fit), *pair)

    return table.assign(holds=pd.Series(map(holds, ends(table)), table.index, dtype=bool))


def claims(study: Study, table: pd.DataFrame) -> list[Claim]:
    """Only the pairs that are named can be robust. The whole list never is."""
    allowed = unlabelled(study.result).prepared.allowed
    possible = counted(int((allowed | allowed.T).sum()) // 2, "pair")
    if table.empty:
        text = f"None of the {possible} stands out from chance, at a false discovery rate of 10%."
        return [study.tentative("links", text, "Weak links may have been missed.")]
    whole = (
        f"At a false discovery rate of 10%, the list holds {len(table):,} of {possible}. Of those, "
        f"{table['holds'].sum():,} held in every subsample that has both their locations."
    )
    found = [study.tentative("links", whole, "Up to a tenth of the list may be false.")]
    if len(named := _named(table)):
        wide = named["q_value"].max() <= WIDE
        found.insert(0, study.judge("links", f"{surest(named)}.", wide=wide))
    return found


def _named(table: pd.DataFrame) -> pd.DataFrame:
    held = table[table["holds"]]
    wide = held[held["q_value"] <= WIDE] if "q_value" in held else held
    return (wide if len(wide) else held).head(NAMED)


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
        drawn = pd.concat([named := _named(table), table.drop(named.index)])
        drawn = drawn[drawn["source"].isin(areas.index) & drawn["target"].isin(areas.index)]
        caption = "The listed pairs, each as wide as the sum of its weights."
        if len(drawn) < len(table):
            caption += f" The map lacks an end of {counted(len(table) - len(drawn), 'more pair')}."
        if (borders := study.geography.rivals.get("borders")) is not None:
            bordering = sum(borders.loc[a, b] > 0 for a, b in ends(drawn))
            caption += f" Of the {len(drawn):,} that it has, {bordering:,} share a border."
        blocks.append(figure("pairs-map", caption, 3.4, plot.pairs, drawn, areas, most=40))
    return blocks + matrix(study.result)


def matrix(result: Result) -> list[Block]:
    if result.links.empty:
        return []
    caption = "All weights of the fit, sure or not. A row shows whom that location follows."
    return [square("weights", caption, result.weights)]


def square(name: str, caption: str, weights: pd.DataFrame, **options: Any) -> Block:
    """A matrix that is large enough to name each location, up to 60 of them."""
    inches = max(2.6 + min(len(weights), 60) / 8, INCHES)
    return figure(
        name, caption, (inches, inches - 0.6), plot.matrix, weights, stars=False, **options
    )
