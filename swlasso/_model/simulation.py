"""The paper's designs: its three schemes of weights, and its patterns of breaks."""

from collections.abc import Mapping
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from swlasso._base.arrays import Floats
from swlasso._base.checking import check_choice
from swlasso._model.multiplier import spectral_radius

SCHEMES = ("queen", "random", "blocks")
Pattern: TypeAlias = (
    Literal["paper", "staggered", "none"] | Mapping[int, Mapping[int, float]] | ArrayLike
)


def checked_weights(matrix: Floats) -> Floats:
    """Refuse a W that the model cannot have."""
    if matrix.ndim != 2 or len(matrix) != matrix.shape[1] or not np.isfinite(matrix).all():
        raise ValueError(f"weights must be a square table of numbers; got shape {matrix.shape}.")
    if matrix.diagonal().any():
        raise ValueError("weights must have a zero diagonal.")
    if (radius := spectral_radius(matrix)) >= 1 - 1e-12:
        raise ValueError(f"weights must have a spectral radius below 1; got {radius:.3f}.")
    return matrix


def draw_scheme(name: str, shape: tuple[int, int], random: np.random.Generator) -> Floats:
    """A row-standardised scheme. An empty row stays empty; an empty matrix is drawn again."""
    n = shape[0] * shape[1]
    linked = np.zeros((n, n), bool)
    while not linked.any():
        if name == "queen":
            row, column = np.divmod(np.arange(n), shape[1])
            linked = (abs(row - row[:, None]) <= 1) & (abs(column - column[:, None]) <= 1)
        elif name == "random":
            linked = random.random((n, n)) < 0.2
        else:
            for height, width in random.integers(1, min(5, n) + 1, size=(3, 2)):
                top, left = random.integers(n - height + 1), random.integers(n - width + 1)
                linked[top : top + height, left : left + width] = True
        np.fill_diagonal(linked, False)
    return np.asarray(linked / np.maximum(linked.sum(axis=1, keepdims=True), 1))


def with_signs(weights: Floats, share: float, random: np.random.Generator) -> Floats:
    """This share of the linked pairs, picked at random, turns negative in both directions."""
    i, j = np.nonzero(np.triu((weights != 0) | (weights.T != 0)))
    picked, signs = random.permutation(len(i))[: round(share * len(i))], np.ones_like(weights)
    signs[i[picked], j[picked]] = signs[j[picked], i[picked]] = -1.0
    return checked_weights(weights * signs + 0.0)


def lattice(shape: tuple[int, int]) -> Floats:
    """Each location's x and y. They are numbered row by row, from the top."""
    row, column = np.divmod(np.arange(shape[0] * shape[1]), shape[1])
    return np.column_stack([column, shape[0] - 1 - row]).astype(float)


def draw_means(pattern: Pattern, periods: int, n: int, random: np.random.Generator) -> Floats:
    """The local means, periods by locations, of a named pattern or of given steps."""
    means = np.zeros((periods, n))
    if isinstance(pattern, str):
        check_choice("breaks", pattern, ["paper", "staggered", "none"])
        margin = max(periods // 10, 1)
        for i in range(n if pattern != "none" else 0):
            up, down, rise = periods // 2, 3 * periods // 4, periods // 4
            if pattern == "staggered":
                up, down = np.sort(random.integers(margin, periods - 2 * margin + 1, size=2))
                down, rise = down + margin, int(random.integers(margin, periods - margin + 1))
            if i < round(0.4 * n):
                means[up:down, i] = 3.0
            else:
                means[rise:, i] = 7.0
    elif isinstance(pattern, Mapping):
        for location, steps in pattern.items():
            for time, size in steps.items():
                if location not in range(n) or time not in range(1, periods):
                    raise ValueError(
                        f"A break at location {location!r}, period {time!r} is outside the "
                        f"locations 0 to {n - 1} or the periods 1 to {periods - 1}."
                    )
                means[time:, location] += size
    else:
        means = np.array(pattern, dtype=float)
    if means.shape != (periods, n) or not np.isfinite(means).all():
        raise ValueError(
            f"breaks must give {periods} by {n} finite local means; got {means.shape}."
        )
    return means
