"""The result of `fit_dynamic`."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from swlasso._analysis.discoveries import Discoveries
from swlasso._api import pairs
from swlasso._api.fitted import Fitted
from swlasso._api.result import Result, unlabelled
from swlasso._base.checking import check_count, check_number
from swlasso._base.limits import MAX_TIMES
from swlasso._model.dynamics import Dynamics
from swlasso._model.forecasting import forecast
from swlasso._model.prediction import Predictor
from swlasso._panel.continuation import continue_panel, later_columns
from swlasso._panel.frames import Covariates, Table
from swlasso._panel.matching import PanelLabels


class DynamicResult(Result):
    """A `Result` of `fit_dynamic`, with the other terms of its model, and predictions.

    ``effects`` holds all that the past, the factors, the season and the covariates add. The
    overall means are the path that the model expects with no noise and no factors. `impacts` and
    `ripple` are what arrives within the same time.

    Examples
    --------
    >>> import swlasso
    >>> panel = swlasso.simulate("queen", lifelike=True, times=240).panel
    >>> result = swlasso.fit_dynamic(panel.iloc[:180])
    >>> result.predict(panel).shape
    (240, 25)
    >>> result.forecast(3)["mean"].index.tolist()
    [180, 181, 182]
    """

    @property
    def _dynamics(self) -> Dynamics:
        return self._estimate.process.dynamics

    @property
    def links(self) -> pd.DataFrame:
        """One row for each link, strongest first, with its ``evidence``."""
        return self._fitted.link_table(self._estimate.linked, evidence=self._dynamics.evidence)

    @property
    def evidence(self) -> pd.DataFrame:
        """A z-score for every link, also for those estimated as 0. Larger means more evidence.

        It ranks links, and the two directions of a pair. It is no test statistic: see `pairs_at`.
        """
        return self._prepared.by_link(self._dynamics.evidence)

    @property
    def lagged_weights(self) -> pd.DataFrame:
        """V, the effect of the source in column j on the target in row i, one time later.

        With ``news``, it includes the share of each link that is taken back a time later.
        """
        return self._prepared.by_link(self._dynamics.lagged)

    @property
    def lagged_evidence(self) -> pd.DataFrame:
        """A z-score for every lagged link, with the sign of its effect.

        With ``news``, it is that of any effect beyond what a link takes back.
        """
        return self._prepared.by_link(self._dynamics.lagged_evidence)

    @property
    def own_lags(self) -> pd.DataFrame:
        """Each location's coefficients on its own past, with a column for each lag."""
        table = self._prepared.by_location(self._dynamics.own, self._dynamics.choice.lags)
        return table.rename_axis(columns="lag")

    @property
    def loadings(self) -> pd.DataFrame:
        """What one unit of each factor adds at each location. The strongest factor is first."""
        numbers = range(1, self._dynamics.choice.factors + 1)
        table = self._prepared.by_location(self._dynamics.loadings, numbers)
        return table.rename_axis(columns="factor")

    @property
    def factors(self) -> pd.DataFrame:
        """The factors' estimated values, by time. A factor's sd is its time's volatility."""
        times = self._prepared.times.copy()
        return pd.DataFrame(self._dynamics.factors.T, times, self.loadings.columns, copy=True)

    @property
    def volatility(self) -> pd.Series:
        """How loud the noise and the factors are at each time; 1 at a usual one."""
        times = self._prepared.times.copy()
        return pd.Series(self._dynamics.volatility, times, name="volatility", copy=True)

    @property
    def settings(self) -> dict[str, Any]:
        """The settings that were used, given or chosen, as arguments of `fit_dynamic`."""
        return self._dynamics.choice.keywords()

    @property
    def converged(self) -> bool:
        """Whether the weights had stopped moving when the fit ended."""
        return self._dynamics.converged

    def pairs_at(
        self,
        fdr: float,
        *,
        draws: int = pairs.NULL_DRAWS,
        seed: int = 0,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """The longest list of pairs of which at most the share `fdr` is expected to be false.

        The evidence is calibrated on panels drawn from the fit without its weak links, and fitted
        again. That is done once, and serves every `fdr`. The rate holds only if the model suits
        the panel, so it warns if a check of the fit has failed. Among dense links, a pair that
        shares neighbours can pass for a linked one, and the rate can reach about 1.5 times `fdr`.

        Parameters
        ----------
        fdr : float
            The false discovery rate, from 0 to 1.
        draws : int
            The number of drawn panels. A lone pair can be listed only if `fdr` is above 1 / draws.
        seed : int
            For the drawn panels.
        workers : int, optional
            joblib's number of jobs; by default all cores. The answer does not depend on it.
        progress : bool, optional
            Show a bar during long work. By default, in a terminal or a notebook.

        Returns
        -------
        DataFrame
            The surest pair first. ``source`` and ``target`` are its labels, in the likelier
            direction, with that ``weight`` and the ``reverse_weight``. ``q_value`` is the least
            `fdr` that lists the pair. ``direction`` is the confidence that this direction is the
            stronger: 0.5 is a toss-up, however sure the pair. It goes by the evidence, which is
            free of units, so the likelier direction need not have the larger weight.
        """
        fdr, draws = check_number("fdr", fdr, 0, 1), check_count("draws", draws, 2)
        found = discoveries_of(self, draws, check_count("seed", seed, 0), workers, progress)
        pairs.warn_of_failed_checks(self._fitted)
        return pairs.pair_table(self._fitted, found, fdr)

    @cached_property
    def _discoveries(self) -> dict[tuple[int, int], Discoveries]:
        """The calibrations so far, by their draws and seed."""
        return {}

    def predict(self, panel: Table, *, covariates: Covariates | None = None) -> pd.DataFrame:
        """Each cell's expected value, given the other locations at that time and all of the past.

        Nothing is refitted. A cell's prediction depends neither on its own value nor on later
        ones. It is a test of the model only at times that were not fitted.

        Parameters
        ----------
        panel : DataFrame or 2-D array
            The same locations, untransformed. It may run past the fitted times. Any fitted time
            that it lacks is taken from the fit. An array's first row is time 0, so give an array
            whole, not its later rows alone.
        covariates : dict, optional
            If the fit had any, their values at the times after the fitted ones.

        Returns
        -------
        DataFrame
            Labelled as the panel, gaps included, on the transformed scale. A difference costs
            the first time.
        """
        continued = continue_panel(self._prepared, panel, covariates)
        tracking = self._dynamics.choice.tracking
        return continued.as_given(Predictor(self._estimate).predict(continued.data, tracking))

    def forecast(
        self, steps: int, *, level: float = 0.9, covariates: Covariates | None = None
    ) -> pd.DataFrame:
        """The next times, with intervals, on the transformed scale.

        The intervals allow for new noise, factors and breaks, and for today's volatility. They
        take the fitted terms as known, so they are too narrow for a short panel.

        Parameters
        ----------
        steps : int
            The number of times after the last fitted one.
        level : float
            The chance that an interval holds its value.
        covariates : dict, optional
            If the fit had any, their values at those times.

        Returns
        -------
        DataFrame
            ``["mean"]``, ``["low"]`` and ``["high"]`` are each a table of times by locations. If
            the panel's times have no regular spacing, the rows are numbered from 1.
        """
        prepared, level = self._prepared, check_number("level", level, 0, 1)
        if check_count("steps", steps, 1) > MAX_TIMES:
            raise ValueError(f"steps must be at most {MAX_TIMES:,}; got {steps:,}.")
        times, locations = prepared.calendar.following(steps), prepared.locations
        ahead = PanelLabels(times, times, np.ones((len(locations), steps), bool), locations)
        columns = later_columns(prepared, ahead, covariates)
        random = np.random.default_rng(self._fitted.options.seed)
        found = forecast(self._estimate, prepared.data, columns, level, random)._asdict()
        tables = {name: pd.DataFrame(part.T, times, locations) for name, part in found.items()}
        return pd.concat(tables, axis=1)


def dynamic_fit(result: Result, purpose: str) -> Fitted:
    """The arrays behind a result, which must be a dynamic one."""
    if (fitted := unlabelled(result)).estimate.dynamics is None:
        raise ValueError(
            f"{purpose} draws panels from the dynamic model, and this result comes from "
            f"{fitted.estimator.name}. Use fit_dynamic."
        )
    return fitted


def discoveries_of(
    result: DynamicResult, draws: int, seed: int, workers: int | None, progress: bool | None
) -> Discoveries:
    known = result._discoveries  # noqa: SLF001
    if (draws, seed) not in known:
        known[draws, seed] = pairs.discover(unlabelled(result), draws, seed, workers, progress)
    return known[draws, seed]
