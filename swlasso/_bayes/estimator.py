"""The Bayesian estimator's steps, in order: set up, sample, and pool the chains."""

from dataclasses import replace

import numpy as np
import pandas as pd

from swlasso._base.advice import Message, give, named
from swlasso._base.labels import listing
from swlasso._base.limits import check_bayes_size
from swlasso._base.threads import Workers
from swlasso._base.warning import warn
from swlasso._bayes.caps import caps_reached
from swlasso._bayes.chain import Chain
from swlasso._bayes.options import BayesOptions
from swlasso._bayes.pooling import pool_chains
from swlasso._bayes.schedule import sample
from swlasso._bayes.setup import first_state, set_up
from swlasso._breaks.stage1 import Search
from swlasso._model.convergence import FEWEST_DRAWS, WORST_RHAT
from swlasso._model.estimate import Sampled
from swlasso._model.posterior import Posterior
from swlasso._panel.coordinates import distances_between, match_points
from swlasso._panel.dynamic_options import check_room, each_lag
from swlasso._panel.prepare import Prepared

MANY_SOURCES = 75  # for a row to choose from; the more, the higher its row sum comes out
WIDELY_SHARED = 0.25  # the share of the locations that may break on one date


def match(options: BayesOptions, prepared: Prepared) -> BayesOptions:
    """Refuse what does not suit the panel, and put the coordinates in its order."""
    n, periods = prepared.data.values.shape
    check_bayes_size(n, periods, options.chains, options.robust)
    check_room(options.lags, options.factors, n, periods, options.season)
    for name, instead in {"common_shock": give(factors=1), "ar": give(lags=1)}.items():
        if options.is_dynamic and getattr(prepared.options, name):
            template = "{} cannot be combined with lags, factors, season or robust. Use {} for it."
            raise ValueError(Message(template, named(name), instead))
    if options.coordinates is None:
        return options
    points = match_points(options.coordinates, prepared.locations)
    return replace(options, coordinates=pd.DataFrame(points, prepared.locations))


def estimate(prepared: Prepared, options: BayesOptions, workers: Workers) -> Sampled:
    distances = None
    if options.coordinates is not None:
        distances = distances_between(np.asarray(options.coordinates))
    data = prepared.data
    candidates = data.candidates(Search.default(len(prepared.periods)), workers)
    model, guesses = set_up(data, candidates, prepared.allowed, options, distances)
    streams = np.random.default_rng([options.seed, 2]).spawn(options.chains)
    chains = [Chain(first_state(model, guesses, k, each), each) for k, each in enumerate(streams)]
    return pool_chains(sample(model, chains, options, workers), model, data.noise, candidates)


def describe(found: Sampled, options: BayesOptions) -> dict[str, str]:
    posterior = found.posterior
    false_links = (1 - posterior.link_probability[found.linked]).sum()
    lines = {
        "estimator": f"Bayesian, {options.chains} chains of {posterior.sweeps:,} sweeps; "
        "listed are those more likely than not",
        "false links": f"about {false_links:.0f} of those listed",
        "convergence": f"{'yes' if posterior.converged else 'NO'}; {_worst(posterior)}",
        "Monte Carlo": _link_error(posterior),
    }
    if options.is_dynamic:
        lines["own lags"] = listing(each_lag(options.lags), 8) or "none"
        lines["season"] = f"{options.season} periods" if options.season else ""
        lines["restriction"] = "V = −φW" if options.news else ""
        lines["factors"] = str(options.factors)
        lines["noise"] = "heavy-tailed, of changing volatility" if options.robust else "normal"
    if caps := caps_reached(found.posterior):
        lines["capped"] = "; ".join(
            f"{len(cap.rows)} location(s) may have more than the {cap.most} {cap.what} allowed"
            for cap in caps
        )
    return lines


def caution(prepared: Prepared, found: Sampled, options: BayesOptions) -> None:
    for cap in caps_reached(found.posterior):
        warn(
            f"Location {listing(prepared.locations[cap.rows], 12)} reached the {cap.most} "
            f"{cap.what} that the sampler allows one location. It may have more, and then its "
            f"other terms and its noise stand in for them. {cap.advice}"
        )
    drifts = options.coordinates is None and _links_can_replace_breaks(prepared, found)
    if drifts:
        warn(
            f"Many locations step on the same date, and a location has over {MANY_SOURCES} "
            "possible sources. Weak links can then stand in for its breaks, so that row sums come "
            "out too high and breaks too few. More sweeps make this worse. Compare the row sums "
            + Message("with those of the paper's estimator, or pass {coordinates}.")
        )
    if not found.posterior.converged:
        budget = "" if options.sweeps else " within their budget"
        more = Message("raise {} from {}", named("sweeps"), found.posterior.sweeps)
        fact = (
            f"The chains have not converged{budget}: {_worst(found.posterior)}, against "
            f"{WORST_RHAT} and {FEWEST_DRAWS}. So the probabilities are rough. First read the "
            "checks in the summary, since a model that does not fit can mix badly."
        )
        cure = Message("pass {coordinates}") if drifts else more
        warn(Message("{} Then {}.", fact, cure), RuntimeWarning)


def _links_can_replace_breaks(prepared: Prepared, found: Sampled) -> bool:
    if prepared.allowed.sum(axis=1).mean() <= MANY_SOURCES:
        return False
    steps, _ = prepared.data.clear_steps(prepared.data.net(found.candidates), found.candidates)
    return bool((steps != 0).mean(axis=0).max() > WIDELY_SHARED)


def _worst(posterior: Posterior) -> str:
    rows = posterior.convergence
    apart = max(rows, key=lambda name: np.nan_to_num(rows[name].r_hat, nan=np.inf))
    slowest = min(rows, key=lambda name: rows[name].ess)
    return (
        f"R-hat up to {rows[apart].r_hat:.3f} ({apart}), "
        f"effective draws down to {np.floor(rows[slowest].ess):.0f} ({slowest})"
    )


def _link_error(posterior: Posterior) -> str:
    """Most links are sure to be absent, and would flatter an average."""
    chance, error = posterior.link_probability, posterior.link_error
    in_doubt = error[np.abs(chance - 0.5) < 0.4]
    usual = f"about {np.median(in_doubt):.3f} for a link in doubt, and " if len(in_doubt) else ""
    return f"a probability's error is {usual}at most {error.max():.3f}"
