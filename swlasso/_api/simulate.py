"""Simulated panels, with the truth beside the data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from swlasso._api.result import Result, unlabelled
from swlasso._base.arrays import Floats
from swlasso._base.checking import check_choice, check_count, check_flag, check_number
from swlasso._base.labels import positions
from swlasso._inference import measures
from swlasso._model import simulation
from swlasso._model.common_shocks import KINDS, draw_shocks
from swlasso._model.dynamic_design import FEATURES, DynamicPanel, draw_breaks, draw_dynamic
from swlasso._model.multiplier import Multiplier
from swlasso._model.noise import draw_noise
from swlasso._model.simulation import SCHEMES, Pattern, checked_weights, draw_means, draw_scheme
from swlasso._panel.frames import Table


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """A panel and the truth behind it, laid out as in a `Result`. Labels are positions."""

    _values: Floats
    _weights: Floats
    _means: Floats
    _shape: tuple[int, int]
    _dynamic: DynamicPanel | None = None

    @property
    def panel(self) -> pd.DataFrame:
        """The drawn Y_t, as periods by locations."""
        return pd.DataFrame(self._values, copy=True)

    @property
    def weights(self) -> pd.DataFrame:
        """The true W."""
        return pd.DataFrame(self._weights, copy=True)

    @property
    def lagged_weights(self) -> pd.DataFrame:
        """The true effect of other locations one period later; 0 outside the dynamic design."""
        lagged = 0 * self._weights if self._dynamic is None else self._dynamic.lagged_weights
        return pd.DataFrame(lagged, copy=True)

    @property
    def own_lags(self) -> pd.DataFrame:
        """Each location's true coefficient on its own last value."""
        own = np.zeros(len(self._weights)) if self._dynamic is None else self._dynamic.own_lags
        return pd.DataFrame({1: own}, copy=True).rename_axis(columns="lag")

    @property
    def local_means(self) -> pd.DataFrame:
        """The true a_t."""
        return pd.DataFrame(self._means, copy=True)

    @property
    def overall_means(self) -> pd.DataFrame:
        """The true α_t = (I − W)⁻¹a_t; with lags, the path that the panel takes with no noise."""
        if self._dynamic is not None:
            return pd.DataFrame(self._dynamic.overall_means, copy=True)
        return pd.DataFrame(Multiplier(self._weights).apply(self._means.T).T)

    @property
    def breaks(self) -> pd.DataFrame:
        """The true breaks, with ``location, time, size``."""
        steps = np.diff(self._means, axis=0).T
        rows, periods = np.nonzero(steps)
        return pd.DataFrame({"location": rows, "time": periods + 1, "size": steps[rows, periods]})

    @property
    def coordinates(self) -> pd.DataFrame:
        """Each location's ``x`` and ``y`` on the lattice, which is numbered row by row."""
        return pd.DataFrame(simulation.lattice(self._shape), columns=["x", "y"])

    def score(self, result: Result) -> pd.Series:
        """Measure an estimate against the truth.

        Parameters
        ----------
        result : Result
            A fit of this panel.

        Returns
        -------
        Series
            The paper's seven measures: ``bias_w, mae_w, specificity, sensitivity, bias_a,
            mae_a, rmse_y``. Then ``mae_w_zero``, the MAE of the guess W = 0;
            ``relative_error``, ‖Ŵ − W‖/‖W‖ (Frobenius); ``auc``, the chance that a true link
            outranks an absent one (by any probability or evidence); and ``recall`` and
            ``precision`` of the breaks, within 2 periods. For the dynamic design also
            ``direction``, the share of one-way links that outrank their reverse, a tie counting
            half; and ``lagged_auc``, by the size of the lagged weights. A measure with nothing
            to count is NaN.
        """
        periods, n = self._means.shape
        prepared, estimate = unlabelled(result).prepared, unlabelled(result).estimate
        if prepared.data.values.shape != (n, periods):
            raise ValueError(
                f"The result has {len(prepared.periods)} periods and {len(prepared.locations)} "
                f"locations, but this simulation has {periods} and {n}."
            )
        order = np.arange(n)
        if prepared.locations.inferred_type == "integer":
            order = positions(prepared.locations, pd.RangeIndex(n), "The result", "location")
        pairs, terms = np.ix_(order, order), estimate.terms
        weights = estimate.weights[pairs]
        error = terms.local_means[order].T - self._means
        true_steps = np.diff(self._means, axis=0, prepend=self._means[:1]).T != 0
        scores = measures.of_weights(self._weights, weights, estimate.linked[pairs])
        scores |= {"bias_a": error.mean(), "mae_a": np.abs(error).mean()}
        scores["rmse_y"] = np.sqrt(np.nanmean(terms.residuals**2))
        scores |= measures.beyond_paper(self._weights, weights, estimate.link_scores[pairs])
        scores |= measures.of_breaks(true_steps, terms.steps[order] != 0)
        if self._dynamic is not None:
            lagged = estimate.lagged_weights[pairs]
            scores["direction"] = measures.direction(self._weights, estimate.link_scores[pairs])
            scores["lagged_auc"] = measures.link_auc(self._dynamic.lagged_weights, abs(lagged))
        return pd.Series(np.array(list(scores.values())), measures.names(tuple(scores)))


