"""The score statistics of the links, and the threshold that is read off them."""

import numpy as np
from scipy.special import ndtri

from swlasso._base.arrays import Floats
from swlasso._dynamic import rows
from swlasso._dynamic.ecm import ECMState
from swlasso._dynamic.links import MOST_ACTIVE
from swlasso._dynamic.networks import FreeLinks
from swlasso._dynamic.penalty import Penalty
from swlasso._model.tuning import pair_scores

FALSE_SHARE = 0.5  # of the pairs that pass the threshold: a weak false link costs little
FLAT = 0.85  # an sd of the pairs' scores: it is about 0.7 with no link, and from 1 up with links


def link_scale(fit: ECMState) -> Floats:
    """The root of each link's and lagged link's information; 0 where there may be none."""
    information, allowed = np.empty_like(fit.network.coefficients), fit.panel.allowed
    none = rows.Active.none(len(allowed), 1, fit.design.first_source)
    fit.each_row(rows.source_information, none, information)
    return np.sqrt(information) * np.hstack([allowed, allowed & (1 in fit.design.lags)])


def score_statistics(fit: ECMState, scale: Floats) -> Floats:
    """The likelihood's slope in each link, with its own term put back, in standard errors."""
    slopes = (fit.fit.precision * fit.found.residuals) @ fit.design.sources.T
    slopes[:, : len(scale)] -= fit.overlap.periods * fit.overlap.roots * fit.network.multiplier
    scores = slopes / np.where(scale > 0, scale, np.inf)
    return np.asarray(scores + scale * fit.network.coefficients)


def pair_statistics(fit: ECMState, scale: Floats) -> Floats:
    """For each pair, the mean score of its allowed directions, with both its weights put back."""
    now, allowed = np.s_[:, : len(scale)], fit.panel.allowed
    reverse = fit.overlap.periods * fit.overlap.roots**2 * fit.network.coefficients[now].T
    z = score_statistics(fit, scale)[now] + reverse / np.where(allowed, scale[now], np.inf)
    return np.abs(pair_scores(z, allowed)) if fit.panel.signed else pair_scores(z, allowed)


def penalise(fit: ECMState, threshold: float, growth: float = 1.0) -> float:
    """Set the links' penalty to `growth` times `threshold`, in the fit's present standard errors.

    A `threshold` of 0 asks for Benjamini and Hochberg's cut-off, which is low in a dense network
    and high in an empty one. Return the one that is used.
    """
    scale, allowed, n = link_scale(fit), fit.panel.allowed, len(fit.used)
    if not threshold:
        ranked = np.sort(pair_statistics(fit, scale)[np.triu(allowed | allowed.T)])[::-1]
        if fit.factors.count and len(ranked) and not fit.network.penalty and ranked.std() < FLAT:
            ranked -= max(np.median(ranked), 0)  # links spread the scores; a factor only lifts them
        shares = np.linspace(0, 1, max(len(ranked), 1) + 1)[1:].clip(0, min(MOST_ACTIVE / n, 0.5))
        cutoffs = -ndtri(FALSE_SHARE * shares / (1 + fit.panel.signed))
        threshold = float(cutoffs[np.flatnonzero(ranked >= cutoffs).max(initial=0)] / growth)
    if isinstance(fit.network, FreeLinks):
        fit.network.scale = scale
        fit.network.penalty = Penalty.of(scale, threshold * growth, fit.overlap.periods)
    return threshold
