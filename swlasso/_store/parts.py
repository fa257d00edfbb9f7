"""The parts that only some estimates have, each as it is written and as it is read back.

The names of the tables, the order of their columns, and the manifest's keys are the format's.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from swlasso._base.arrays import Floats
from swlasso._model import estimate as kinds
from swlasso._model.convergence import error_of_draws
from swlasso._model.dynamics import Dynamics
from swlasso._model.posterior import Posterior
from swlasso._model.tuning import FactorPath, PenaltyPath, Settings
from swlasso._panel.prepare import Prepared
from swlasso._store import layout

Tables = dict[str, pd.DataFrame]
Entries = dict[str, Any]
Read = Callable[[str], Floats]  # a table's numbers, by its name

#: The columns of scales.csv, which has a row for each location.
SCALES = ("noise scale", "weight in the mean", "value before the first time")
#: The keys of the manifest's entry "dynamics" for the fields of `Settings`, in order.
SETTINGS = ("lags", "factors", "period", "price", "start", "news", "tracking", "signed")


def _write_sampled_static(
    estimate: kinds.SampledStatic, prepared: Prepared
) -> tuple[Tables, Entries]:
    return _posterior_tables(estimate.posterior, prepared), {"sweeps": estimate.posterior.sweeps}


def _write_lasso(estimate: kinds.LassoEstimate, _: Prepared) -> tuple[Tables, Entries]:
    path = estimate.path
    votes = None if path.votes is None else path.votes.tolist()
    entries = {"penalty": path.chosen, "by_correlation": path.by_correlation, "votes": votes}
    return {"path": layout.path_table(path)}, entries


def _write_penalised(
    estimate: kinds.PenalisedDynamic, prepared: Prepared
) -> tuple[Tables, Entries]:
    tables = _dynamic_tables(estimate, estimate.scores, estimate.lagged_scores, prepared)
    entries = _dynamic_entry(estimate, estimate.settings, estimate.converged)
    entries["dynamics"] |= {"objective": estimate.objective, "optimality": estimate.optimality}
    if estimate.path:
        tables["factor_path"] = layout.factor_path_table(estimate.path).reset_index()
        entries["dynamics"]["pairs_that_hold"] = layout.cells_of(estimate.path.holds)
    return tables, entries


def _write_sampled_dynamic(
    estimate: kinds.SampledDynamic, prepared: Prepared
) -> tuple[Tables, Entries]:
    """The format has places for a penalised fit's threshold and scores. They are not read back."""
    posterior = estimate.posterior
    unused = Settings(*estimate.dynamics.specification, threshold=0.0, start="breaks")
    tables = _posterior_tables(posterior, prepared)
    tables |= _dynamic_tables(
        estimate, estimate.link_scores, np.zeros_like(estimate.weights), prepared
    )
    entries = _dynamic_entry(estimate, unused, posterior.converged)
    return tables, entries | {"sweeps": posterior.sweeps}


def _read_path(read: Read, manifest: Entries) -> dict[str, Any]:
    penalties, criterion, row_sum = read("path").T
    votes = None if manifest["votes"] is None else np.array(manifest["votes"])
    chosen, by_correlation = manifest["penalty"], manifest["by_correlation"]
    return {"path": PenaltyPath(chosen, penalties, criterion, row_sum, by_correlation, votes)}


def effect_tables(estimate: kinds.Estimate, prepared: Prepared) -> Tables:
    return {
        "effects": prepared.by_period(estimate.terms.effects),
        "coefficients": prepared.by_location(estimate.terms.slopes, prepared.covariate_names),
    }


def _dynamic_tables(
    estimate: kinds.DynamicEstimate, scores: Floats, lagged_scores: Floats, prepared: Prepared
) -> Tables:
    d = estimate.dynamics
    lags, factors = d.specification.lags, range(1, d.specification.factors + 1)
    scales = np.column_stack([d.noise_sd, d.mixture, d.presample])
    return effect_tables(estimate, prepared) | {
        "evidence": prepared.by_link(scores),
        "lagged_weights": prepared.by_link(d.lagged),
        "lagged_evidence": prepared.by_link(lagged_scores),
        "own_lags": prepared.by_location(d.own, lags),
        "mean_lags": prepared.by_location(d.mean_lags, lags),
        "season": prepared.by_location(d.season, range(d.season.shape[1])),
        "loadings": prepared.by_location(d.loadings, factors),
        "scales": prepared.by_location(scales, SCALES),
        "factors": pd.DataFrame(d.factors.T, prepared.periods, factors),
        "volatility": pd.DataFrame({"volatility": d.volatility}, prepared.periods),
    }