def simulate(
    weights: Literal["queen", "random", "blocks"] | Table = "queen",
    *,
    rho: float = 0.5,
    times: int = 200,
    shape: tuple[int, int] = (5, 5),
    breaks: Pattern = "paper",
    noise: float | Sequence[float] = 1.0,
    common_shock: float = 0.0,
    ar: float = 0.0,
    lifelike: bool | Sequence[str] = False,
    shocks: Mapping[str, int] | None = None,
    negative: float = 0.0,
    seed: int | Sequence[int] = 0,
) -> Simulation:
    """Draw a panel from Y_t = W Y_t + a_t + ε_t. The defaults are one of the paper's settings.

    Parameters
    ----------
    weights : {"queen", "random", "blocks"} or 2-D array
        One of the paper's schemes: lattice neighbours; each link with probability 0.2; or
        three rectangles of links with sides of 1 to 5. An array is W itself; `rho` does not
        apply to it, and it sets the number of locations.
    rho : float
        The sum of each row that has links. 0 gives W = 0.
    times : int
        The number of periods, T.
    shape : (int, int)
        The lattice's rows and columns.
    breaks : {"paper", "staggered", "none"}, dict or 2-D array
        ``"paper"``: the first 40% of the locations stand at 3 from T/2 to 3T/4, and the others
        at 7 from T/4 on. ``"staggered"``: the same steps, but each location draws its own
        dates. ``{location: {time: size}}`` gives any steps from 0, and an array of periods by
        locations gives a_t itself.
    noise : float or sequence of float
        The sd of ε_t, or one for each location.
    common_shock : float
        The sd of a shock that is added to every location's ε_t alike.
    ar : float
        The AR(1) coefficient of ε_t. `noise` is then the sd of its innovations.
    lifelike : bool or list of str
        The dynamic design: all or some of these features of real panels. ``"scattered breaks"``: 0
        to 3 at each location, in place of the paper's. ``"own lags"``: from 0.1 to 0.6. ``"lagged
        links"``: about one into each location, from 0.2 to 0.35. ``"factors"``: two. ``"unequal
        noise"``: an sd from 0.6 to 1.6. ``"heavy tails"``: Student's t with 4 degrees of freedom.
        ``"volatility"``: heteroskedasticity over time. With one seed, adding a feature keeps the
        others.
    shocks : dict, optional
        Common shocks to add to ε_t, as ``{kind: count}``. Each has an sd of 1. A ``"regional"`` one
        hits one of `count` regions of the lattice, or of two if it is alone. A ``"smooth"`` one
        fades with the distance from its centre. A ``"persistent"`` one is regional, and has an
        AR(1) coefficient of 0.8.
    negative : float
        The share of the linked pairs whose weights are turned negative.
    seed : int or sequence of int
        For all that is drawn. The same seed gives the same panel.

    Returns
    -------
    Simulation

    Examples
    --------
    >>> import swlasso
    >>> truth = swlasso.simulate("queen", shape=(3, 3), times=60, breaks={0: {20: 4.0}})
    >>> truth.breaks
       location  time  size
    0         0    20   4.0
    """
    for part in np.ravel(seed).tolist():
        check_count("seed", part, 0)
    random = np.random.default_rng(seed)
    periods = check_count("times", times, 4)
    if np.shape(shape) != (2,):
        raise ValueError(f"shape must be (rows, columns); got {shape!r}.")
    shape = (check_count("shape[0]", shape[0], 1), check_count("shape[1]", shape[1], 1))
    if isinstance(weights, str):
        check_choice("weights", weights, SCHEMES)
        check_count("The number of locations in shape", shape[0] * shape[1], 2)
        matrix = check_number("rho", rho, 0, 1, from_low=True) * draw_scheme(weights, shape, random)
    else:
        matrix = checked_weights(np.array(weights, dtype=float))
        shape = shape if shape[0] * shape[1] == len(matrix) else (1, len(matrix))
    n, apart = len(matrix), np.random.default_rng(np.random.SeedSequence(seed).spawn(1)[0])
    if negative != 0:
        share = 1.0 if negative == 1 else check_number("negative", negative, 0, 1)
        matrix = simulation.with_signs(matrix, share, apart)
    common = _common_shocks({} if shocks is None else shocks, shape, periods, apart)
    means = draw_means(breaks, periods, n, random)
    if features := _features(lifelike):
        if np.any(np.not_equal(noise, 1)) or common_shock or ar:
            raise ValueError(
                "lifelike draws its own noise, so leave out noise, common_shock and ar."
            )
        scattered = draw_breaks(periods, n, random)
        if "scattered breaks" in features and isinstance(breaks, str) and breaks == "paper":
            means = scattered
        drawn = draw_dynamic(matrix, means, common, features, random)
        return Simulation(drawn.values, matrix, means, shape, drawn)
    sd = np.array([check_number("noise", x, 0, from_low=True) for x in np.ravel(noise).tolist()])
    if len(sd) not in (1, n):
        raise ValueError(f"noise must be one number or {n}, one for each location; got {len(sd)}.")
    shock_sd = check_number("common_shock", common_shock, 0, from_low=True)
    errors = draw_noise(np.resize(sd, n), periods, check_number("ar", ar, -1, 1), shock_sd, random)
    return Simulation(Multiplier(matrix).apply((means + errors + common).T).T, matrix, means, shape)


def _common_shocks(
    shocks: Mapping[str, int], shape: tuple[int, int], periods: int, random: np.random.Generator
) -> Floats:
    if not isinstance(shocks, Mapping):
        raise ValueError(f"shocks must be a dict such as {{'regional': 3}}; got {shocks!r}.")
    places = simulation.lattice(shape)
    total = np.zeros((periods, len(places)))
    for kind, count in shocks.items():
        check_choice("Each key of shocks", kind, KINDS)
        if check_count(f"shocks[{kind!r}]", count) > len(places):
            raise ValueError(f"{count} {kind} shocks need as many locations; got {len(places)}.")
        total += draw_shocks(kind, count, places, periods, random)
    return total


def _features(lifelike: bool | Sequence[str]) -> set[str]:
    if isinstance(lifelike, str):
        lifelike = [lifelike]
    if not isinstance(lifelike, Sequence):
        return set(FEATURES) if check_flag("lifelike", lifelike) else set()
    for feature in lifelike:
        check_choice("Each of lifelike", feature, FEATURES)
    return set(lifelike)
