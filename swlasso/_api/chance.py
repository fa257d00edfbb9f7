"""Is it chance? Fit panels with the dependence destroyed, or with the periods resampled."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from swlasso._api.result import Result, unlabelled
from swlasso._base.checking import at_least
from swlasso._base.options import option, positional, takes
from swlasso._inference import shuffling
from swlasso._model.estimate import DynamicEstimate
from swlasso._panel.options import Replication


@dataclass(frozen=True, eq=False, repr=False)
class Placebo:
    """A test of "no spatial dependence", as `placebo` returns it.

    Attributes
    ----------
    p_value : float
        The share of panels, the real one among them, whose statistic is at least the real one's.
    statistic : float
        The real panel's statistic, which `placebo` describes.
    links : int
        The number of links in the real fit.
    chance_links : float
        The mean number of links in the placebo fits: what chance alone gives.
    draws : DataFrame
        Each placebo fit's ``statistic``, number of ``links`` and mean ``row_sum``.
    """

    p_value: float
    statistic: float
    links: int
    chance_links: float
    draws: pd.DataFrame

    def __repr__(self) -> str:
        low, high = self.draws["links"].quantile([0.05, 0.95])
        return (
            f"p = {self.p_value:.3f} for 'no spatial dependence', from {len(self.draws)} placebo "
            f"panels.\nThe fit has {self.links} links. Chance alone gives {self.chance_links:.0f} "
            f"({low:.0f} to {high:.0f} in nine panels of ten)."
        )


@dataclass(frozen=True)
class _PlaceboArguments(Replication):
    result: Result = positional("The fit to test. Each placebo fit repeats its options.")
    _: KW_ONLY
    draws: int = option(
        199,
        "The number of placebo panels. The smallest p-value is 1 / (draws + 1).",
        check=at_least(1),
    )


@takes(_PlaceboArguments)
def placebo(given: _PlaceboArguments) -> Placebo:
    """Test for spatial dependence, and count the links that chance alone gives.

    A placebo panel keeps the overall means, the covariates' effect and any common shock that the
    fit removed. What is left of each series is rotated in time by an offset of its own, and
    everything is fitted again, stage 1 included.

    The statistic is the mean correlation between the series, each less its own segment means
    and without the two periods on either side of a clear step.
    Removing a common shock fixes that mean, so under ``common_shock=True`` it is the root mean
    square of the positive correlations that remain.

    For `fit_dynamic`, the placebo panels come from the same model fitted with no links, and keep
    its lags, factors and volatility. Their replicates keep the chosen settings. The statistic is
    the root mean square of the pairs' positive score statistics.

    {parameters}

    Returns
    -------
    Placebo

    Examples
    --------
    >>> import swlasso
    >>> swlasso.placebo(swlasso.fit(swlasso.simulate(rho=0.5).panel), draws=19).p_value
    0.05
    """
    fitted, draws = unlabelled(given.result), given.draws
    prepared, null, statistic = fitted.prepared, fitted.estimate, shuffling.correlation_left
    if isinstance(null, DynamicEstimate):
        null = fitted.again(replace(prepared, allowed=np.zeros_like(prepared.allowed)))
        statistic = shuffling.positive_scores
    draw = partial(shuffling.shuffled_panel, null, prepared.data, shuffling.rotate, True)
    measure = partial(shuffling.dependence, statistic)
    table = pd.DataFrame(fitted.replicates("placebo", draw, measure, draws, given))
    real, links, _ = measure(prepared.data, fitted.estimate).values()
    p_value = (1 + (table["statistic"] >= real).sum()) / (1 + draws)
    return Placebo(float(p_value), real, links, float(table["links"].mean()), table)


@dataclass(frozen=True)
class _StabilityArguments(Replication):
    result: Result = positional("The fit in question. Each replicate repeats its options.")
    _: KW_ONLY
    draws: int = option(200, "The number of resampled panels.", check=at_least(1))
    block: int | None = option(
        None, "A block's length; by default, twice the cube root of T.", check=at_least(1)
    )


@takes(_StabilityArguments)
def stability(given: _StabilityArguments) -> pd.DataFrame:
    """Report each link's selection frequency when the periods are resampled in blocks.

    The deviations from the overall means are resampled, so the breaks stay where they are.
    A high share says that a link does not hang on a few periods. It is not a probability that the
    link is real: a correlation that is in the panel by chance is in its resamples too.

    {parameters}

    Returns
    -------
    DataFrame
        `Result.links` with two more columns: the link's selection frequency, ``returns``, and
        that of a link in ``either`` direction.
    """
    fitted, draws = unlabelled(given.result), given.draws
    periods = len(fitted.prepared.periods)
    length = given.block or round(2 * periods ** (1 / 3))
    if length > periods / 2:
        raise ValueError(f"block={length} must be at most half the panel's {periods} periods.")
    shuffle = partial(shuffling.resample, length)
    draw = partial(shuffling.shuffled_panel, fitted.estimate, fitted.prepared.data, shuffle, False)
    returns, either = np.zeros((2, *fitted.estimate.weights.shape))
    for cells in fitted.replicates("resampling", draw, shuffling.link_cells, draws, given):
        linked = np.zeros(returns.shape, bool)
        linked.flat[cells] = True
        returns, either = returns + linked, either + (linked | linked.T)
    return fitted.link_table(fitted.estimate.linked, returns=returns / draws, either=either / draws)