def _dynamic_entry(estimate: kinds.DynamicEstimate, settings: Settings, converged: bool) -> Entries:
    entry, d = dict(zip(SETTINGS, settings, strict=True)), estimate.dynamics
    lags = d.factor_lags.tolist()
    return {"dynamics": entry | {"converged": converged, "echo": d.phi, "factor_lags": lags}}


def _settings(entry: Entries) -> Settings:
    lags, *others = (entry[key] for key in SETTINGS)
    return Settings(tuple(lags), *others)


def _read_penalised(read: Read, manifest: Entries) -> dict[str, Any]:
    entry, scores, path = manifest["dynamics"], read("evidence"), None
    if "pairs_that_hold" in entry:
        holds = layout.mask_of(entry["pairs_that_hold"], scores.shape)
        path = FactorPath._make([*read("factor_path").T, holds])
    return {
        "settings": _settings(entry),
        "scores": scores,
        "lagged_scores": read("lagged_evidence"),
        "path": path,
    } | {key: entry[key] for key in ("converged", "objective", "optimality")}


def read_dynamics(read: Read, entry: Entries) -> Dynamics:
    noise_sd, mixture, presample = read("scales").T.copy()
    return Dynamics(
        specification=_settings(entry).specification,
        own=read("own_lags"),
        lagged=read("lagged_weights"),
        mean_lags=read("mean_lags"),
        mixture=mixture,
        presample=presample,
        season=read("season"),
        loadings=read("loadings"),
        factors=read("factors").T.copy(),
        factor_lags=np.reshape(entry["factor_lags"], (entry["factors"], entry["factors"])),
        noise_sd=noise_sd,
        volatility=read("volatility")[:, 0],
        phi=entry["echo"],
    )


def _posterior_tables(posterior: Posterior, prepared: Prepared) -> Tables:
    return {
        "link_probability": prepared.by_link(posterior.link_probability),
        "monte_carlo_error": prepared.by_link(posterior.link_error),
        "pair_probability": prepared.by_link(posterior.pair_probability),
        "break_probability": prepared.by_period(posterior.break_probability),
        "noise_sd": prepared.by_location(posterior.noise_sd, [0]),
        "draws": layout.draws_table(posterior.weights, posterior.steps, len(prepared.locations)),
        "traces": pd.DataFrame({name: posterior.traces[name].ravel() for name in layout.TRACES}),
    }


def _read_posterior(read: Read, manifest: Entries) -> dict[str, Any]:
    noise_sd, chains = read("noise_sd")[:, 0], manifest["estimator_options"]["chains"]
    columns = zip(layout.TRACES, read("traces").T, strict=True)
    traces = {name: trace.reshape(chains, -1) for name, trace in columns}
    weights, steps = layout.split_draws(read("draws"), len(noise_sd))
    if "monte_carlo_error.csv" in manifest["files"]:
        link_error = read("monte_carlo_error")
    else:  # versions 1 and 2
        link_error = error_of_draws(weights, len(noise_sd), (chains, len(traces["links"][0])))
    posterior = Posterior(
        link_probability=read("link_probability"),
        pair_probability=read("pair_probability"),
        break_probability=read("break_probability").T.copy(),
        noise_sd=noise_sd,
        weights=weights,
        steps=steps,
        traces=traces,
        sweeps=manifest["sweeps"],
        link_error=link_error,
    )
    return {"posterior": posterior}


#: By its type: an estimate's own tables, and its entries in the manifest.
WRITERS: dict[type[kinds.Estimate], Callable[[Any, Prepared], tuple[Tables, Entries]]] = {
    kinds.LassoEstimate: _write_lasso,
    kinds.PenalisedDynamic: _write_penalised,
    kinds.SampledStatic: _write_sampled_static,
    kinds.SampledDynamic: _write_sampled_dynamic,
}
#: By the estimator's name and whether it has dynamics: the type, and the reader of its own fields.
READERS: dict[tuple[str, bool], tuple[type[kinds.Estimate], Callable[[Read, Entries], Entries]]] = {
    ("fit", False): (kinds.LassoEstimate, _read_path),
    ("fit_dynamic", True): (kinds.PenalisedDynamic, _read_penalised),
    ("fit_bayes", False): (kinds.SampledStatic, _read_posterior),
    ("fit_bayes", True): (kinds.SampledDynamic, _read_posterior),
}
