"""The long studies, read from their stored rows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from swlasso.book import published
from tools.studies import RESULTS
from tools.studies.targets import Figure

KEYS = ["rho", "times", "scheme"]


def table1() -> Iterator[Figure]:
    ours = pd.read_csv(RESULTS / "table1.csv").groupby(KEYS).mean()
    paper = published(RESULTS / "published.csv")
    for name in ("mae_w", "mae_a"):
        yield Figure(
            f"{name} / published, worst setting", (ours[name] / paper[name]).max(), "<= 1.15"
        )
    found = (ours - paper)[["sensitivity", "specificity"]].sum(axis=1)
    yield Figure("sensitivity + specificity - published, worst setting", found.min(), ">= -0.10")


def bayes() -> Iterator[Figure]:
    rows = pd.read_csv(RESULTS / "bayes.csv")
    mean, paper = rows.groupby(KEYS).mean(), published(RESULTS / "published.csv")
    errors, fit_error = rows.groupby(KEYS).sem(), mean["fit: relative_error"]
    for measure, name, unit, sign, released in (
        ("mae_a / published", "mae_a", paper["mae_a"], "<=", 0.42),
        ("relative error of W / that of fit", "relative_error", fit_error, "<=", 0.71),
        ("AUC", "auc", 1.0, ">=", 0.87),
    ):
        value, error = (table[f"bayes: {name}"] / unit for table in (mean, errors))
        room = 2 * np.linalg.norm(error) / len(error) * (1 if sign == "<=" else -1)
        yield Figure(measure, value.mean(), f"{sign} {released + room:.3f}")
    worst = (mean["bayes: relative_error"] / fit_error).max()
    yield Figure("relative error of W / that of fit, worst setting", worst, "<= 1.10")
    yield Figure("default runs that converge", rows["converged"].mean(), ">= 0.9")
    yield Figure("sweeps kept of each chain, median", rows["sweeps"].median())
    by = pd.read_csv(RESULTS / "bayes_designs.csv").groupby("design").mean()
    auc, staggered = by["bayes: auc"], by.loc["staggered breaks"]
    for name in ("queen 0.5, coordinates", "queen 0.75, coordinates"):
        yield Figure(f"{name}: AUC", auc[name], ">= 0.99")
    yield Figure(
        "random: AUC lost to coordinates", auc["random"] - auc["random, coordinates"], "<= 0.01"
    )
    for name in ("recall", "precision"):
        yield Figure(f"staggered breaks: {name}", staggered[f"bayes: {name}"], ">= 0.93")
    gain = staggered["bayes: mae_a"] / staggered["fit: mae_a"]
    yield Figure("staggered breaks: mae_a / that of fit", gain, "<= 0.5")
    yield Figure("W = 0: links above 0.5 in a panel", by.loc["W = 0", "bayes: links"], "<= 1")


def calibration() -> Iterator[Figure]:
    """The distance from the mean stated probability to the share of real links, in five bins."""
    rows = pd.read_csv(RESULTS / "bayes.csv")
    groups = [("all", rows, "<= 0.08"), *((k, own, "<= 0.12") for k, own in rows.groupby("scheme"))]
    for name, own, target in groups:
        for k in range(5):
            count, stated, real = (
                own[f"bin {k}: {part}"].sum() for part in ("count", "stated", "real")
            )
            measure = f"{name}, {k / 5:.1f} to {(k + 1) / 5:.1f}"
            yield Figure(measure, abs(stated - real) / count, target)
