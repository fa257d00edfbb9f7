"""What each choice and each tuned constant of `fit_dynamic` buys: change one, and measure again.

The seeds are those of development, since this is the evidence on which the defaults rest.
"""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.signal import lfilter

from swlasso import Simulation, simulate
from tools.studies.designs import only_shocks
from tools.studies.targets import Figure
from tools.studies.validate.real import Panel, held_out_error, real_panels
from tools.studies.validate.seeds import default_fit, dynamic_panel

PANELS = 12
#: Each choice, fixed: arguments of `fit_dynamic`.
FIXED: list[tuple[str, Any]] = [
    ("factors", 0),
    ("factors", 4),
    ("price", 1.2),
    ("start", "breaks"),
    ("start", "none"),
    ("news", False),
    ("news", True),
]
#: Each tuned constant, by its place in `swlasso._dynamic`, with other values for it.
CONSTANTS: dict[str, list[Any]] = {
    "penalty.TO_ZERO": [0.0, 1.0],
    "penalty.TO_SYMMETRY": [0.0, 2.0],
    "steps.PENALTY": [2.0, 6.0],
    "scales.SMOOTHNESS": [1.0, 1000.0],
    "scores.FALSE_SHARE": [0.2, 0.8],
    "scores.FLAT": [0.0, 9.0],
    "path.PERIODS_A_LINK": [20, 200],
    "path.MARGIN": [1.0, 4.0],
    "path.SIGNAL": [1.0, 6.0],
    "path.OFFERED": [(2,)],
    "starts.FIRST_ROUNDS": [1],
    "ecm.STIFFNESS": [0.0, 1.0],
    "options.LAG_ORDER": [1],
    "estimator.MANY_BREAKS": [1],
    "estimator.SMOOTHING": [0.0, 0.25],
}


def ablation() -> Iterator[Figure]:
    if not (panels := list(real_panels().values())):
        return
    changes = [None, *FIXED, *((name, x) for name, values in CONSTANTS.items() for x in values)]
    rows = Parallel(-1)(delayed(_measure)(change, panels) for change in changes)
    for change, row in zip(changes, rows, strict=True):
        name = f"{change[0].split('.')[-1]} = {change[1]}" if change else "the defaults"
        for measure, value in row.items():
            yield Figure(f"{name}: {measure}", value)


def _measure(change: tuple[str, Any] | None, real: list[Panel]) -> dict[str, float]:
    options = {}
    with ExitStack() as stack:
        if change and change[0] in CONSTANTS:
            stack.enter_context(patch(f"swlasso._dynamic.{change[0]}", change[1]))
        elif change:
            options[change[0]] = change[1]
        errors = [held_out_error(panel, **options) for panel in real]
        return _simulated(options) | {"real": float(np.mean(errors))}


def _simulated(options: dict[str, Any]) -> dict[str, float]:
    def score(truths: list[Simulation], phi: float = 0.0) -> pd.Series:
        panels = [pd.DataFrame(lfilter([1], [1, -phi], each.panel, axis=0)) for each in truths]
        rows = [x.score(default_fit(y, **options)) for x, y in zip(truths, panels, strict=True)]
        return pd.DataFrame(rows).fillna(0).mean()

    dynamic = score([dynamic_panel(seed) for seed in range(PANELS)])
    plain = [simulate(breaks="none", seed=seed) for seed in range(PANELS // 3)]
    shocks = [default_fit(only_shocks(k, True).panel, **options) for k in range(PANELS)]
    persistent = [default_fit(_one_persistent_factor(k), **options) for k in range(PANELS // 3)]
    return {
        "dynamic": dynamic["relative_error"],
        "paper": score([simulate(seed=seed) for seed in range(PANELS // 3)])["relative_error"],
        "plain": score(plain)["relative_error"],
        "slow": score(plain, 0.9)["relative_error"],
        "breaks": (dynamic["recall"] + dynamic["precision"]) / 2,
        "false links": float(np.mean([len(each.links) for each in shocks])),
        "one factor": float(np.mean([len(each.links) for each in persistent])),
    }


def _one_persistent_factor(seed: int) -> pd.DataFrame:
    """y_t = 0.5 y_{t-1} + f_t + noise, where f_t has a lag of 0.8. There is no link."""
    random = np.random.default_rng(seed)
    factor = lfilter([1], [1, -0.8], random.normal(size=(300, 1)), axis=0)
    return pd.DataFrame(lfilter([1], [1, -0.5], factor + random.normal(size=(300, 25)), axis=0))
