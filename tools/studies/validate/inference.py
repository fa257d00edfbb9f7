"""The targets for inference from a dynamic fit, on the dynamic design: Queen and random in turn."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from swlasso import Bootstrap, Simulation, bootstrap, compare, network_change, simulate
from swlasso._api.result import unlabelled
from swlasso._model import spillovers
from swlasso._model.dynamics import Dynamics, Process
from swlasso._model.multiplier import Multiplier
from tools.studies.targets import Figure
from tools.studies.validate.seeds import PERIODS, default_fit, dynamic_panel, repeat

NEAR = 5  # a reported break answers for a true one within NEAR periods of it
HORIZON = 10
BAND = "0.85 to 0.95"


def _cells(weights: pd.DataFrame, listed: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The true weight of each listed link, and of its reverse."""
    table, i, j = weights.to_numpy(), listed["target"], listed["source"]
    return pd.Series(table[i, j]), pd.Series(table[j, i])


def _holds(table: pd.DataFrame, truth: object, prefix: str = "") -> pd.Series:
    return (table[f"{prefix}low"] <= truth) & (table[f"{prefix}high"] >= truth)


def _of_pairs(truth: Simulation, replicates: Bootstrap) -> dict[str, float]:
    listed = replicates.pairs_at(0.1)
    forward, back = _cells(truth.weights, listed)
    real, one_way = forward + back > 0, (forward > 0) != (back > 0)
    sure = one_way & (listed["direction"] > 0.9)
    both = [_holds(listed, forward, "weight_"), _holds(listed, back, "reverse_weight_")]
    return {
        "false": (~real).sum() / max(len(listed), 1),
        "found": real.sum() / np.count_nonzero(np.triu(truth.weights + truth.weights.T)),
        "direction": (forward > 0)[sure].mean(),
        "weights": pd.concat(both).mean(),
        "totals": _holds(listed, forward + back, "total_").mean(),
    }


def _of_spillovers(truth: Simulation, replicates: Bootstrap) -> dict[str, float]:
    weights = truth.weights.to_numpy()
    lags = np.diag(truth.own_lags[1]) + truth.lagged_weights.to_numpy()
    spread, paths = Multiplier(weights).matrix, replicates.responses(0, steps=4)
    path = [np.linalg.matrix_power(spread @ lags, step) @ spread[:, 0] for step in range(5)]
    found = {"responses": _holds(paths, np.array(path)).to_numpy().mean()}
    try:
        averages = replicates.average_impacts()
    except ValueError:  # a fit with no long run gives no interval, which counts as a miss
        return found | dict.fromkeys(["impacts", "direct", "indirect", "each"], 0.0)
    true = Multiplier(weights + lags).impacts()
    held = _holds(averages, true[:, :3].mean(axis=0))
    each = _holds(replicates.impacts(), true)[["direct", "indirect"]].mean(axis=None)
    return found | {"impacts": held.iloc[:2].mean(), "each": each} | held.iloc[:2].to_dict()


def _true_process(truth: Simulation, like: Dynamics) -> Process:
    """The truth in the fit's terms. Whatever has no bearing on connectedness stays as `like`."""
    drawn = truth._dynamic  # noqa: SLF001
    assert drawn is not None
    dynamics = replace(
        like,
        specification=like.specification._replace(lags=(1,)),
        own=drawn.own_lags[:, None],
        lagged=drawn.lagged_weights,
        mean_lags=np.zeros((len(drawn.own_lags), 1)),
        loadings=drawn.loadings,
        factor_lags=np.zeros((drawn.loadings.shape[1],) * 2),
        noise_sd=drawn.noise_sd / np.sqrt(spillovers.STUDENT_VARIANCE),
    )
    return Process(truth.weights.to_numpy(), dynamics)


def _of_connectedness(process: Process, replicates: Bootstrap) -> dict[str, float]:
    found = {}
    for shocks in ("generalised", "own"):
        shares = spillovers.variance_shares(process, HORIZON, shocks == "generalised")
        table = replicates.connectedness(HORIZON, shocks)
        found[shocks] = _holds(table, spillovers.connectedness(shares)).mean(axis=None)
    return found


def _of_breaks(truth: Simulation, replicates: Bootstrap) -> dict[str, float]:
    keys = {"on": "time", "by": "location", "direction": "nearest", "tolerance": NEAR}
    true = truth.breaks.assign(true_time=truth.breaks["time"]).sort_values("time")
    both = pd.merge_asof(
        replicates.breaks().sort_values("time"), true, **keys, suffixes=("", "_true")
    )
    real = both.dropna(subset="size_true")
    return {
        "sizes": _holds(real, real["size_true"]).mean(),
        "all sizes": _holds(both, both["size_true"].fillna(0)).mean(),
        "dates": real["true_time"].between(real["earliest"], real["latest"]).mean(),
    }


