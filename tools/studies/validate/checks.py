"""How often each check of `fit` fires, on clean panels and on those that violate an assumption."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd

from swlasso import fit, simulate
from tools.studies.targets import Figure
from tools.studies.validate.seeds import repeat
from tools.studies.violations import VIOLATED, Call, clean


def checks() -> Iterator[Figure]:
    queen = repeat(partial(_fired, lambda seed: (simulate(seed=seed).panel, {})), 200).mean()
    settings = repeat(partial(_fired, clean), 360).mean()
    for name in queen.index:
        yield Figure(f"{name}: fires on clean Queen panels", queen[name], "<= 0.05")
        target = "" if name == "rows at the bound" else "<= 0.05"  # it states a fact of the fit
        yield Figure(f"{name}: fires on the paper's 18 settings", settings[name], target)
        for (check, fault), draw in VIOLATED.items():
            if check == name:
                rate = repeat(partial(_fired, draw), 100)[name].mean()
                yield Figure(f"{name}: fires on {fault}", rate, ">= 0.9")


def _fired(draw: Callable[[int], Call], seed: int) -> pd.Series:
    panel, options = draw(seed)
    with warnings.catch_warnings():  # the table of checks says the same
        warnings.simplefilter("ignore", UserWarning)
        return fit(panel, **options).checks()["fired"]
