"""What each remedy of `fit` wins back, and what gaps cost."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from swlasso import fit, simulate
from tools.studies.designs import REMEDIES
from tools.studies.targets import Figure
from tools.studies.validate.seeds import repeat


def _cure(name: str, seed: int) -> dict[str, float]:
    truth, panel, options = REMEDIES[name](seed)
    naive = truth.score(fit(panel))["relative_error"]
    return {"naive": naive} | truth.score(fit(panel, **options)).to_dict()


def _loss_to_gaps(seed: int) -> float:
    truth = simulate(seed=seed)
    gappy = truth.panel.mask(np.random.default_rng([seed, 1]).random((200, 25)) < 0.05)
    return truth.score(fit(truth.panel))["auc"] - truth.score(fit(gappy))["auc"]


def remedies() -> Iterator[Figure]:
    for name in REMEDIES:
        score = repeat(partial(_cure, name), 50).mean()
        yield Figure(f"{name}: relative error of W, untreated", score["naive"])
        yield Figure(
            f"{name}: relative error of W, with the remedy", score["relative_error"], "< 0.85"
        )
        yield Figure(f"{name}: AUC, with the remedy", score["auc"], "> 0.8")
    yield Figure(
        "5% of cells missing: fall in AUC", repeat(_loss_to_gaps, 100)[0].mean(), "<= 0.04"
    )
