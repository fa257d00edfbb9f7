"""`fit_dynamic` on the dynamic design, with the features of real panels, and `fit` beside it."""

import warnings
from collections.abc import Iterator

import pandas as pd

from swlasso import Result, fit, placebo
from tools.studies.targets import Figure
from tools.studies.validate.seeds import PERIODS, default_fit, dynamic_panel, repeat, scheme_of

PANELS, NULL_PANELS, PLACEBO_PANELS = 100, 50, 40
STEPS = (1, 6)
MEASURES = {  # for each of `Simulation.score`'s: its name in the table, and its target
    "relative_error": ("relative error of W", "<= 0.72"),
    "auc": ("AUC of links", ">= 0.88"),
    "direction": ("one-way links with the right direction", ">= 0.80"),
    "lagged_auc": ("AUC of lagged links", ">= 0.80"),
    "recall": ("recall of breaks", ">= 0.65"),
    "precision": ("precision of breaks", ">= 0.80"),
}


def lifelike() -> Iterator[Figure]:
    rows = repeat(_scores, PANELS)
    yield from _accuracy(rows)

    links = repeat(_false_links, NULL_PANELS).mean()
    yield Figure("links of 600 when W = 0: fit_dynamic", links["fit_dynamic"], "<= 10")
    yield Figure("links of 600 when W = 0: fit", links["fit"])

    for step, share in repeat(_coverage, PANELS).mean().items():
        yield Figure(f"90% forecast intervals cover, {step} ahead", share)
    yield Figure("placebo rejects when W = 0", repeat(_rejects, PLACEBO_PANELS)[0].mean(), "<= 0.1")
    for check, rate in pd.DataFrame(rows["fired"].tolist()).mean().items():
        yield Figure(f"{check}: fires on clean panels", rate, "<= 0.05")


def _accuracy(rows: pd.DataFrame) -> Iterator[Figure]:
    ours, plain = (pd.DataFrame(rows[name].tolist()) for name in ("fit_dynamic", "fit"))
    by_scheme = ours.groupby(rows["scheme"]).mean()
    for key, (name, target) in MEASURES.items():
        yield Figure(f"{name}: fit_dynamic", ours[key].mean(), target)
        if key != "direction":  # only random weights have one-way links
            yield Figure(f"{name}: on Queen", by_scheme.loc["queen", key])
            yield Figure(f"{name}: on random", by_scheme.loc["random", key])
        if key != "lagged_auc":  # `fit` has no lagged links
            yield Figure(f"{name}: fit", plain[key].mean())


def _plain_fit(panel: pd.DataFrame) -> Result:
    with warnings.catch_warnings():  # these panels break its assumptions by design
        warnings.simplefilter("ignore", UserWarning)
        return fit(panel, threads=1, progress=False)


def _scores(seed: int) -> dict[str, object]:
    truth = dynamic_panel(seed)
    result = default_fit(truth.panel)
    return {
        "scheme": scheme_of(seed),
        "fit_dynamic": truth.score(result).to_dict(),
        "fit": truth.score(_plain_fit(truth.panel)).to_dict(),
        "fired": result.checks()["fired"].to_dict(),
    }


def _false_links(seed: int) -> dict[str, int]:
    panel = dynamic_panel(seed, rho=0).panel
    return {"fit_dynamic": len(default_fit(panel).links), "fit": len(_plain_fit(panel).links)}


def _coverage(seed: int) -> dict[int, float]:
    """For each step, the share of the locations whose interval holds the value that came."""
    panel = dynamic_panel(seed, periods=PERIODS + max(STEPS)).panel
    forecast = default_fit(panel.iloc[:PERIODS]).forecast(max(STEPS), level=0.9)
    came = panel.iloc[PERIODS:].to_numpy()
    inside = (forecast["low"].to_numpy() <= came) & (came <= forecast["high"].to_numpy())
    return {step: inside[step - 1].mean() for step in STEPS}


def _rejects(seed: int) -> bool:
    result = default_fit(dynamic_panel(seed, rho=0).panel)
    return placebo(result, draws=19, seed=seed, workers=1, progress=False).p_value <= 0.05
