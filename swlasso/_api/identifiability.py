"""`identifiability`: can these links be told from these breaks?"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from swlasso._base.arrays import Floats, Ints
from swlasso._base.labels import positions, refuse_repeats
from swlasso._model.identification import covariance_rank, link_ranks
from swlasso._model.multiplier import Multiplier, spectral_radius

MOST_LINKS = 6000  # the covariance's rank takes the eigenvalues of a matrix of this order
DUST = 1e-10  # a weight below this is what rounding left of a 0


@dataclass(frozen=True, eq=False, repr=False)
class Identifiability:
    """The ranks that `identifiability` finds. Full rank means locally identified.

    Attributes
    ----------
    parameters : int
        The number of levels and links: the columns of both matrices.
    printed_rank : int
        The rank of H̃ as the paper's Proposition 1 prints it.
    jacobian_rank : int
        The rank of the true derivative of the overall means, whose level columns are steps.
    rows : DataFrame
        For each location: its ``levels`` and ``links``, the ``rank`` that its links add to the
        Jacobian, and whether the means leave its row ``identified``.
    """

    parameters: int
    printed_rank: int
    jacobian_rank: int
    rows: pd.DataFrame
    _weights: Floats

    @property
    def by_proposition(self) -> bool:
        """Whether Proposition 1 holds as printed."""
        return self.printed_rank == self.parameters

    @property
    def by_means(self) -> bool:
        """Whether the overall means alone identify all links and levels."""
        return self.jacobian_rank == self.parameters

    @cached_property
    def by_covariance(self) -> bool:
        """Whether the covariance alone identifies the links, given equal variances."""
        links = np.count_nonzero(self._weights)
        if links > MOST_LINKS:
            raise ValueError(f"This check takes at most {MOST_LINKS:,} links; got {links:,}.")
        return bool(covariance_rank(self._weights) == links)

    def __repr__(self) -> str:
        return (
            f"{self.parameters} parameters: {self.rows['levels'].sum()} levels and "
            f"{self.rows['links'].sum()} links\n"
            f"Proposition 1 as printed: rank {self.printed_rank} "
            f"({'full' if self.by_proposition else 'not full'})\n"
            f"Jacobian with steps:      rank {self.jacobian_rank} "
            f"({'full' if self.by_means else 'not full'})"
        )


def identifiability(model: Any, local_means: Any = None) -> Identifiability:
    """Check the rank conditions for a W and its local means, taking their zeros as known.

    Parameters
    ----------
    model : Result, Simulation, or W as a table
        A weight below 1e-10 is no link. A DataFrame's columns are matched to its rows by label.
    local_means : table of periods by locations, optional
        Needed with a bare W. Otherwise it replaces the model's own. If both are DataFrames,
        their locations are matched by label.

    Returns
    -------
    Identifiability

    Examples
    --------
    >>> import swlasso
    >>> swlasso.identifiability(swlasso.simulate(breaks="staggered")).by_means
    True
    >>> swlasso.identifiability(swlasso.simulate(breaks="paper")).by_means
    False
    """
    local_means = getattr(model, "local_means", None) if local_means is None else local_means
    weights, means, locations = _matched(getattr(model, "weights", model), local_means)
    if not (np.isfinite(weights).all() and np.isfinite(means).all()):
        raise ValueError("W and local_means must hold only finite numbers.")
    weights = np.where(np.abs(weights) < DUST, 0.0, weights)
    if (radius := spectral_radius(weights)) >= 1:
        raise ValueError(f"W must have a spectral radius below 1; got {radius:.3f}.")
    overall = Multiplier(weights).apply(means)
    change = np.abs(np.diff(means, prepend=means[:, :1]))
    starts, linked = np.ascontiguousarray(change > 1e-12 * np.abs(means).max()), weights != 0
    levels, links = starts.sum(axis=1) + 1, linked.sum(axis=1)
    printed, added = (link_ranks(overall, starts, linked, steps) for steps in (False, True))
    columns = {"levels": levels, "links": links, "rank": added, "identified": added == links}
    totals = (int(levels.sum() + part.sum()) for part in (links, printed, added))
    return Identifiability(
        next(totals), next(totals), next(totals), pd.DataFrame(columns, locations), weights
    )


def _matched(weights: Any, local_means: Any) -> tuple[Floats, Floats, pd.Index]:
    """W and the n by T local means, both in the order of W's rows; and those rows' labels."""
    table, means = pd.DataFrame(weights), np.array(local_means, dtype=float).T
    if means.ndim != 2 or table.shape != (len(means), len(means)):
        raise ValueError(
            "identifiability needs a result, or an n by n W with T by n local_means; got shapes "
            f"{table.shape} and {means.T.shape}."
        )
    locations = table.index
    refuse_repeats(locations, "The rows of W")
    if isinstance(local_means, pd.DataFrame):
        if isinstance(weights, pd.DataFrame):
            means = means[_order(local_means.columns, locations, "local_means", "location")]
        if local_means.index.dtype.kind in "iufM" or isinstance(local_means.index, pd.PeriodIndex):
            means = means[:, local_means.index.argsort()]  # periods in text need not sort rightly
    columns = _order(table.columns, locations, "W", "column")
    return table.to_numpy(dtype=float)[:, columns], means, locations


def _order(have: pd.Index, wanted: pd.Index, owner: str, kind: str) -> Ints:
    """Where each wanted label stands, also in a table that is only half labelled."""
    if set(have) != set(wanted):
        have_text, wanted_text = have.map(str), wanted.map(str)
        if set(have_text) == set(wanted_text):  # read_csv makes text of a header's numbers
            return positions(have_text, wanted_text, owner, kind)
        if _is_unlabelled(have) or _is_unlabelled(wanted):
            return np.arange(len(wanted))
    return positions(have, wanted, owner, kind)


def _is_unlabelled(labels: pd.Index) -> bool:
    """pandas numbers an axis 0, 1, 2 if it is given no labels."""
    return labels.equals(pd.RangeIndex(len(labels)))
