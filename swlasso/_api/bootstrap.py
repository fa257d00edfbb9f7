"""`bootstrap`: how large the links, the spillovers and the breaks are, with intervals."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from swlasso._api import pairs
from swlasso._api.dynamic_result import DynamicResult, discoveries_of, dynamic_fit
from swlasso._api.fitted import Fitted
from swlasso._base.advice import Message
from swlasso._base.arrays import Floats
from swlasso._base.checking import at_least, check_choice, check_count, check_number, check_share
from swlasso._base.labels import position
from swlasso._base.limits import check_draws, check_steps
from swlasso._base.options import option, positional, takes
from swlasso._base.threads import serial_blas
from swlasso._inference import intervals
from swlasso._inference.common_breaks import find_common_breaks, in_user_units
from swlasso._inference.discoveries import Discoveries
from swlasso._inference.impacts import warn_at_bound
from swlasso._inference.wild_bootstrap import draw_panel, unshrunk_dgp
from swlasso._model.estimate import PenalisedDynamic
from swlasso._model.multiplier import IMPACTS
from swlasso._panel.options import Replication

PILOT_DRAWS = 24
SIDES = ["estimate", "low", "high"]


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap:
    """Replicates of a dynamic result, as `bootstrap` returns them. Each method gives intervals.

    Where a table has two levels of columns, ``["estimate"]``, ``["low"]`` and ``["high"]`` are
    each a table of their own.
    """

    _fitted: Fitted[PenalisedDynamic]
    _errors: intervals.Errors
    _found: Discoveries

    @property
    def level(self) -> float:
        """The chance with which each interval is meant to hold its true value."""
        return self._errors.level

    def pairs_at(self, fdr: float) -> pd.DataFrame:
        """`DynamicResult.pairs_at`, with intervals for both weights and for their ``total``.

        The total is better determined than how it splits between the two directions. If no
        replicate lists a pair as sure as these, nothing measures their error, and the intervals
        have no end.

        Parameters
        ----------
        fdr : float
            The false discovery rate, from 0 to 1.
        """
        fdr, found = check_number("fdr", fdr, 0, 1), self._found
        pairs.warn_of_failed_checks(self._fitted)
        table, (i, j) = pairs.pair_table(self._fitted, found, fdr), pairs.listed_pairs(found, fdr)
        least = found.strength[i, j].min(initial=np.inf)
        single, both = self._errors.weight_margins(self._fitted.prepared.allowed, least)
        table["total"] = table["weight"] + table["reverse_weight"]
        margins = {"weight": single[i, j], "reverse_weight": single[j, i], "total": both[i, j]}
        floor = None if self._fitted.estimate.settings.signed else 0
        for name, margin in margins.items():
            table[f"{name}_low"] = (table[name] - margin).clip(lower=floor)
            table[f"{name}_high"] = table[name] + margin
        return table

    def responses(self, location: Hashable, size: float = 1.0, steps: int = 12) -> pd.DataFrame:
        """The impulse responses to one shock at `location`: at once, in step 0, and later.

        Parameters
        ----------
        location : label
            Whose noise the shock is added to, for one period.
        size : float
            Of the shock, on the transformed scale.
        steps : int
            The number of periods after the shock.
        """
        locations, steps = self._fitted.prepared.locations, check_count("steps", steps, 0)
        shocks = len(self._errors.replicates) * (intervals.SOME_SOURCES + 1)
        check_steps("steps", steps, len(locations) * shocks)
        source, size = position(locations, location), check_number("size", size, -np.inf)
        rows = pd.RangeIndex(steps + 1, name="step")
        return _with_sides(self._errors.impulse_responses(source, size, steps), rows, locations)

    def impacts(self) -> pd.DataFrame:
        """The long-run impacts of a lasting rise of 1 in each location's local mean.

        The columns are those of `Result.impacts`, which gives what arrives at once. If too many
        replicates have no long run, the intervals have no end.
        """
        self._check_long_run()
        found = self._errors.long_run(lambda each: each.long_run().impacts())
        return _with_sides(found, self._fitted.prepared.locations, pd.Index(IMPACTS))

    def average_impacts(self) -> pd.DataFrame:
        """The long-run ``direct``, ``indirect`` and ``total`` impacts, as means over locations.

        An impact errs in proportion to its size, so an interval may reach further from 0 than
        towards it. If too many replicates have no long run, it has no end. Among very persistent
        series, the direct impact comes out too low, and often its whole interval does.
        """
        self._check_long_run()
        found = self._errors.long_run(
            lambda each: each.long_run().impacts()[:, :3].mean(axis=0, keepdims=True)
        )
        return pd.DataFrame(found[:, 0].T, IMPACTS[:3], SIDES)

    def _check_long_run(self) -> None:
        if (root := self._fitted.estimate.process.without_factors.persistence()) >= 1:
            raise ValueError(
                f"This fit has no long run: a disturbance is multiplied by {root:.3f} each period. "
                + Message("Read the impulse responses, or fit {transform}.", transform="difference")
            )
        warn_at_bound(self._fitted.estimate, self._fitted.prepared.locations)

    def connectedness(
        self, horizon: int = 10, shocks: Literal["generalised", "own"] = "generalised"
    ) -> pd.DataFrame:
        """Diebold and Yilmaz's ``to``, ``from`` and ``net`` connectedness, in per cent.

        ``from`` is the share of a location's forecast error variance that is due to the others.
        ``to`` is the sum of its shares in theirs, and ``net`` is ``to`` less ``from``. The mean
        of ``from`` is the total connectedness.

        These intervals are too narrow: on simulated panels, 90% ones hold about three true values
        in four. The fit misses weak links, so the shares of ``"own"`` shocks come out too low.

        Parameters
        ----------
        horizon : int
            How many periods ahead the forecast looks.
        shocks : {"generalised", "own"}
            ``"generalised"`` is their definition: a surprise at one location brings along what
            usually comes with it, common factors included. ``"own"`` counts a location's own
            noise alone, and so what travels over the links and lags.
        """
        check_choice("shocks", shocks, ["generalised", "own"])
        horizon, generalised = check_count("horizon", horizon, 1), shocks == "generalised"
        check_steps("horizon", horizon, len(self._fitted.prepared.locations) ** 2)
        found = self._errors.connectedness(horizon, generalised)
        return _with_sides(found, self._fitted.prepared.locations, pd.Index(["to", "from", "net"]))

    def breaks(self) -> pd.DataFrame:
        """`Result.breaks`, with intervals for each date and size.

        Returns
        -------
        DataFrame
            The date lies from ``earliest`` to ``latest``, and the size from ``low`` to ``high``.
            The selection frequency is ``returns``. ``effect``, ``effect_low``
            and ``effect_high`` give the size in the ``unit`` of the panel, such as per cent. A
            size is the step in the local mean. With lags, the series itself goes on to move more.
            If fewer than five replicates find a break, the interval of its size includes 0.
        """
        prepared, margins = self._fitted.prepared, self._errors.break_margins()
        periods = prepared.periods
        table, (rows, dates) = self._fitted.break_table(), np.nonzero(self._steps)
        table["earliest"] = periods[(dates - margins.dates).clip(1)]
        table["latest"] = periods[(dates + margins.dates).clip(0, len(periods) - 1)]
        table["low"], table["high"] = table["size"] - margins.sizes, table["size"] + margins.sizes
        table["returns"] = margins.frequency
        for name, fitted in (("effect", "size"), ("effect_low", "low"), ("effect_high", "high")):
            table[name], unit = in_user_units(prepared, rows, table[fitted].to_numpy())
        return table.assign(unit=unit)

    def events(self) -> pd.DataFrame:
        """The common breaks: dates that more locations share than chance would give, largest first.

        Returns
        -------
        DataFrame
            The ``time``; how many locations ``rise`` and ``fall`` within one period of it; their
            ``median_effect`` with its ``unit``; and the list of the ``locations``.
        """
        prepared, rows = self._fitted.prepared, []
        for common in find_common_breaks(self._steps):
            effects, unit = in_user_units(prepared, common.rows, common.sizes)
            counts = int((effects > 0).sum()), int((effects < 0).sum())
            names = prepared.locations[common.rows].tolist()
            rows.append((prepared.periods[common.date], *counts, np.median(effects), unit, names))
        columns = ["time", "rise", "fall", "median_effect", "unit", "locations"]
        return pd.DataFrame(rows, columns=columns)

    @property
    def _steps(self) -> Floats:
        return self._fitted.estimate.terms.steps

    def __repr__(self) -> str:
        return f"{len(self._errors.replicates)} replicates, for {100 * self.level:g}% intervals"


def _with_sides(values: Floats, rows: pd.Index, columns: pd.Index) -> pd.DataFrame:
    tables = [pd.DataFrame(side, rows.copy(), columns.copy()) for side in values]
    return pd.concat(tables, axis=1, keys=SIDES)


@dataclass(frozen=True)
class BootstrapArguments(Replication):
    result: DynamicResult = positional("The fit in question.")
    _: KW_ONLY
    draws: int = option(99, "The number of replicates behind each interval.", check=at_least(1))
    level: float = option(0.9, "The chance that an interval holds the truth.", check=check_share)


@takes(BootstrapArguments)
def bootstrap(given: BootstrapArguments) -> Bootstrap:
    """A wild bootstrap of a dynamic fit, for intervals on all that it says.

    Each replicate selects its links and breaks anew, with the settings of the fit. The samples are
    drawn from the fit less its own bias, which a few replicates measure first.

    {parameters}

    Returns
    -------
    Bootstrap

    Examples
    --------
    >>> import swlasso
    >>> panel = swlasso.simulate("queen", shape=(3, 3), lifelike=True).panel
    >>> replicates = swlasso.bootstrap(swlasso.fit_dynamic(panel), draws=19)
    >>> replicates.average_impacts().columns.tolist()
    ['estimate', 'low', 'high']
    """
    fitted, draws, level = dynamic_fit(given.result, "bootstrap"), given.draws, given.level
    if draws < (fewest := int(np.ceil(level / (1 - level) - 1e-9))):
        raise ValueError(
            f"A {100 * level:g}% interval needs at least {fewest} replicates; got draws={draws}. "
            "Raise draws, or lower level."
        )
    check_draws(len(fitted.prepared.locations), draws)

    def replicates(step: str, count: int, dgp: PenalisedDynamic) -> list[intervals.Replicate]:
        return fitted.replicates(step, partial(draw_panel, dgp), intervals.keep, count, given)

    pilot = replicates("bias", PILOT_DRAWS, fitted.estimate)
    with serial_blas():
        dgp = unshrunk_dgp(fitted.estimate, [each.process for each in pilot])
    errors = intervals.Errors(fitted.estimate, dgp, replicates("intervals", draws, dgp), level)
    return Bootstrap(fitted, errors, discoveries_of(given.result, pairs.NULL_DRAWS, given))
