"""Transforms of each location's series, and the way back from them."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from swlasso._base.advice import Message
from swlasso._base.arrays import Floats
from swlasso._base.labels import refuse_cells
from swlasso._base.threads import Workers
from swlasso._breaks.stage1 import residual_sd

Inverse = Callable[[Floats], Floats]


def apply_transform(
    name: str, values: Floats, periods: pd.Index, locations: pd.Index
) -> tuple[Floats, Inverse | None]:
    """Transform an n by T array with NaN gaps. Differences lose a period and the inverse."""
    if name in ("log", "growth"):
        problem = Message(
            "{transform} takes logarithms, so it needs positive values", transform=name
        )
        advice = "Try 'log1p'." if np.nanmin(values) == 0 else "Try 'pit' or 'difference'."
        refuse_cells(values <= 0, values, periods, locations, problem, advice)
        values = np.log(values)
    if name == "log1p":
        problem = Message("{transform} is for counts, and takes no value below 0", transform=name)
        refuse_cells(values < 0, values, periods, locations, problem, "Try 'pit' or 'difference'.")
        return np.log1p(values), _counts
    if name in ("growth", "difference"):
        return np.diff(values), None
    if name == "log":
        return values, np.exp
    if name == "scale":
        sd = _noise_sd(values)
        return values / sd, partial(np.multiply, sd)
    scores = normal_scores(values)
    return scores, partial(_interpolate, values, scores)


def transform_like(
    name: str, fitted: Floats, values: Floats, periods: pd.Index, locations: pd.Index
) -> Floats:
    """Transform `values` by the very function that transformed `fitted`.

    So no cell's transformed value depends on a later one. The PIT stays within the fitted range.
    """
    if name == "scale":
        return values / _noise_sd(fitted)
    if name == "pit":
        return _interpolate(normal_scores(fitted), fitted, values)
    return apply_transform(name, values, periods, locations)[0]


def undone(
    names: list[str], values: Floats, paths: Iterator[Floats], overlap: int
) -> Iterator[Floats]:
    """Take `paths` back through the transforms of `values`, a period at a time.

    Their first `overlap` periods are the last of `values`. Changes add up from the last level seen.
    """
    if not names:
        yield from paths
        return
    transformed, inverse = apply_transform(names[0], values, pd.Index([]), pd.Index([]))
    paths = undone(names[1:], transformed, paths, overlap)
    if inverse:
        yield from map(inverse, paths)
        return
    known = (np.log(values) if names[0] == "growth" else values)[:, :, None]
    level = known[:, -overlap - 1]
    for t, change in enumerate(paths, -overlap):
        level = (
            level + change
            if t >= 0
            else np.where(np.isnan(known[:, t]), level + change, known[:, t])
        )
        yield np.exp(level) if names[0] == "growth" else level


def _counts(logs: Floats) -> Floats:
    return np.maximum(np.expm1(logs), 0.0)


def _noise_sd(values: Floats) -> Floats:
    return residual_sd(np.nan_to_num(values), ~np.isnan(values), Workers())[:, None]


def normal_scores(values: Floats) -> Floats:
    """The normal PIT: the normal quantile of rank / (count + 1). Ties share their mean rank."""
    from scipy.special import ndtri

    ranks = pd.DataFrame(values).rank(axis=1).to_numpy()
    counts = (~np.isnan(values)).sum(axis=1, keepdims=True)
    return np.ascontiguousarray(ndtri(ranks / (counts + 1)))


def _interpolate(images: Floats, points: Floats, new: Floats) -> Floats:
    """Extend each row's rising map from `points` to `images`. Beyond them, stay at the nearest."""
    rows = zip(new, points, images, ~np.isnan(images), strict=True)
    return np.array([np.interp(x, np.sort(z[seen]), np.sort(y[seen])) for x, z, y, seen in rows])
