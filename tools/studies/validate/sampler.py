"""Whether `fit_bayes` converges where that is hard, and whether it knows its own error."""

import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from swlasso import BayesResult, datasets, fit_bayes, simulate
from swlasso._inference.measures import auc
from swlasso._model.dynamic_design import FEATURES
from tools.studies.replications import kept_sweeps
from tools.studies.targets import Figure
from tools.studies.validate.seeds import FIRST_SEED, PERIODS, repeat, scheme_of

DYNAMIC_PANELS, REPEATED_PANELS, REPEATS = 8, 4, 4
DYNAMIC: dict[str, Any] = {"lags": 1, "factors": 2, "robust": True}
Case = tuple[pd.DataFrame, dict[str, Any], pd.DataFrame | None]  # a panel, options, known links


def _quiet_fit(panel: pd.DataFrame, **options: Any) -> BayesResult:
    with warnings.catch_warnings():  # the figures say the same
        warnings.simplefilter("ignore")
        return fit_bayes(panel, progress=False, **options)


def monte_carlo() -> Iterator[Figure]:
    rows = repeat(_stated_and_real_error, REPEATED_PANELS).mean() ** 0.5
    yield Figure("sd of a link's probability between seeds", rows["real"])
    yield Figure("stated Monte Carlo error / that", rows["stated"] / rows["real"], "0.75 to 1.33")


def _stated_and_real_error(seed: int) -> dict[str, float]:
    """Both as variances, averaged over the links."""
    panel = simulate(scheme_of(seed), seed=seed).panel
    runs = [_quiet_fit(panel, seed=FIRST_SEED + k, workers=1) for k in range(REPEATS)]
    return {
        "stated": np.mean([run.monte_carlo_error**2 for run in runs]),
        "real": np.var([run.link_probability for run in runs], axis=0, ddof=1).mean(),
    }


def bayes_lifelike() -> Iterator[Figure]:
    rows = repeat(_dynamic_scores, DYNAMIC_PANELS)
    yield Figure("relative error of W", rows["relative_error"].mean(), "<= 0.55")
    for scheme, own in rows.groupby("scheme"):
        yield Figure(f"the same on {scheme}", own["relative_error"].mean())
    yield Figure("AUC", rows["auc"].mean())
    yield Figure("runs that converge", rows["converged"].mean(), ">= 0.75")
    yield Figure("sweeps kept of each chain, median", rows["sweeps"].median())


def _dynamic_scores(seed: int) -> dict[str, Any]:
    features = [feature for feature in FEATURES if feature != "lagged links"]
    truth = simulate(scheme_of(seed), times=PERIODS, lifelike=features, seed=seed)
    result = _quiet_fit(truth.panel, **DYNAMIC, workers=1)
    run = {"scheme": scheme_of(seed), "converged": result.converged, "sweeps": kept_sweeps(result)}
    return run | truth.score(result).to_dict()


def _berlin_as_published() -> Case:
    prices = datasets.berlin().prices.drop(columns="136xx")
    return prices, {"transform": "pit", "no_breaks_in_last": 12}, None


def _berlin_repaired() -> Case:
    prices = _berlin_as_published()[0].iloc[20:]
    return prices, {"transform": "growth", "lags": 4, "factors": 1, "robust": True}, None


def _incomes() -> Case:
    states = datasets.us_states()
    options = {"transform": "growth", "lags": 1, "factors": 1, "robust": True}
    return states.incomes, options, states.neighbours


def _danube() -> Case:
    danube = datasets.danube()
    return danube.floods, {"transform": "log", "factors": 1, "robust": True}, danube.river


REAL: dict[str, Callable[[], Case]] = {
    "Berlin, the paper's model": _berlin_as_published,
    "Berlin, repaired": _berlin_repaired,
    "incomes": _incomes,
    "Danube": _danube,
}


def bayes_real() -> Iterator[Figure]:
    """One default run on each panel, with all cores. Run nothing beside it."""
    try:
        cases = {name: load() for name, load in REAL.items()}
    except FileNotFoundError as error:
        print(f"  skipped: {error}")
        return
    for name, (panel, options, known) in cases.items():
        began = time.perf_counter()
        result = _quiet_fit(panel, **options)
        yield Figure(f"{name}: minutes", (time.perf_counter() - began) / 60)
        yield Figure(f"{name}: sweeps kept", kept_sweeps(result))
        yield Figure(f"{name}: largest R-hat", result.convergence["r_hat"].max(), "< 1.05")
        yield Figure(f"{name}: fewest effective draws", result.convergence["ess"].min(), ">= 100")
        pairs = np.triu_indices(panel.shape[1], 1)
        chance = result.pair_probability.to_numpy()[pairs]
        yield Figure(f"{name}: pairs above 0.9", (chance > 0.9).sum())
        if known is not None:
            yield Figure(f"{name}: AUC", auc(chance, (known | known.T).to_numpy()[pairs]))
