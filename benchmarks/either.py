"""A script that measures whichever swlasso Python finds: `either.py TASK ARGUMENTS`, in JSON."""

import json
import sys
import time
import warnings
from typing import Any

import numpy as np

import swlasso

SEEDS = 2


def panel_for(estimator: str, side: int = 5) -> Any:
    """The dynamic estimator gets the dynamic design, so that it has lags and factors to fit."""
    design: dict[str, Any] = {"lifelike": True} if estimator == "fit_dynamic" else {}
    return swlasso.simulate(shape=(side, side), **design).panel


def first_call(estimator: str, options: dict[str, Any]) -> float:
    """The CPU time of this whole process, up to the end of its first fit."""
    getattr(swlasso, estimator)(panel_for(estimator), **options)
    return time.process_time()


def warm_call(estimator: str, side: int, options: dict[str, Any], repeats: int) -> float:
    """The median wall time, since a fit may use all cores."""
    panel, taken = panel_for(estimator, side), []
    for _ in range(repeats + 1):
        began = time.perf_counter()
        getattr(swlasso, estimator)(panel, **options)
        taken.append(time.perf_counter() - began)
    return float(np.median(taken[1:]))


def whole_fits(shape: list[int], periods: int, seeds: list[int]) -> float:
    """The mean wall time of `fit_dynamic`, with the factor path if the release has one."""
    swlasso.fit_dynamic(panel_for("fit_dynamic"))
    design: dict[str, Any] = {"shape": tuple(shape), "times": periods, "lifelike": True}
    panels = [swlasso.simulate(seed=seed, **design).panel for seed in seeds]
    began = time.perf_counter()
    for panel in panels:
        getattr(swlasso.fit_dynamic(panel), "factor_path", None)
    return (time.perf_counter() - began) / len(panels)


def bootstraps(shape: list[int], seed: int) -> list[float]:
    """The wall time of a default `bootstrap`; with its tables of sizes; and with its breaks too."""
    small = swlasso.bootstrap(swlasso.fit_dynamic(panel_for("fit_dynamic")), draws=9)
    small.average_impacts()
    design: dict[str, Any] = {"shape": tuple(shape), "times": 240, "lifelike": True, "seed": seed}
    result = swlasso.fit_dynamic(swlasso.simulate(**design).panel)
    began = time.perf_counter()
    drawn, ends = swlasso.bootstrap(result), [time.perf_counter()]
    for tables in ([drawn.average_impacts, drawn.connectedness], [drawn.breaks]):
        for table in tables:
            table()
        drawn.pairs_at(0.1)
        ends.append(time.perf_counter())
    return [end - began for end in ends]


def held_out_errors(file: str, fitted: int, season: int | None) -> list[float]:
    """Each location's mean absolute error after the `fitted` periods. `file` is a .npy."""
    values = np.load(file)
    predicted = swlasso.fit_dynamic(values[:fitted], season=season).predict(values)
    return (predicted - values).abs().iloc[fitted:].mean().tolist()


def repeated_runs(cases: list[Any]) -> list[tuple[float, float]]:
    """For each panel, the mean variance of a link's probability, and the CPU time of one run."""
    swlasso.fit_bayes(swlasso.simulate().panel, sweeps=8)
    rows = []
    for rho, periods, scheme, seed in cases:
        panel = swlasso.simulate(scheme, rho=rho, times=periods, seed=seed).panel
        began = time.process_time()
        runs = [swlasso.fit_bayes(panel, seed=k, workers=1) for k in range(SEEDS)]
        taken = (time.process_time() - began) / SEEDS
        variances = np.var([run.link_probability for run in runs], axis=0, ddof=1)
        rows.append((float(variances[~np.eye(len(variances), dtype=bool)].mean()), taken))
    return rows


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    known = first_call, warm_call, whole_fits, bootstraps, held_out_errors, repeated_runs
    tasks: dict[str, Any] = {task.__name__: task for task in known}
    print(json.dumps(tasks[sys.argv[1]](*json.loads(sys.argv[2]))))
