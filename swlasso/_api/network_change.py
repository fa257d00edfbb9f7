"""`network_change`: did one W hold throughout, and if not, when did it change?"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from swlasso._api.dynamic_result import DynamicResult, dynamic_fit
from swlasso._api.fitted import Fitted
from swlasso._base.arrays import Floats
from swlasso._base.checking import at_least
from swlasso._base.labels import show
from swlasso._base.options import option, positional, takes
from swlasso._base.threads import serial_blas
from swlasso._inference import change, discoveries
from swlasso._inference.wild_bootstrap import draw_panel
from swlasso._model.data import Data
from swlasso._model.estimate import PenalisedDynamic
from swlasso._panel.options import Replication

FDR = 0.1  # among the pairs that are listed as changed
FEWEST_DRAWS = 19  # with fewer, no change however large could reach p = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class NetworkChange:
    """A test of "one W throughout", as `network_change` returns it.

    Attributes
    ----------
    p_value : float
        The share of panels, the real one among them, whose statistic is at least the real one's.
    time : label
        The first period of the likeliest new network. It means little unless `p_value` is small.
    before : DataFrame
        W, fitted to the periods before that.
    after : DataFrame
        W, fitted to the periods from then on.
    pairs : DataFrame
        The pairs that differ, at a false discovery rate of 10%: their labels, the sum of their
        two weights ``before`` and ``after``, the ``z`` of the rise, and its ``q_value``.
    statistics : Series
        The statistic in each period that was tried. It is near 1 where nothing changed.
    threshold : float
        What the largest statistic passes in one panel of twenty, if nothing changed.
    draws : int
        The number of bootstrap samples.
    """

    p_value: float
    time: Hashable
    before: pd.DataFrame
    after: pd.DataFrame
    pairs: pd.DataFrame
    statistics: pd.Series
    threshold: float
    draws: int

    def __repr__(self) -> str:
        test = f"p = {self.p_value:.3f} for 'one network throughout'."
        if self.draws < FEWEST_DRAWS:
            return f"{test} To show a change at 5%, use draws={FEWEST_DRAWS} or more."
        if self.p_value > 0.05:
            return f"{test} No change shows."
        differ = "pair differs" if len(self.pairs) == 1 else "pairs differ"
        return (
            f"{test} The likeliest new network starts at {show(self.time)}, and "
            f"{len(self.pairs)} {differ} clearly."
        )


@dataclass(frozen=True)
class ChangeArguments(Replication):
    result: DynamicResult = positional("The fit of all the periods.")
    _: KW_ONLY
    draws: int = option(
        99,
        "The number of bootstrap samples. The smallest p-value is 1 / (draws + 1).",
        check=at_least(1),
    )


@takes(ChangeArguments)
def network_change(given: ChangeArguments) -> NetworkChange:
    """Test whether the network changed, and find the likeliest date.

    At each date, each pair's residual correlation after it is set against that before it. The
    statistic is the mean square of these z-scores, at the date where it is largest. Panels drawn
    from the fit, with its breaks and its volatility, are fitted again to see how large chance
    makes it. The first and last 15% of the periods are not tried.

    A change in the factors' loadings also changes these correlations, and is not told apart.

    {parameters}

    Returns
    -------
    NetworkChange

    Examples
    --------
    >>> import pandas as pd
    >>> import swlasso
    >>> halves = [swlasso.simulate("random", breaks="none", seed=k).panel for k in (1, 2)]
    >>> result = swlasso.fit_dynamic(pd.concat(halves, ignore_index=True))
    >>> swlasso.network_change(result, draws=19).p_value
    0.05
    """
    fitted, draws = dynamic_fit(given.result, "network_change"), given.draws
    prepared, estimate = fitted.prepared, fitted.estimate
    if not len(change.candidate_dates(estimate)):
        raise ValueError(
            f"The panel's {len(prepared.periods)} periods are too few to test for a change. With "
            f"this fit's lags, it needs {change.fewest_periods(estimate)} periods that have data."
        )
    with serial_blas():
        real = change.scan(estimate)
        before, after = (_side(fitted, span) for span in (np.s_[: real.date], np.s_[real.date :]))
    draw = partial(draw_panel, estimate)
    scans = fitted.replicates("network change", draw, change.scan_of_replicate, draws, given)
    statistics, sizes = zip(*scans, strict=True)

    (i, j), locations = np.triu_indices(len(before), 1), prepared.locations
    pairs = pd.DataFrame(
        {
            "first": locations[i],
            "second": locations[j],
            "before": (before + before.T)[i, j],
            "after": (after + after.T)[i, j],
            "z": real.rises,
            "q_value": discoveries.q_values(np.abs(real.rises), np.concatenate(sizes)),
        }
    )
    differing = pairs[pairs["q_value"] <= FDR]
    return NetworkChange(
        p_value=(1 + sum(each >= real.statistic for each in statistics)) / (1 + draws),
        time=prepared.periods[real.date : real.date + 1].tolist()[0],
        before=prepared.by_link(before),
        after=prepared.by_link(after),
        pairs=differing.sort_values("z", key=abs, ascending=False, ignore_index=True),
        statistics=pd.Series(real.statistics, prepared.periods[real.dates], name="statistic"),
        threshold=float(np.quantile(statistics, 0.95, method="weibull")),
        draws=draws,
    )


def _side(fitted: Fitted[PenalisedDynamic], span: slice) -> Floats:
    """W on some of the periods, with the fit's settings. A location absent there has no links."""
    prepared, estimate, data = fitted.prepared, fitted.estimate, fitted.prepared.data
    observed = data.observed[:, span]
    distinct = [
        len(np.unique(y[seen])) for y, seen in zip(data.values[:, span], observed, strict=True)
    ]
    present = (observed.sum(axis=1) >= change.FEWEST_PERIODS) & (np.array(distinct) > 1)
    weights, block = np.zeros_like(estimate.weights), np.ix_(present, present)
    if present.sum() > max(estimate.dynamics.specification.factors, 1):
        kept = Data(data.values[present, span], observed[present], data.columns[present, :, span])
        part = replace(prepared, data=kept, allowed=prepared.allowed[block])
        weights[block] = fitted.again(part).weights
    return weights
