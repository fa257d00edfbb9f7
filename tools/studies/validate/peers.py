"""Who ranks the linked pairs of the dynamic design best: `fit_dynamic`, or a method in common use?

Each peer runs in several settings and is credited with its best, in hindsight. Each gives every
pair a score of its own, with a sign, since the true links are positive.
"""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import average_precision_score, roc_auc_score

from swlasso._base.arrays import Floats
from tools import ROOT
from tools.studies.known_map import standardised
from tools.studies.targets import Figure
from tools.studies.validate.graphical_lasso import precision_matrix
from tools.studies.validate.seeds import FIRST_SEED, default_fit, dynamic_panel, repeat
from tools.studies.validate.varlingam import TIE

PANELS = 30
PENALTIES = (0.003, 0.01, 0.03, 0.1)
MEASURES = {"AUC": roc_auc_score, "average precision": average_precision_score}
LINGAM = ROOT / "_build" / "lingam"  # the environment that `make validate` makes

Rankings = dict[tuple[str, str], Floats]  # for each method and setting, a score for every pair


def peers() -> Iterator[Figure]:
    if not (LINGAM / ".ready").exists():
        print("  skipped: it needs lingam, which `make validate` installs on Python 3.11 or 3.12")
        return
    best = _mean_scores().groupby("method", sort=False).max()
    ours = best.loc["fit_dynamic"]
    for method, row in best.iterrows():
        for measure in MEASURES:
            yield Figure(f"{method}: {measure}", row[measure])
    for method, row in best.drop("fit_dynamic").iterrows():
        for measure in MEASURES:
            yield Figure(f"lead over {method} in {measure}", ours[measure] - row[measure], "> 0")


def _mean_scores() -> pd.DataFrame:
    """The measures of each method in each setting, as means over the panels."""
    truths = [dynamic_panel(FIRST_SEED + k) for k in range(PANELS)]
    rankings = repeat(_rankings, PANELS).to_dict("list")
    rankings |= _varlingam([truth.panel.to_numpy() for truth in truths])
    rows = []
    for (method, setting), each_panel in rankings.items():
        for truth, ranks in zip(truths, each_panel, strict=True):
            weights, pairs = truth.weights.to_numpy(), np.triu_indices(len(ranks), 1)
            linked = (weights + weights.T)[pairs] > 0
            scores = {name: measure(linked, ranks[pairs]) for name, measure in MEASURES.items()}
            rows.append({"method": method, "setting": setting} | scores)
    return pd.DataFrame(rows).groupby(["method", "setting"], sort=False).mean()


def _rankings(seed: int) -> Rankings:
    panel = dynamic_panel(seed).panel
    evidence = default_fit(panel).evidence.to_numpy()
    rankings = {("fit_dynamic", "defaults"): evidence + evidence.T}
    for name, values in preparations(panel.to_numpy()).items():
        correlation = np.asarray(np.corrcoef(values.T))
        rankings["correlation", name] = correlation
        for penalty in PENALTIES:
            ranks = partial_correlations(correlation, penalty)
            rankings["graphical lasso", f"{name}, penalty {penalty}"] = ranks
    return rankings


def preparations(values: Floats) -> dict[str, Floats]:
    """The panel as an analyst might clean it, against lags, volatility and a common factor."""
    levels = standardised(values, len(values))
    past, present = levels[:-1], levels[1:]
    own_lags = (past * present).sum(axis=0) / (past**2).sum(axis=0)
    news = standardised(present - own_lags * past, len(present))
    evened = news / news.std(axis=1, keepdims=True)
    plain = {"levels": levels, "less own lag": news, "less own lag, times scaled": evened}
    return plain | {
        f"{name}, less mean": y - y.mean(axis=1, keepdims=True) for name, y in plain.items()
    }


def partial_correlations(correlation: Floats, penalty: float) -> Floats:
    """The graphical lasso's. Those at 0 are ordered by how near they are to entering."""
    precision = precision_matrix(correlation, penalty)
    scale = np.sqrt(np.diag(precision))
    return -precision / np.outer(scale, scale) + TIE * (correlation - np.linalg.inv(precision))


def _varlingam(panels: list[Floats]) -> Rankings:
    """It fits lags itself. Taking out the mean would make its regressions singular."""
    levels = np.array([standardised(values, len(values)) for values in panels])
    prepared = {"levels": levels, "less median": levels - np.median(levels, 2, keepdims=True)}
    script = Path(__file__).with_name("varlingam.py")
    rankings: Rankings = {}
    with tempfile.TemporaryDirectory() as folder:
        given, found = Path(folder, "panels.npy"), Path(folder, "scores.npz")
        for name, values in prepared.items():
            np.save(given, values)
            subprocess.run([LINGAM / "bin" / "python", "-I", script, given, found], check=True)
            with np.load(found) as scores:
                rankings |= {("VARLiNGAM", f"{name}, {kind}"): scores[kind] for kind in scores}
    return rankings
