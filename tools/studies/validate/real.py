"""`fit_dynamic` on six real panels, against a known map and against a plain correlation.

The validation chapter gives the sources of the panels, and the layout of their folder.
"""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.metrics import average_precision_score

from benchmarks.release import LAST_RELEASE, ask, both
from swlasso import datasets
from swlasso._base.arrays import Floats, Mask
from tools.studies.known_map import held_out_errors, plain_ranking
from tools.studies.targets import Figure
from tools.studies.validate.seeds import default_fit

VARIABLE = "SWLASSO_NETWORKS"
FILES = ("panel.csv", "edges.csv")


class Panel(NamedTuple):
    """Transformed values, periods by locations; the known pairs; and the season's length."""

    values: Floats
    neighbours: Mask
    season: int | None


def _growth(values: Floats) -> Floats:
    return np.diff(np.log(values), axis=0)


# For each panel: its folder, its transform and its season.
FOLDERS: dict[str, tuple[str, Callable[[Floats], Floats], int | None]] = {
    "Danube": ("danube", np.log, None),
    "unemployment": ("us_unemployment", np.asarray, 12),
    "house prices": ("us_house_prices", _growth, 4),
    "England": ("covid_england", np.log1p, 7),
    "roads": ("metr_la", np.asarray, 96),
}


def real_panels() -> dict[str, Panel]:
    """By name; or none, with the reason printed, if their files are not there."""
    if not (root := os.environ.get(VARIABLE)):
        print(f"  skipped: set {VARIABLE} to the folder of the real panels")
        return {}
    wanted = [Path(root, folder, file) for folder, _, _ in FOLDERS.values() for file in FILES]
    if missing := [str(path) for path in wanted if not path.is_file()]:
        print(f"  skipped: the folder that {VARIABLE} names lacks {', '.join(missing)}")
        return {}
    return _panels(Path(root))


def real_release() -> Iterator[Figure]:
    """The held-out error as a multiple of the last release's, location by location."""
    panels, ratios = real_panels(), []
    with both(LAST_RELEASE) as folders:
        for name, (values, _, season) in panels.items() if folders else []:
            np.save(file := folders[0] / "panel.npy", values)
            today, release = ask(
                folders, "held_out_errors", str(file), 3 * len(values) // 4, season
            )
            ratios.append(np.mean(np.divide(today, release)))
            yield Figure(name, float(ratios[-1]))
    if ratios:
        yield Figure("mean", float(np.mean(ratios)), "<= 1.03")


def real() -> Iterator[Figure]:
    if not (panels := real_panels()):
        return
    rows = pd.DataFrame(Parallel(-1)(map(delayed(_measure), panels.values())), list(panels))
    for name, row in rows.iterrows():
        for measure, value in row.items():
            yield Figure(f"{name}: {measure}", value)
    mean = rows.mean()
    for measure, value in mean.items():
        yield Figure(f"mean: {measure}", value, "<= 0.95" if measure == "error" else "")
    yield Figure("panels with an error below the map's", (rows["error"] < 1).sum(), ">= 5")
    lead = mean["evidence"] - mean["plain ranking"]
    yield Figure("mean lead in average precision over the plain ranking", lead, "> 0")


def _edges(folder: Path) -> Mask:
    """The known network, laid out like W."""
    labels = pd.read_csv(folder / "panel.csv", index_col=0, nrows=0).columns
    edges = pd.read_csv(folder / "edges.csv", dtype=str)
    linked = np.zeros((len(labels),) * 2, bool)
    linked[labels.get_indexer(edges["target"]), labels.get_indexer(edges["source"])] = True
    return linked


def directed_networks() -> dict[str, Mask]:
    """Downstream, and in the direction of travel."""
    return {x: _edges(Path(os.environ[VARIABLE], FOLDERS[x][0])) for x in ("Danube", "roads")}


def _panels(root: Path) -> dict[str, Panel]:
    panels = {}
    for name, (folder, transform, season) in FOLDERS.items():
        table = pd.read_csv(root / folder / "panel.csv", index_col=0)
        linked = _edges(root / folder)
        panels[name] = Panel(transform(table.to_numpy(float)), linked | linked.T, season)
    states = datasets.us_states()
    incomes = Panel(_growth(states.incomes.to_numpy()), states.neighbours.to_numpy(), None)
    return panels | {"incomes": incomes}


def _measure(panel: Panel) -> dict[str, float]:
    return _errors(panel) | _average_precisions(panel)


def held_out_error(panel: Panel, **options: Any) -> float:
    """That of `fit_dynamic`, as a multiple of that of the known map's model."""
    values, neighbours, season = panel
    fitted = 3 * len(values) // 4
    without_neighbours = held_out_errors(values, fitted, None, season)
    with_map = np.mean(held_out_errors(values, fitted, neighbours, season) / without_neighbours)
    result = default_fit(pd.DataFrame(values[:fitted]), season=season, **options)
    misses = np.abs(result.predict(values).to_numpy() - values)[fitted:]
    return float(np.mean(misses.mean(axis=0) / without_neighbours) / with_map)


def _errors(panel: Panel) -> dict[str, float]:
    return {
        "error": held_out_error(panel),
        "with tracking=0": held_out_error(panel, tracking=0),
        "with no links": held_out_error(panel, allowed=np.zeros_like(panel.neighbours)),
    }


def _average_precisions(panel: Panel) -> dict[str, float]:
    result = default_fit(pd.DataFrame(panel.values), season=panel.season)
    evidence, pairs = result.evidence.to_numpy(), np.triu_indices(len(panel.neighbours), 1)
    rankings = {"evidence": evidence + evidence.T, "plain ranking": plain_ranking(panel.values)}
    known = panel.neighbours[pairs]
    return {name: average_precision_score(known, rank[pairs]) for name, rank in rankings.items()}
