"""The options that every estimator takes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from swlasso._base.checking import check_choice, check_count, check_flag, check_number
from swlasso._base.options import Flag, Options, number_or_auto, option

if TYPE_CHECKING:  # `--help` reads this file, and should not wait for pandas
    from swlasso._panel.frames import Covariates, Table

TRANSFORMS = ("pit", "log", "growth", "difference", "scale")


def _split_at_commas(words: list[str]) -> list[str]:
    return ",".join(words).split(",")


@dataclass(frozen=True, kw_only=True)
class PanelOptions(Options):
    """What is done to the panel, and known about it, before any estimator sees it."""

    transform: str | Sequence[str] | None = option(
        None,
        Flag(
            "pit, log, growth, difference or scale; several apply in order",
            "NAME",
            many=True,
            gather=_split_at_commas,
        ),
    )
    no_breaks_in_last: int = option(
        0, Flag("times at the end at which no break may start", "COUNT", int)
    )
    allowed: Table | None = option(
        None, Flag("CSV of 0 and 1, laid out like weights.csv", "FILE", file="table")
    )
    covariates: Covariates | None = option(
        None,
        Flag(
            "files with a row for each time. One with a column for each location is one "
            "covariate; in any other, each column is one, and text becomes dummies. To choose a "
            "column, add :COLUMN, or give its header as the NAME",
            "[NAME=]FILE",
            many=True,
            file="covariates",
        ),
    )
    common_shock: bool = option(False, Flag("allow for a shock that hits all locations at once"))
    ar: float | Literal["auto"] = option(
        0.0, Flag("AR(1) coefficient of the noise, or 'auto'", "X", number_or_auto)
    )

    def __post_init__(self) -> None:
        for name in self.transforms:
            check_choice("transform", name, TRANSFORMS)
        if not isinstance(self.ar, str):
            self._keep(ar=check_number("ar", 0 if self.ar is None else self.ar, -1, 1))
        elif self.ar != "auto":
            raise ValueError(f"ar must be a number between -1 and 1, or 'auto'; got {self.ar!r}.")
        self._keep(
            transform=list(map(str, self.transforms)) or None,
            no_breaks_in_last=check_count("no_breaks_in_last", self.no_breaks_in_last, 0),
            common_shock=check_flag("common_shock", self.common_shock),
        )

    @property
    def transforms(self) -> list[Any]:
        """The transforms asked for, in order."""
        if self.transform is None:
            return []
        several = isinstance(self.transform, list | tuple)
        return list(self.transform) if several else [self.transform]


@dataclass(frozen=True, kw_only=True)
class EstimatorOptions(Options):
    """The base of each estimator's own options."""

    max_row_sum: float = option(0.999, Flag("bound on each row sum of W (0.999)", "X", float))
    seed: int = option(0, Flag("of all random draws (0)", "N", int))

    #: The options of the panel that this estimator does without, each with what takes its place.
    replaces: ClassVar[dict[str, str]] = {}

    def __post_init__(self) -> None:
        self._keep(
            max_row_sum=check_number("max_row_sum", self.max_row_sum, 0, 1),
            seed=check_count("seed", self.seed, 0),
        )

    @property
    def allows_heavy_tails(self) -> bool:
        return False

    def settled(self, found: Any) -> Self:
        """The options for a refit of resampled data. By default, all is chosen again."""
        return self
