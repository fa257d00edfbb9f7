"""Can `fit_dynamic` tell links from common shocks, is it steady, and does it see negative links?"""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from swlasso import DynamicResult, Simulation, bootstrap, simulate
from tools.studies import designs
from tools.studies.targets import Figure
from tools.studies.validate.seeds import PERIODS, default_fit, repeat

BACKGROUNDS = {"white noise": False, "the dynamic design": True}
NETWORKS: dict[str, Callable[[int], Any]] = {
    "Queen": lambda _: "queen",
    "nearest neighbours": designs.nearest_neighbours,
}
DRAWS = 19  # a fifth of the default effort


def _fired(result: DynamicResult) -> pd.Series:
    return result.checks()["fired"]


def _listed(result: DynamicResult, seed: int) -> pd.DataFrame:
    with warnings.catch_warnings():  # the table of checks says the same
        warnings.simplefilter("ignore", UserWarning)
        return result.pairs_at(0.1, seed=seed, workers=1)


def _fooled(lifelike: bool, seed: int) -> dict[str, Any]:
    """A list of 4 pairs needs 4 links, so it is not drawn up for a fit with fewer."""
    result = default_fit(designs.only_shocks(seed, lifelike).panel)
    silent, links = not _fired(result).any(), len(result.links)
    pairs = silent and links > 3 and len(_listed(result, seed)) > 3
    impact = False
    if silent:
        with warnings.catch_warnings(action="ignore"):
            impacts = bootstrap(result, draws=DRAWS, seed=seed, workers=1).average_impacts()
        impact = impacts.loc["indirect", "low"] > 0
    return {"pairs": pairs, "impact": impact, "fires": not silent, "links": links}


def shocks() -> Iterator[Figure]:
    means = {name: repeat(partial(_fooled, x), 60).mean() for name, x in BACKGROUNDS.items()}
    both = pd.DataFrame(means).mean(axis=1)
    for name, mean, target in [("no links", both, "<= 0.1"), *((*x, "") for x in means.items())]:
        yield Figure(f"{name}: over 3 pairs listed, and no check fires", mean["pairs"], target)
        yield Figure(f"{name}: a clear indirect impact, and no check fires", mean["impact"], target)
        yield Figure(f"{name}: a check fires", mean["fires"])
        yield Figure(f"{name}: links of 600", mean["links"])


def _found(network: Callable[[int], Any], seed: int) -> dict[str, Any]:
    truth = simulate(network(seed), times=PERIODS, lifelike=True, seed=seed)
    result, linked = default_fit(truth.panel), (truth.weights + truth.weights.T).to_numpy() > 0
    listed, fired = _listed(result, seed), _fired(result)
    real = linked[listed["target"], listed["source"]]
    found = 2 * real.sum() / linked.sum()
    return {
        "false": (~real).sum() / max(len(real), 1),
        "found": found,
        "fires": fired.any(),
        "answered": found >= 1 / 3 or fired["links or factors"],
    }


def networks() -> Iterator[Figure]:
    for name, network in NETWORKS.items():
        mean = repeat(partial(_found, network), 20).mean()
        yield Figure(f"{name}: share of false pairs in pairs_at(0.1)", mean["false"], "<= 0.15")
        yield Figure(f"{name}: share of true pairs found", mean["found"], ">= 0.65")
        yield Figure(f"{name}: a check fires", mean["fires"], "<= 0.15")
    mean = repeat(partial(_found, designs.three_hubs), 20).mean()
    yield Figure("hubs: a third of the pairs found, or it cannot tell", mean["answered"], ">= 0.8")
    yield Figure("hubs: share of true pairs found", mean["found"])
    yield Figure("hubs: share of false pairs in pairs_at(0.1)", mean["false"])


def _small(seed: int, periods: int, **options: Any) -> Simulation:
    return simulate(shape=(4, 4), times=periods, lifelike=True, seed=seed, **options)


def _changes(seed: int) -> dict[str, Any]:
    panel = _small(seed, 150).panel
    shuffled = panel.sample(frac=1, axis=1, random_state=seed)
    whole, other, short = map(default_fit, (panel, shuffled, panel[:-2]))
    both, without = (each.weights + each.weights.T for each in (whole, short))
    return {
        "same": whole.settings == other.settings,
        "order": (whole.weights - other.weights).abs().max(axis=None),
        "change": np.linalg.norm(both - without) / np.linalg.norm(both),
    }


def steadiness() -> Iterator[Figure]:
    rows = repeat(_changes, 100)
    yield Figure("columns in another order: the same settings", rows["same"].mean(), ">= 1")
    yield Figure("columns in another order: largest change in W", rows["order"].max(), "<= 1e-6")
    name = "16 by 150, two periods fewer: change in W + W'"
    yield Figure(f"{name}, median", rows["change"].median(), "<= 0.2")
    yield Figure(f"{name}, share under 50%", (rows["change"] < 0.5).mean(), ">= 0.95")


def _signs(seed: int) -> dict[str, Any]:
    truth, check = _small(seed, 300, negative=0.5), "negative dependence"
    return {
        "error": truth.score(default_fit(truth.panel, signed=True))["relative_error"],
        "negative": _fired(default_fit(truth.panel))[check],
        "positive": _fired(default_fit(_small(seed, 300).panel))[check],
    }


def signs() -> Iterator[Figure]:
    mean, name = repeat(_signs, 100).mean(), "16 by 300, half the pairs negative"
    yield Figure(f"{name}: error of W with signed=True", mean["error"], "<= 0.6")
    yield Figure(f"{name}: the check fires without it", mean["negative"], ">= 0.9")
    yield Figure("16 by 300, no negative weight: the check fires", mean["positive"], "<= 0.05")
