"""The options of `fit_bayes`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from swlasso._base.checking import check_count, check_flag
from swlasso._base.options import Flag, option
from swlasso._panel.dynamic_options import FACTORS, LAGS, checked_lags
from swlasso._panel.options import EstimatorOptions

FIRST_QUARTER = 150  # the sweeps in a quarter of a default run, before any doubling
MOST_SWEEPS = 19_200  # of each chain in a default run, warm-up included


@dataclass(frozen=True, kw_only=True)
class BayesOptions(EstimatorOptions):
    """`fit_bayes` describes each of these."""

    coordinates: Any = option(
        None,
        Flag(
            "CSV with a header, and rows of label, x, y; head them lon and lat if they are degrees",
            "FILE",
            file="table",
        ),
    )
    lags: int | Sequence[int] = option(0, LAGS)
    factors: int = option(0, FACTORS)
    robust: bool = option(False, Flag("allow for heavy tails and changing volatility"))
    chains: int = option(4, Flag("(4)", "COUNT", int))
    sweeps: int | None = option(
        None, Flag("of each chain, after warm-up; by default, until the chains agree", "COUNT", int)
    )
    warmup: int | None = option(None, Flag("by default, a third of the sweeps", "COUNT", int))

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("lags", "factors"):
            if isinstance(value := getattr(self, name), str):
                raise ValueError(
                    f"{name} must be a count for fit_bayes; got {value!r}. fit_dynamic chooses "
                    "one by itself, and shows it in its result's settings."
                )
        self._keep(
            lags=checked_lags(self.lags),
            factors=check_count("factors", self.factors, 0),
            robust=check_flag("robust", self.robust),
            chains=check_count("chains", self.chains, 2),
        )
        if self.warmup is not None:
            self._keep(warmup=check_count("warmup", self.warmup, 1))
        if self.sweeps is not None:
            sweeps = check_count("sweeps", self.sweeps, 8)
            self._keep(sweeps=sweeps, warmup=self.warmup or sweeps // 3)

    @property
    def is_dynamic(self) -> bool:
        return bool(self.lags or self.factors or self.robust)

    @property
    def allows_heavy_tails(self) -> bool:
        return self.robust

    def settled(self, found: Any) -> Self:
        """One of many refits needs no more than the shortest default run."""
        return replace(self, sweeps=self.sweeps or 3 * FIRST_QUARTER)
