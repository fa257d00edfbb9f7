"""A sampler's draws of a table that is mostly 0."""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Ints

Cells = tuple[Ints, Ints, Floats]  # the rows, the columns and the values of one draw


class Draws(NamedTuple):
    """The cells that are not 0 in each draw of a table, sorted by draw."""

    draw: Ints
    row: Ints
    column: Ints
    value: Floats

    def table(self, draw: int, shape: tuple[int, ...]) -> Floats:
        """One draw, in full."""
        own = slice(*np.searchsorted(self.draw, [draw, draw + 1]))
        table = np.zeros(shape)
        table[self.row[own], self.column[own]] = self.value[own]
        return table


def numbered(draws: list[Cells]) -> Draws:
    numbers = np.repeat(np.arange(len(draws)), [len(rows) for rows, _, _ in draws])
    return Draws(numbers, *map(np.concatenate, zip(*draws, strict=True)))
