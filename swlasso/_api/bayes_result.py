"""The result of `fit_bayes`."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from swlasso._api.dynamic_terms import DynamicTerms
from swlasso._api.fitted import Fitted
from swlasso._api.pairs import pair_table
from swlasso._base.checking import check_choice, check_number
from swlasso._inference.discoveries import from_probabilities
from swlasso._inference.impacts import warn_at_bound
from swlasso._model.estimate import Sampled
from swlasso._model.multiplier import IMPACTS, Multiplier
from swlasso._model.posterior import Posterior, likely_breaks


@dataclass(frozen=True, eq=False, repr=False)
class BayesResult(DynamicTerms):
    """A `Result` with probabilities and intervals, as `fit_bayes` returns it.

    `weights` and the means are posterior means, so an unlikely link has a small weight, not 0.
    `candidates` are those of stage 1, from which the chains start.

    `own_lags`, `loadings`, `factors`, `volatility`, `predict` and `forecast` need a fit with
    ``lags``, ``factors``, ``season`` or ``robust``. They take every term at its posterior mean.
    """

    _fitted: Fitted[Sampled]

    @property
    def _posterior(self) -> Posterior:
        return self._fitted.estimate.posterior

    @property
    def link_probability(self) -> pd.DataFrame:
        """The posterior probability of each link, laid out like `weights`."""
        return self._prepared.by_link(self._posterior.link_probability)

    @property
    def monte_carlo_error(self) -> pd.DataFrame:
        """The standard error by which each `link_probability` varies from seed to seed.

        It comes from the thirds of each chain, and is too small if the chains have not converged.
        """
        return self._prepared.by_link(self._posterior.link_error)

    @property
    def pair_probability(self) -> pd.DataFrame:
        """The probability of a link in either direction, better determined than its direction."""
        return self._prepared.by_link(self._posterior.pair_probability)

    @property
    def break_probability(self) -> pd.DataFrame:
        """The probability that a new level starts in each period, laid out like `local_means`."""
        return self._prepared.by_period(self._posterior.break_probability)

    @property
    def noise_sd(self) -> pd.Series:
        """Each location's own sd of ε_t; under ``ar=``, that of its innovations.

        Under ``robust=True`` it is the scale of Student's t, in a period of usual volatility.
        """
        return pd.Series(self._posterior.noise_sd, self._prepared.locations.copy(), copy=True)

    @property
    def links(self) -> pd.DataFrame:
        """The links more likely than not, with ``source, target, weight, mutual, probability``."""
        return self._fitted.link_table(
            self._estimate.linked, probability=self._estimate.link_scores
        )

    def links_at(self, fdr: float) -> pd.DataFrame:
        """The longest list of links of which at most the share `fdr` is expected to be false.

        Parameters
        ----------
        fdr : float
            The false discovery rate, from 0 to 1.
        """
        fdr, chance = check_number("fdr", fdr, 0, 1), self._posterior.link_probability
        order = np.argsort(-chance, axis=None, kind="stable")[: np.count_nonzero(chance)]
        rates = np.cumsum(1 - chance.flat[order]) / np.arange(1, len(order) + 1)
        listed = np.zeros(chance.shape, bool)
        listed.flat[order[rates <= fdr]] = True
        return self._fitted.link_table(listed, probability=chance)

    def pairs_at(self, fdr: float) -> pd.DataFrame:
        """The longest list of pairs of which at most the share `fdr` is expected to be false.

        Parameters
        ----------
        fdr : float
            The false discovery rate, from 0 to 1.

        Returns
        -------
        DataFrame
            As `DynamicResult.pairs_at` gives it. ``direction`` is the probability that the link
            from source to target is the heavier of the two, if the pair is linked.
        """
        chances = self._posterior.pair_probability, self._posterior.heavier_probability()
        found = from_probabilities(*chances, self._estimate.weights)
        return pair_table(self._fitted, found, check_number("fdr", fdr, 0, 1))

    @property
    def breaks(self) -> pd.DataFrame:
        """The breaks more likely than not, with ``location, time, size, probability``.

        ``time`` is the likeliest date, and ``probability`` that of a break within 2 periods of it.
        """
        chance = np.zeros_like(self._estimate.terms.steps)
        for i, t, gathered in likely_breaks(self._posterior.break_probability):
            chance[i, t] = min(gathered.sum(), 1.0)
        return super().breaks.assign(probability=chance[self._estimate.terms.steps != 0])

    def interval(
        self,
        of: Literal["weights", "local_means", "overall_means", "impacts"] = "weights",
        level: float = 0.9,
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the lower and the upper ends of central credible intervals, cell by cell.

        Those of the means hold the coefficients of covariates and lags at their posterior means.

        Parameters
        ----------
        of : {"weights", "local_means", "overall_means", "impacts"}
            The table whose cells get an interval.
        level : float
            The posterior probability that each interval holds.
        """
        check_choice("of", of, ["weights", "local_means", "overall_means", "impacts"])
        check_number("level", level, 0, 1)
        if of == "impacts":
            warn_at_bound(self._estimate, self._prepared.locations)
        return self._interval(of, level)

    def _interval(self, of: str, level: float) -> tuple[pd.DataFrame, pd.DataFrame]:
        prepared, expected = self._prepared, self._estimate.terms.expected
        quantity, label = {
            "weights": (lambda weights, _: weights, prepared.by_link),
            "local_means": (lambda _, means: means, prepared.by_period),
            "overall_means": (
                lambda w, means: replace(self._estimate, weights=w).respond(means + expected),
                prepared.by_period,
            ),
            "impacts": (
                lambda weights, _: Multiplier(weights).impacts(),
                lambda impacts: prepared.by_location(impacts, IMPACTS),
            ),
        }[of]
        low, high = self._posterior.tails(quantity, (1 - level) / 2)
        return label(low), label(high)

    def _tables_for_people(self) -> dict[str, pd.DataFrame]:
        tables = super()._tables_for_people()
        for name in ("weights", "local_means", "impacts"):
            tables[f"{name}_low"], tables[f"{name}_high"] = self._interval(name, 0.9)
        return tables

    @property
    def convergence(self) -> pd.DataFrame:
        """``mean``, ``sd``, ``r_hat`` and ``ess`` of totals, single weights and the learnt priors.

        The row ``single weights`` holds the worst decile among the 100 least certain weights.
        """
        rows = self._posterior.convergence
        return pd.DataFrame(list(rows.values()), list(rows))

    @property
    def converged(self) -> bool:
        """Whether every row of `convergence` has R-hat under 1.05, and 100 effective draws.

        That is laxer than Vehtari and others (2021), who ask for 1.01, and for 100 in each chain.
        """
        return self._posterior.converged
