"""The targets for inference from a dynamic fit, on the dynamic design: Queen and random in turn."""

from collections.abc import Iterator

import pandas as pd

from swlasso import compare, network_change, simulate
from tools.studies.targets import Figure
from tools.studies.validate.intervals import true_weights
from tools.studies.validate.seeds import PERIODS, default_fit, dynamic_panel, repeat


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
        forward, back = true_weights(truth.weights, listed)
        name = f"{shape[0]} by {shape[1]}, rho = {rho}"
        found[name] = (forward + back == 0).sum() / max(len(listed), 1)
    return found


def dense_pairs() -> Iterator[Figure]:
    for name, share in repeat(_dense_pairs, 20).mean().items():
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
