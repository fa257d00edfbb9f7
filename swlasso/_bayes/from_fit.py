"""Short chains that start from a dynamic fit: it gives the structure, and they give the sizes.

The penalty shrinks the sum of W, and no bootstrap can put back a link that the fit never saw. A
chain selects the links and the lagged links anew, and shrinks them little. It holds the fit's break
dates, on which chains would be slowest to agree. The chains share out the numbers of factors that
the factor path leaves plausible, so their draws take in that doubt too.

The prior of `fit_bayes` expects some links. As no weight is negative, its indirect impact would
lie above 0 even in a panel with none. So here the density of the links has a far wider prior.
"""

from dataclasses import replace
from typing import cast

import numpy as np
from joblib import Parallel

from swlasso._base.threads import Workers
from swlasso._bayes.chain import Chain, Plan, Record
from swlasso._bayes.metropolis import Random
from swlasso._bayes.options import BayesOptions
from swlasso._bayes.prior import DENSITY
from swlasso._bayes.schedule import Run
from swlasso._bayes.setup import Guesses, first_state, set_up
from swlasso._bayes.state import Model, State, state_at
from swlasso._model.estimate import PenalisedDynamic
from swlasso._model.shocks import NU
from swlasso._model.tuning import FactorPath
from swlasso._panel.prepare import Prepared

WARMUP = 60  # sweeps
GAP = 2  # sweeps from one kept draw to the next
FEWEST_DRAWS = 8  # of a chain, as R-hat compares its halves


def sample_from(
    prepared: Prepared, fit: PenalisedDynamic, draws: int, seed: int, team: Workers
) -> list[Record]:
    """Four chains: with the fit's own factors, and the least, middle and most that are plausible.

    Each one's record holds `draws` processes.
    """
    path, used = cast(FactorPath, fit.path), fit.settings
    plausible = np.union1d(path.factors[path.plausible], used.factors)
    counts = sorted([used.factors, *np.quantile(plausible, [0, 0.5, 1], method="nearest")])
    terms = BayesOptions(
        lags=list(used.lags),
        season=used.season_length,
        lagged_links=1 in used.lags,
        news=used.restricted,
        signed=used.signed,
        robust=True,
        max_row_sum=fit.bound,
    )
    models, chains, sweeps = [], [], GAP * max(draws, FEWEST_DRAWS)
    for count, random in zip(counts, np.random.default_rng([seed, 8]).spawn(4), strict=True):
        options = replace(terms, factors=int(count))
        model, guesses = set_up(prepared.data, fit.candidates, prepared.allowed, options, None)
        model.prior[DENSITY, 1] = np.log(2 * len(fit.weights))  # no link at all is one sd away
        models.append(model)
        chains.append(Chain(_state_at_fit(model, guesses, fit, random), random))
    with Parallel(team.jobs, prefer="threads") as parallel:
        run = Run(models, chains, parallel, team, WARMUP + sweeps)
        run.tune(run.follow([Plan(moves_breaks=False)] * WARMUP))
        return run.follow([Plan(False, keeps_process=k % GAP == 0) for k in range(sweeps)])


def _state_at_fit(model: Model, guesses: Guesses, fit: PenalisedDynamic, random: Random) -> State:
    """With fewer factors it keeps the strongest, and any further ones start as noise."""
    d, live, kept = fit.dynamics, model.period_weights > 0, np.s_[: model.factors]
    factors = np.vstack([d.factors, random.normal(0, d.volatility, (model.factors, len(live)))])
    hyper = first_state(model, guesses, 0, random).hyper
    hyper[DENSITY] = np.log((fit.linked.sum() + 1) / fit.linked.size)
    state = state_at(model, 0.99 * fit.weights, fit.candidates, hyper, factors[kept] * live)
    state.factor_lags[:] = np.pad(d.factor_lags, (0, model.factors))[kept, kept]
    state.log_variance[live] = 2 * (np.log(d.volatility[live]) - np.log(d.volatility[live]).mean())
    squares = np.nan_to_num(fit.terms.residuals / np.outer(d.noise_sd, d.volatility)) ** 2
    state.tails[:], state.phi = (NU + 1) / (NU + squares), d.phi
    order = np.argsort(-np.abs(fit.lagged_scores))[:, : model.slots]
    linked = np.take_along_axis(fit.process.lagged_links, order, axis=1)
    state.sources[:, : order.shape[1]] = np.where(linked, order, -1)
    return state
