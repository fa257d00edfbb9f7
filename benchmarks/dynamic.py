"""Whole fits by `fit_dynamic` on the dynamic design, its factor path included."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import swlasso
from benchmarks.measure import alone, reference, seconds
from tools.studies.targets import Figure
from tools.studies.validate.seeds import FIRST_SEED, dynamic_panel

PANELS = 10  # the number of rounds differs between panels
LONG = 500
# For each lattice: the targets for its time in reference fits, its peak GB, and its AUC.
LARGE = {(20, 20): ("<= 3", "<= 1.5", ">= 0.9"), (25, 40): ("", "<= 1.5", "")}


def dynamic() -> Iterator[Figure]:
    yardstick = reference()[0]
    panels = [dynamic_panel(FIRST_SEED + k).panel for k in range(PANELS)]
    fits = [partial(swlasso.fit_dynamic, panel, progress=False) for panel in panels]
    fits[0]()
    taken = float(np.median([seconds(fit, 3) for fit in fits]))
    yield Figure("n = 25, T = 240: seconds", taken)
    yield Figure("n = 25, T = 240: in reference fits", taken / yardstick, "<= 0.05")

    for shape, (quick, lean, right) in LARGE.items():
        size = f"n = {shape[0] * shape[1]}, T = {LONG}"
        taken, peak, score, *_ = alone("fit_dynamic", shape, LONG, lifelike=True, seed=FIRST_SEED)
        yield Figure(f"{size}: seconds", taken)
        yield Figure(f"{size}: in reference fits", taken / yardstick, quick)
        yield Figure(f"{size}: peak GB of the process", peak, lean)
        yield Figure(f"{size}: AUC", score["auc"], right)
