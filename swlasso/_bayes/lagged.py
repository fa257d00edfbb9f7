"""The lagged links: which source fills each of a row's slots.

A slot is empty, or holds any allowed source with the same chance. How often slots are filled is
learnt. A source's last value is close to the row's steps and own lags, so the row's coefficients
and its variance are integrated out. One slot can then be drawn exactly, among all its sources.
"""

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._bayes.metropolis import Random
from swlasso._bayes.prior import EQUALITY, VARIANCE
from swlasso._bayes.state import Model, State
from swlasso._model.design import DesignMatrix


def update_sources(
    model: Model, state: State, design: DesignMatrix, precision: Floats, random: Random
) -> None:
    """Draw one slot of every row. `precision` is that of each cell, but for its row's variance."""
    own, choices = state.own, model.panel.allowed.sum(axis=1, keepdims=True)
    filled = np.count_nonzero(state.sources >= 0)
    empty = model.slots * np.count_nonzero(choices) - filled
    odds = random.gamma(1 + filled) / random.gamma(model.slots - 1 + empty)  # one a row, at first
    state.sources[:, slot := random.integers(model.slots)] = -1
    design.fill_slots(state.sources)

    squares, slopes, lengths = _left_by_own_terms(state, design, precision)
    dof, mean, prior = np.exp(state.hyper[EQUALITY]), own.mean[-1], own.precision[-1]
    squares += dof * np.exp(state.hyper[VARIANCE])
    gains = (slopes + prior * mean) ** 2 / (lengths + prior) - prior * mean**2
    logs = -(dof + state.noise.dof[:, None]) / 2 * np.log(np.maximum(1 - gains / squares, 1e-14))
    logs += np.log(odds / np.maximum(choices, 1)) - np.log1p(lengths / prior) / 2
    logs = np.column_stack([np.zeros(len(logs)), np.where(model.panel.allowed, logs, -np.inf)])
    state.sources[:, slot] = (logs + random.gumbel(size=logs.shape)).argmax(axis=1) - 1
    design.fill_slots(state.sources)


def _left_by_own_terms(
    state: State, design: DesignMatrix, precision: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each row's sum of squares, its products with the sources' last values, and their squares."""
    own, (now, pasts) = state.own, np.split(design.sources, 2)
    (n, periods), places = now.shape, np.arange(own.steps.max())
    dates = np.where(places < own.steps[:, None], own.dates[:, places], periods)
    terms = np.hstack([design.table[design.own], np.arange(periods) >= dates[:, :, None]])
    target = now - state.weights @ now - own.mean @ terms[:, : len(own.mean)]
    jumps = np.where(places > 0, own.jump_precision[:, None], own.level_precision)
    priors = np.hstack([np.tile(own.precision, (n, 1)), jumps])

    weighted = terms * precision[:, None]
    gram = weighted @ terms.transpose(0, 2, 1) + priors[:, :, None] * np.eye(terms.shape[1])
    with_pasts = (weighted.reshape(-1, periods) @ pasts.T).reshape(n, -1, n)
    sides = np.dstack([with_pasts, weighted @ target[:, :, None]])
    solved = np.linalg.solve(gram, sides)
    crossed, explained = (sides * solved[:, :, n:]).sum(axis=1), (sides * solved).sum(axis=1)
    squares = (precision * target**2).sum(axis=1, keepdims=True) - explained[:, n:]
    slopes = (precision * target) @ pasts.T - crossed[:, :n]
    return squares, slopes, np.maximum(precision @ (pasts**2).T - explained[:, :n], 0.0)
