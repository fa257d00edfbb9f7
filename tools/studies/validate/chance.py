"""The size and the power of the placebo test for `fit`."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from swlasso import fit, placebo, simulate
from tools.studies.targets import Figure
from tools.studies.validate.seeds import repeat


def _rejects(design: dict[str, Any], options: dict[str, Any], seed: int) -> bool:
    result = fit(simulate(**design, seed=seed).panel, **options)
    return placebo(result, draws=19, seed=seed, workers=1).p_value <= 0.05


def chance() -> Iterator[Figure]:
    """19 draws make an exact test at the 5% level, with less power than the default 199."""
    shock = {"common_shock": True}
    cases: list[tuple[str, dict[str, Any], dict[str, Any], str]] = [
        ("W = 0, no breaks", {"rho": 0, "breaks": "none"}, {}, "<= 0.1"),
        ("W = 0, the paper's breaks", {"rho": 0}, {}, "<= 0.1"),
        ("W = 0, breaks and AR(1) noise at 0.8", {"rho": 0, "ar": 0.8}, {}, "<= 0.1"),
        ("W = 0, a common shock that is removed", {"rho": 0, "common_shock": 1}, shock, "<= 0.1"),
        ("Queen, rho = 0.5", {}, {}, ">= 0.95"),
    ]
    for name, design, options, target in cases:
        rate = repeat(partial(_rejects, design, options), 200)[0].mean()
        yield Figure(f"placebo rejects: {name}", rate, target)
