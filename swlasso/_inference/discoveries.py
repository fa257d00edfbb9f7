"""Which pairs are linked, with the share of false ones under control.

Where a sampler gives each pair a probability, the share follows from those. A panel that is too
large for it has only its scores.

A pair's score is the mean of its two z-scores. Read as normal, those would list pairs where there
are none. So their spread under "no link" is taken from panels drawn from the fitted model with
all but its surest links removed, and fitted again.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from swlasso._base.arrays import Floats, Mask
from swlasso._model.data import Data
from swlasso._model.estimate import Estimate
from swlasso._model.tuning import pair_scores

SURE = 2.5  # the score from which a pair keeps its links in the bootstrap samples
#: As `make validate` measures it. A test holds these figures against the stored ones.
RECORD = (
    "A direction is only what the model implies. On a river and a road network, 44 of the 69 "
    "directions that it called over 90% sure were right."
)


class NullScores(NamedTuple):
    """Of one replicate: the scores of the unlinked pairs, and each link's lead over its reverse."""

    scores: Floats
    leads: Floats


class Discoveries(NamedTuple):
    """Two symmetric n by n tables; how likely it is that j -> i is the stronger link; and W."""

    q_values: Floats
    strength: Floats
    direction: Floats
    weights: Floats


def null_scores(allowed: Mask, truth: Estimate, _: Data, fit: Estimate) -> NullScores:
    pairs, linked = np.triu(allowed | allowed.T), truth.linked | truth.linked.T
    lead = fit.link_scores - fit.link_scores.T
    return NullScores(pair_scores(fit.link_scores, allowed)[pairs & ~linked], lead[pairs & linked])


def q_values(scores: Floats, null: Floats) -> Floats:
    """For each score, the least share of false discoveries at which it is listed.

    That is Benjamini and Hochberg's rule, which counts every pair as one that may be unlinked.
    Storey's estimate of their number would be far too low in a dense network: what is shrunk off
    the true links lifts the scores of all other pairs, by more than it does in the bootstrap
    samples.
    """
    p = (1 + len(null) - np.searchsorted(np.sort(null), scores)) / (1 + len(null))
    order = np.argsort(-scores, kind="stable")
    rates = len(p) * p[order] / np.arange(1, len(p) + 1)
    q = np.empty(len(p))
    q[order] = np.minimum.accumulate(rates[::-1])[::-1].clip(max=1)
    return q


def calibrated(
    estimate: Estimate, allowed: Mask, holds: Mask, draws: list[NullScores]
) -> Discoveries:
    """No pair is listed unless it has a link, and `holds` along the factor path."""
    pairs, scores = np.triu(allowed | allowed.T), pair_scores(estimate.link_scores, allowed)
    null = np.concatenate([each.scores for each in draws])
    if len(null) < len(draws):  # every pair is sure, so none shows what chance gives
        null = 1.5 * np.random.default_rng(0).standard_normal(10_000)
    q = np.ones(scores.shape)
    q[pairs] = q_values(scores[pairs], null)
    q[~(holds & (estimate.linked | estimate.linked.T))] = 1.0

    # How far one direction's lead over the other moves from one bootstrap sample to the next.
    leads = np.array([each.leads for each in draws])
    spread = np.sqrt(leads.var(axis=0, ddof=1).mean()) if leads.size else np.inf
    direction = ndtr((estimate.link_scores - estimate.link_scores.T) / spread)
    direction = np.where(allowed & allowed.T, direction, allowed)
    return Discoveries(np.minimum(q, q.T), scores, direction, estimate.weights)


def from_probabilities(pair: Floats, direction: Floats, weights: Floats) -> Discoveries:
    """A posterior needs no draws: the expected share of false pairs is the mean of 1 - p."""
    upper = np.triu_indices(len(pair), 1)
    order = np.argsort(-pair[upper], kind="stable")
    rates, q = np.empty(len(order)), np.ones(pair.shape)
    rates[order] = np.cumsum(1 - pair[upper][order]) / np.arange(1, len(order) + 1)
    q[upper] = np.where(pair[upper] > 0, rates, 1.0)
    return Discoveries(np.minimum(q, q.T), pair, direction, weights)


def from_chains(weights: Floats, fit: Estimate, holds: Mask) -> Discoveries:
    """From draws of W. A pair must be more likely than not, and one of the fit's that `holds`.

    Its weights are means over the draws that link it. The scores rank the pairs that all link.
    """
    sizes, reverse = np.abs(weights), np.abs(weights.transpose(0, 2, 1))
    counts, wins = (sizes + reverse > 0).sum(axis=0), (sizes > reverse).sum(axis=0)
    chance = (
        counts / len(weights) * (holds & (fit.linked | fit.linked.T) & (2 * counts > len(weights)))
    )
    found = from_probabilities(chance, wins / counts.clip(1), weights.sum(axis=0) / counts.clip(1))
    return found._replace(strength=fit.link_scores + fit.link_scores.T)
