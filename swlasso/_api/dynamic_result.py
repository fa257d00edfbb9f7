"""The result of `fit_dynamic`."""

from typing import Any, cast

import numpy as np
import pandas as pd

from swlasso._api import pairs
from swlasso._api.dynamic_terms import DynamicTerms
from swlasso._api.fitted import Fitted
from swlasso._api.result import Result, unlabelled
from swlasso._base.checking import check_count, check_number
from swlasso._model.estimate import PenalisedDynamic
from swlasso._model.tuning import FactorPath
from swlasso._panel.options import Replication
from swlasso._store.layout import factor_path_table


class DynamicResult(DynamicTerms):
    """A `Result` of `fit_dynamic`, with the other terms of its model, and predictions.

    ``effects`` holds all that the past, the factors, the season and the covariates add. The
    overall means are the path that the model expects with no noise and no factors. `impacts` and
    `ripple` are what arrives within the same period.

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

    _fitted: Fitted[PenalisedDynamic]

    @property
    def links(self) -> pd.DataFrame:
        """One row for each link, strongest first, with its score statistic, ``evidence``."""
        return self._fitted.link_table(self._estimate.linked, evidence=self._fitted.estimate.scores)

    @property
    def evidence(self) -> pd.DataFrame:
        """The score statistic of every link, also of those estimated as 0. Larger is surer.

        It ranks links, and the two directions of a pair. It is not normal under the null: see
        `pairs_at`. With ``signed=True``, its size ranks them, and its sign is that of the link.
        """
        return self._prepared.by_link(self._fitted.estimate.scores)

    @property
    def lagged_weights(self) -> pd.DataFrame:
        """V, the effect of the source in column j on the target in row i, one period later.

        Under the common-factor restriction, ``news``, it includes −φW.
        """
        return self._prepared.by_link(self._estimate.lagged_weights)

    @property
    def lagged_evidence(self) -> pd.DataFrame:
        """The score statistic of every lagged link, with the sign of its effect.

        Under the common-factor restriction, ``news``, it is that of any effect beyond −φW.
        """
        return self._prepared.by_link(self._fitted.estimate.lagged_scores)

    @property
    def settings(self) -> dict[str, Any]:
        """The settings that were used, given or chosen, as arguments of `fit_dynamic`."""
        return self._fitted.estimate.settings.keywords()

    @property
    def converged(self) -> bool:
        """Whether the objective had stopped falling when the fit ended."""
        return self._fitted.estimate.converged

    @property
    def objective(self) -> float:
        """The value of the objective that `fit_dynamic` minimises; NaN if it was not saved."""
        value = self._fitted.estimate.objective
        return np.nan if value is None else value

    @property
    def optimality(self) -> pd.Series:
        """How far each block is from its optimum, by what one more step took off the objective.

        The unit is that of a log likelihood. It is empty for a result that was saved without it.
        """
        gaps = pd.Series(self._fitted.estimate.optimality, dtype=float, name="optimality")
        return gaps.rename_axis("block")

    @property
    def factor_path(self) -> pd.DataFrame:
        """A fit for each number of factors. False links vanish along it, and true ones level off.

        The ``criterion`` is the objective, and lower is better. ``row_sum`` is the mean row sum of
        the sizes of the weights. ``strong_pairs`` counts the pairs whose score statistic passes the
        root of 2 log n. All rows have one low threshold, whatever the fit's own, so that they can
        be compared. Even a panel with no link therefore has a few strong pairs here, and
        a row sum of 0.1 to 0.2.

        If ``factors`` was given, the path starts there. It is then computed on first use, as it is
        for a result that was saved without it.
        """
        return factor_path_table(cast(FactorPath, self._fitted.complete.path))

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

        The short chains of `bootstrap` give each pair a probability. They run once, and serve every
        `fdr`. Beyond 150 locations, the score statistics are calibrated by a wild bootstrap
        instead. The rate holds only if the model suits the panel, so it warns if a check of the fit
        has failed.

        A pair is listed only if it holds along the `factor_path`: its score statistic stays above
        1.96 as factors are added.

        Parameters
        ----------
        fdr : float
            The false discovery rate, from 0 to 1.
        draws : int
            The effort: 40 is that of a default `bootstrap`. Beyond 150 locations it is the number
            of samples, and a lone pair can be listed only if `fdr` is above 1 / draws.
        seed : int
            For the draws.
        workers : int, optional
            joblib's number of jobs; by default all cores. The answer does not depend on it.
        progress : bool, optional
            Show a bar during long work. By default, in a terminal or a notebook.

        Returns
        -------
        DataFrame
            The surest pair first. ``source`` and ``target`` are its labels, in the direction that
            the model favours, with that ``weight`` and the ``reverse_weight``. Those are the
            chains' means if the pair is linked, and so less shrunk than `weights`. ``q_value`` is
            the least `fdr` that lists the pair. ``direction`` is the model's probability that this
            direction is the stronger. Do not rely on it: on real networks it has often been wrong,
            however sure it was. The book's validation page has the record.
        """
        fdr, draws = check_number("fdr", fdr, 0, 1), check_count("draws", draws, 2)
        given = Replication(seed=seed, workers=workers, progress=progress)
        found = pairs.discover(self._fitted, draws, given)
        pairs.warn_of_failed_checks(self._fitted)
        return pairs.pair_table(self._fitted, found, fdr)


def dynamic_fit(result: Result, purpose: str) -> Fitted[PenalisedDynamic]:
    """The arrays behind a result, which must be one of `fit_dynamic`."""
    fitted = unlabelled(result)
    if not isinstance(result, DynamicResult):
        raise ValueError(
            f"{purpose} draws panels from the dynamic model, and this result comes from "
            f"{fitted.estimator.name}. Use fit_dynamic."
        )
    return fitted
