"""How near an estimate is to the truth. The diagonal of W never counts."""

from functools import cache

import numpy as np
import pandas as pd

from swlasso._base.arrays import Floats, Mask

NEAR = 2  # a break is found if one is reported within this many periods of it


@cache
def names(keys: tuple[str, ...]) -> pd.Index:
    """The measures' index, made once: a study scores thousands of fits."""
    return pd.Index(keys)


def _ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole else np.nan


def of_weights(true: Floats, estimate: Floats, linked: Mask) -> dict[str, float]:
    """The paper's four measures of W."""
    off = ~np.eye(len(true), dtype=bool)
    error, real, found = (estimate - true)[off], true[off] != 0, linked[off]
    return {
        "bias_w": error.mean(),
        "mae_w": np.abs(error).mean(),
        "specificity": _ratio((~real & ~found).sum(), (~real).sum()),
        "sensitivity": _ratio((real & found).sum(), real.sum()),
    }


def beyond_paper(true: Floats, estimate: Floats, ranks: Floats) -> dict[str, float]:
    """The baseline W = 0, the relative Frobenius error, and the AUC of link detection."""
    off = ~np.eye(len(true), dtype=bool)
    return {
        "mae_w_zero": np.abs(true[off]).mean(),
        "relative_error": _ratio(
            float(np.linalg.norm(estimate - true)), float(np.linalg.norm(true))
        ),
        "auc": link_auc(true, ranks),
    }


def link_auc(true: Floats, ranks: Floats) -> float:
    off = ~np.eye(len(true), dtype=bool)
    return auc(ranks[off], true[off] != 0)


def direction(true: Floats, ranks: Floats) -> float:
    """The share of one-way links that outrank their reverse; a tie counts half."""
    one_way = (true != 0) & (true.T == 0)
    return _ratio((np.sign(ranks - ranks.T)[one_way] + 1).sum() / 2, one_way.sum())


def auc(scores: Floats, real: Mask) -> float:
    """The chance that a real case scores above a false one; a tie counts half."""
    false = np.sort(scores[~real])
    below = sum(np.searchsorted(false, scores[real], side).sum() for side in ("left", "right"))
    return _ratio(below / 2, real.sum() * len(false))


def of_breaks(true: Mask, found: Mask) -> dict[str, float]:
    """Recall and precision. Each reported break can answer for one true break only."""
    stride = true.shape[1] + NEAR + 1  # keeps the locations apart on one line
    wanted, offered = ((stride * i + t).tolist() for i, t in map(np.nonzero, (true, found)))
    hits = k = 0
    for time in wanted:
        while k < len(offered) and offered[k] < time - NEAR:
            k += 1
        if k < len(offered) and offered[k] <= time + NEAR:
            hits, k = hits + 1, k + 1
    return {"recall": _ratio(hits, len(wanted)), "precision": _ratio(hits, len(offered))}
