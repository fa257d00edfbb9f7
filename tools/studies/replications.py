"""One row of each stored study. A row depends on its case alone, so any worker may compute it."""

import warnings
from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from swlasso import BreakSearch, PenaltySearch, Result, Simulation, fit, fit_bayes, stages
from swlasso._api.result import unlabelled
from swlasso._breaks.segments import each_segment_means
from swlasso._inference.measures import auc
from tools.studies.designs import BAYES, SETTINGS, setting

Row = dict[str, Any]
QUIET: dict[str, Any] = {"threads": 1, "progress": False}


def _key(number: int, replication: int) -> Row:
    return dict(
        zip(
            ("rho", "times", "scheme", "replication"), (*SETTINGS[number], replication), strict=True
        )
    )


def table1(number: int, replication: int) -> Row:
    truth = setting(number, replication)
    return _key(number, replication) | truth.score(fit(truth.panel, **QUIET)).to_dict()


def readings(number: int, replication: int) -> Row:
    """Table 1's main measures under other readings of what the paper leaves open."""
    truth, row = setting(number, replication), _key(number, replication)
    default = fit(truth.panel, **QUIET)
    known: dict[str, Any] = {"candidates": default.candidates}
    simulated = fit(truth.panel, **known, penalty=PenaltySearch(model="simulated"), **QUIET)
    choices: dict[str, dict[str, Any]] = {
        "default": known,
        "held-out rows": known | {"penalty": PenaltySearch(validation="held_out")},
        "simulated errors": known | {"penalty": simulated.penalty},
        "one standard error": {"candidates": BreakSearch(rule="1se")},
        "penalty not doubled": known | {"penalty": default.penalty / 2},
        "simulated, not doubled": known | {"penalty": simulated.penalty / 2},
    }
    for name, options in choices.items():
        score = truth.score(fit(truth.panel, **options, **QUIET))
        for measure in ("bias_w", "mae_w", "specificity", "sensitivity", "mae_a", "rmse_y"):
            row[f"{name}: {measure}"] = score[measure]
    return row


def criteria(number: int, replication: int) -> Row:
    """Where on the grid each criterion lands, and where the two errors are least."""
    truth = setting(number, replication, study=1)
    result = fit(truth.panel, penalty=PenaltySearch(guard=False), **QUIET)
    path, values = stages.second(result), truth.panel.to_numpy().T
    seen, starts = np.ones(values.shape, bool), unlabelled(result).estimate.candidates
    means = np.array([each_segment_means(values - w @ values, seen, starts) for w in path])
    errors = {
        "w": np.abs(path - truth.weights.to_numpy()).mean(axis=(1, 2)),
        "a": np.abs(means - truth.local_means.to_numpy().T).mean(axis=(1, 2)),
    }
    row = _key(number, replication) | {
        f"best {k}: step": int(e.argmin()) for k, e in errors.items()
    }
    for name, search in {
        "correlation": PenaltySearch(),
        "held-out correlation": PenaltySearch(validation="held_out"),
        "rmse": PenaltySearch(criterion="rmse"),
    }.items():
        chosen = fit(truth.panel, candidates=result.candidates, penalty=search, **QUIET).penalty
        row[f"{name}: step"] = step = int(np.abs(result.path["penalty"] - chosen).argmin())
        row |= {f"{name}: excess {k}": e[step] / e.min() for k, e in errors.items()}
    return row


def scores(name: str, truth: Simulation, result: Result) -> Row:
    """One estimator's columns in a study that compares them."""
    score = truth.score(result)[["mae_a", "relative_error", "auc", "recall", "precision"]]
    row = score.to_dict() | {"links": len(result.links), "breaks": len(result.breaks)}
    return {f"{name}: {measure}": value for measure, value in row.items()}


def kept_sweeps(result: Result) -> int:
    posterior = unlabelled(result).estimate.posterior
    assert posterior is not None
    return posterior.sweeps


def _both_estimators(truth: Simulation, coordinates: bool, sweeps: int | None = None) -> Row:
    with warnings.catch_warnings():  # the row records it instead
        warnings.filterwarnings("ignore", "The chains have not converged")
        points = truth.coordinates if coordinates else None
        result = fit_bayes(
            truth.panel, coordinates=points, sweeps=sweeps, workers=1, progress=False
        )
    row: Row = {"converged": int(result.converged), "sweeps": kept_sweeps(result)}
    row |= scores("bayes", truth, result) | scores("fit", truth, fit(truth.panel, **QUIET))
    true, off = truth.weights.to_numpy(), ~np.eye(len(truth.weights), dtype=bool)
    stated, real = result.link_probability.to_numpy()[off], true[off] > 0
    row["bayes: pair auc"] = auc(result.pair_probability.to_numpy()[off], (true + true.T)[off] > 0)
    low, high = (end.to_numpy() for end in result.interval("local_means"))
    row["bayes: coverage"] = ((low <= truth.local_means) & (truth.local_means <= high)).mean(
        axis=None
    )
    for k in range(5):
        inside = np.minimum(stated * 5, 4).astype(int) == k
        row[f"bin {k}: count"], row[f"bin {k}: stated"] = int(inside.sum()), stated[inside].sum()
        row[f"bin {k}: real"] = int(real[inside].sum())
    return row


def bayes(number: int, replication: int) -> Row:
    truth = setting(number, replication, study=2)
    return _key(number, replication) | _both_estimators(truth, coordinates=False)


def bayes_designs(number: int, replication: int) -> Row:
    name, (draw, coordinates) = list(BAYES.items())[number]
    sweeps = 1000 if "ignored" in name else None  # a wrong model would spend the whole budget
    row = _both_estimators(draw([2026, 3, replication]), coordinates, sweeps)
    return {"design": name, "replication": replication} | row


class Study(NamedTuple):
    """A function of (setting, replication), its settings, and the rows in one job."""

    row: Callable[[int, int], Row]
    settings: tuple[int, ...]
    replications: int
    batch: int

    def cases(self) -> list[tuple[int, int]]:
        return list(product(self.settings, range(self.replications)))


ALL = tuple(range(len(SETTINGS)))
STUDIES = {
    "table1": Study(table1, ALL, 512, 64),
    "readings": Study(readings, ALL, 32, 16),
    "criteria": Study(criteria, tuple(k for k in ALL if SETTINGS[k][1] == 200), 64, 16),
    "bayes": Study(bayes, ALL, 8, 1),
    "bayes_designs": Study(bayes_designs, tuple(range(len(BAYES))), 6, 1),
}
