"""What the larger model costs where the paper's model is true."""

from collections.abc import Iterator
from functools import partial
from typing import Literal

from swlasso import fit, simulate
from tools.studies.targets import Figure
from tools.studies.validate.seeds import default_fit, repeat

PANELS = 40
SCHEMES: dict[str, Literal["queen", "random"]] = {"Queen": "queen", "random": "random"}


def dynamic_paper() -> Iterator[Figure]:
    for name, scheme in SCHEMES.items():
        error = repeat(partial(_errors, scheme), PANELS).mean()
        yield Figure(f"{name}: fit_dynamic", error["fit_dynamic"])
        yield Figure(f"{name}: fit", error["fit"])
        yield Figure(f"{name}: ratio", error["fit_dynamic"] / error["fit"], "<= 1.05")


def _errors(scheme: Literal["queen", "random"], seed: int) -> dict[str, float]:
    truth = simulate(scheme, rho=0.5, times=200, seed=seed)
    results = {"fit_dynamic": default_fit(truth.panel), "fit": fit(truth.panel, threads=1)}
    return {name: truth.score(result)["relative_error"] for name, result in results.items()}