def _intervals(seed: int) -> dict[str, float]:
    truth = dynamic_panel(seed)
    result = default_fit(truth.panel)
    replicates = bootstrap(result, seed=seed, workers=1)
    process = _true_process(truth, unlabelled(result).estimate.dynamics)
    found = (
        _of_pairs(truth, replicates)
        | _of_spillovers(truth, replicates)
        | _of_breaks(truth, replicates)
    )
    return found | _of_connectedness(process, replicates)


def intervals() -> Iterator[Figure]:
    mean = repeat(_intervals, 40).mean()
    yield Figure("pairs_at(0.1): share of false pairs", mean["false"], "<= 0.15")
    yield Figure("pairs_at(0.1): share of true pairs found", mean["found"], ">= 0.5")
    yield Figure("one-way links whose direction is over 90% sure: right", mean["direction"])
    yield Figure("90% intervals cover: the weights of listed pairs", mean["weights"], BAND)
    yield Figure("90% intervals cover: their totals", mean["totals"], BAND)
    yield Figure("90% intervals cover: average impacts, direct and indirect", mean["impacts"], BAND)
    yield Figure("the same: direct alone", mean["direct"])
    yield Figure("the same: indirect alone", mean["indirect"])
    yield Figure("90% intervals cover: each location's impacts", mean["each"])
    yield Figure("90% intervals cover: connectedness, generalised", mean["generalised"])
    yield Figure("90% intervals cover: connectedness, by own shocks", mean["own"])
    yield Figure("90% intervals cover: responses, up to 4 times later", mean["responses"])
    yield Figure("90% intervals cover: the sizes of real breaks", mean["sizes"], BAND)
    yield Figure("the same, with false breaks as true sizes of 0", mean["all sizes"])
    yield Figure("90% intervals cover: the dates of real breaks", mean["dates"])


def _any_pair(seed: int) -> bool:
    return len(default_fit(dynamic_panel(seed, 0).panel).pairs_at(0.1, seed=seed, workers=1)) > 0


def no_pairs() -> Iterator[Figure]:
    share = repeat(_any_pair, 60)[0].mean()
    yield Figure("pairs_at(0.1) at W = 0: panels with any pair listed", share, "<= 0.15")


def _dense_pairs(seed: int) -> dict[str, float]:
    """The paper's design: strong links on a small lattice, and its usual ones on a larger."""
    found = {}
    for shape, rho in (((3, 4), 0.7), ((5, 5), 0.5)):
        truth = simulate("queen", shape=shape, rho=rho, seed=seed)
        listed = default_fit(truth.panel).pairs_at(0.1, seed=seed, workers=1)
        forward, back = _cells(truth.weights, listed)
        name = f"{shape[0]} by {shape[1]}, rho = {rho}"
        found[name] = (forward + back == 0).sum() / max(len(listed), 1)
    return found


def dense_pairs() -> Iterator[Figure]:
    for name, share in repeat(_dense_pairs, 30).mean().items():
        yield Figure(f"pairs_at(0.1) on Queen, {name}: share of false pairs", share)


def _tested(panel: pd.DataFrame, seed: int) -> dict[str, float]:
    """19 draws make an exact test at the 5% level, with less power than the default 99."""
    found = network_change(default_fit(panel), draws=19, seed=seed, workers=1)
    error = abs(panel.index.get_loc(found.time) - PERIODS // 2) / PERIODS
    return {"rejects": found.p_value <= 0.05, "error": error}


def _unchanged(seed: int) -> dict[str, float]:
    return _tested(dynamic_panel(seed).panel, seed)


def _another(seed: int) -> pd.DataFrame:
    return simulate("random", seed=[seed, 1]).weights


def _rewired(seed: int) -> dict[str, float]:
    """Both halves have the same lags, factors, breaks and noise, under different networks."""
    early, late = (
        simulate(weights, times=PERIODS, lifelike=True, seed=seed).panel
        for weights in (dynamic_panel(seed).weights, _another(seed))
    )
    return _tested(pd.concat([early[: PERIODS // 2], late[PERIODS // 2 :]]), seed)


def change() -> Iterator[Figure]:
    false = repeat(_unchanged, 200)["rejects"].mean()
    yield Figure("network_change at 5%: false rejections", false, "<= 0.1")
    rows = repeat(_rewired, 50)
    yield Figure("a new network from mid-sample: power", rows["rejects"].mean(), ">= 0.8")
    yield Figure("the same: median error in the date / T", rows["error"].median(), "<= 0.1")


def _errors(seed: int) -> pd.Series:
    truth = dynamic_panel(seed)
    return compare(truth.panel, {"true": truth.weights, "wrong": _another(seed)}, threads=1)[
        "error"
    ]


def rivals() -> Iterator[Figure]:
    rows = repeat(_errors, 60)
    for one, other in (("true", "wrong"), ("true", "no links"), ("estimated", "wrong")):
        share = (rows[one] < rows[other]).mean()
        yield Figure(f"compare: '{one}' beats '{other}'", share, ">= 0.85")
