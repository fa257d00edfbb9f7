"""The breaks that `fit` finds, and the links that it finds in pure noise."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from swlasso import fit, simulate
from tools.studies.targets import Figure
from tools.studies.validate.seeds import repeat


def _score(design: dict[str, Any], seed: int) -> pd.Series:
    truth = simulate(**design, seed=seed)
    return truth.score(fit(truth.panel))


def breaks() -> Iterator[Figure]:
    for pattern, precision in (("paper", ">= 0.9"), ("staggered", ">= 0.8")):
        score = repeat(partial(_score, {"breaks": pattern}), 100).mean()
        yield Figure(f"{pattern} breaks: recall", score["recall"], ">= 0.9")
        yield Figure(f"{pattern} breaks: precision", score["precision"], precision)
    for periods, side in ((200, 5), (70, 5), (100, 7), (70, 7)):
        design = {"rho": 0, "breaks": "none", "times": periods, "shape": (side, side)}
        row_sum = repeat(partial(_score, design), 100)["bias_w"].mean() * (side**2 - 1)
        yield Figure(f"white noise, T = {periods}, n = {side**2}: mean row sum", row_sum, "< 0.15")
