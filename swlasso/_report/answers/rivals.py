"""Does the estimated network predict better than none, than borders, or than distance?"""

from functools import cache

import pandas as pd

from swlasso import plot
from swlasso._api.compare import ESTIMATED, NONE, compare
from swlasso._api.result import Result
from swlasso._inference.held_out import margin_90
from swlasso._report.document import Block, Claim, Table, figure, listed, words
from swlasso._report.study import Study

CLEAR, WIDE = 0.1, 0.001  # p-values; the first agrees with a 90% interval
MOST_EMPTY = 0.45  # a little under the half that a fit refuses


def answer(study: Study) -> tuple[list[Claim], list[Block]]:
    rivals = {} if study.geography is None else study.geography.rivals

    @cache
    def compared(fit: Result) -> pd.DataFrame:
        return compare(fit.panel.drop(columns=_late(fit)), rivals, **fit.options, **study.fitting)

    table, late = compared(study.result), _late(study.result)

    def judged(text: str, names: list[str]) -> Claim:
        """The claim is that these rows all stand to the estimate as they do in `table`."""
        sides = _sides(table, names, CLEAR)
        if not all(sides):
            return study.tentative("rivals", text, "A small gap may have been missed.")
        return study.judge(
            "rivals",
            text,
            wide=all(_sides(table, names, WIDE)),
            survives=lambda: study.survives(lambda x: _sides(compared(x), names, CLEAR) == sides),
        )

    claims = [judged(_against_none(table), [NONE])]
    if rivals:
        claims.append(judged(*_against_rivals(table, list(rivals))))
    else:
        claims.append(Claim("Borders and distance need a map: give --map FILE.", "no answer"))
    caption = (
        "Error is the held-out error over that with no links. The p-value tests whether a row "
        "predicts as well as the estimated network, and gain is the per cent by which the latter's "
        "errors are smaller. Rho is the mean row sum."
    )
    shown = table.assign(gain=100 * (1 - table.loc[ESTIMATED, "error"] / table["error"]))
    shown = shown.round({"gain": 1, "p_value": 3})
    return claims, [
        f"Each model is fitted to the periods before {words(table.attrs['held_out'])}, with the "
        "same lags and season, and enough factors. Each later value is then predicted from the "
        "other locations in that period, and from the past.",
        f"Left out here, as too empty before then: {listed(late)}." if len(late) else "",
        *([_picture(table)] if rivals else []),
        Table("comparison", caption, shown.reset_index()),
    ]


def _late(fit: Result) -> pd.Index:
    """The locations that start too late to be fitted before the last quarter of the periods."""
    values = fit.transformed.dropna(how="all")
    return values.columns[values.head(3 * len(values) // 4).isna().mean() > MOST_EMPTY]


def _picture(table: pd.DataFrame) -> Block:
    return figure("comparison", "Held-out errors. Less is better.", 2.8, plot.comparison, table)


def _sides(table: pd.DataFrame, names: list[str], level: float) -> list[int]:
    """For each row: 1 if the estimate predicts clearly better, -1 if clearly worse, or else 0."""
    rows, own = table.loc[names], table.loc[ESTIMATED, "error"]
    return [(x.p_value <= level) * (1 if x.error > own else -1) for x in rows.itertuples()]


def _p(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {words(round(value, 3))}"


def _against_none(table: pd.DataFrame) -> str:
    gain = 100 * (1 - table.loc[ESTIMATED, "error"])
    dof = table.attrs["degrees_of_freedom"]
    margin = 100 * margin_90(table.loc[ESTIMATED, "standard_error"], dof)
    (side,) = _sides(table, [NONE], CLEAR)
    verb = {1: "better", 0: "neither clearly better nor worse", -1: "worse"}[side]
    return (
        f"On held-out periods, the estimated network predicts {verb} than no links: its errors are "
        f"{abs(gain):.1f}% {'smaller' if gain >= 0 else 'larger'} ({abs(gain) - margin:z.1f}% to "
        f"{abs(gain) + margin:.1f}%; {_p(table.loc[NONE, 'p_value'])})."
    )


def _against_rivals(table: pd.DataFrame, names: list[str]) -> tuple[str, list[str]]:
    """The sentence, and the rows that it rests on."""
    best = table.loc[names, "error"].idxmin()
    gap = 100 * (1 - table.loc[ESTIMATED, "error"] / table.loc[best, "error"])
    size = (
        f"its errors are {abs(gap):.1f}% {'smaller' if gap >= 0 else 'larger'} "
        f"({_p(table.loc[best, 'p_value'])})"
    )
    if set(_sides(table, names, CLEAR)) == {1}:
        return f"It beats {listed(names)}. Against the best of them, {best}, {size}.", names
    (side,) = _sides(table, [best], CLEAR)
    verb = {1: "beats", 0: "cannot be told apart from", -1: "loses to"}[side]
    return f"It {verb} the best network from the map, {best}: {size}.", [best]
