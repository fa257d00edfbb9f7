"""The table of linked pairs, for any estimator that can say how sure they are."""

from functools import partial
from typing import cast

import numpy as np
import pandas as pd

from swlasso._api.fitted import Fitted
from swlasso._base.arrays import Ints
from swlasso._base.warning import warn
from swlasso._checks.verdict import failed_for_links
from swlasso._inference import discoveries, wild_bootstrap
from swlasso._inference.discoveries import Discoveries
from swlasso._model.estimate import Estimate, PenalisedDynamic
from swlasso._model.tuning import FactorPath, pair_scores
from swlasso._panel.options import Replication

NULL_DRAWS = 40


class FailedCheckWarning(UserWarning):
    """The false discovery rate is in doubt."""


def discover(fitted: Fitted[PenalisedDynamic], draws: int, given: Replication) -> Discoveries:
    """Calibrate a dynamic fit's scores on bootstrap samples that have only its surest links."""
    estimate, allowed = fitted.estimate, fitted.prepared.allowed
    sure = pair_scores(estimate.link_scores, allowed) > discoveries.SURE
    dgp = wild_bootstrap.with_weights(estimate, estimate.weights * sure)
    draw = partial(wild_bootstrap.draw_panel, dgp)
    measure = partial(discoveries.null_scores, allowed, dgp)
    nulls = fitted.replicates("false discoveries", draw, measure, draws, given)
    path = cast(FactorPath, fitted.complete.path)
    return discoveries.calibrated(estimate, allowed, path.holds, nulls)


def warn_of_failed_checks(fitted: Fitted[Estimate]) -> None:
    """Bootstrap samples suit the model, so they cannot show the false pairs of a misfit."""
    if failed := failed_for_links(fitted.findings):
        doubt = (
            f"More of these pairs may be false than fdr says, as the check for {failed[0]} failed."
        )
        warn(f"{doubt} See the summary.", FailedCheckWarning)


def listed_pairs(found: Discoveries, fdr: float) -> tuple[Ints, Ints]:
    """The rows and columns in W of the listed pairs' likelier directions, surest pair first."""
    i, j = np.nonzero(np.triu(found.q_values <= fdr, 1))
    order = np.argsort(-found.strength[i, j], kind="stable")
    turned = found.direction[j, i] > found.direction[i, j]
    return np.where(turned, j, i)[order], np.where(turned, i, j)[order]


def pair_table(fitted: Fitted[Estimate], found: Discoveries, fdr: float) -> pd.DataFrame:
    (targets, sources), weights = listed_pairs(found, fdr), fitted.estimate.weights
    locations = fitted.prepared.locations
    return pd.DataFrame(
        {
            "source": locations[sources],
            "target": locations[targets],
            "weight": weights[targets, sources],
            "reverse_weight": weights[sources, targets],
            "q_value": found.q_values[targets, sources],
            "direction": found.direction[targets, sources],
        }
    )
