"""The options that every estimator takes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from swlasso._base.checking import (
    Name,
    check_choice,
    check_count,
    check_number,
    check_share,
    or_auto,
)
from swlasso._base.options import Flag, Options, number_or_auto, option, positional

if TYPE_CHECKING:  # `--help` reads this file, and should not wait for pandas
    from numpy.typing import ArrayLike
    from pandas import DataFrame

TRANSFORMS = ("pit", "log", "log1p", "growth", "difference", "scale")


def _split_at_commas(words: list[str]) -> list[str]:
    return ",".join(words).split(",")


def _checked_transforms(name: Name, value: Any) -> list[str] | None:
    several = value if isinstance(value, list | tuple) else [value]
    return [check_choice(name, each, TRANSFORMS) for each in several] or None


def _checked_ar(name: Name, value: Any) -> float:
    return check_number(name, 0 if value is None else value, -1, 1)


@dataclass(frozen=True)
class PanelArgument(Options):
    panel: DataFrame | ArrayLike = positional(
        "Periods, ascending, by locations. NaN is a gap. An array's labels are its positions."
    )


@dataclass(frozen=True, kw_only=True)
class DataOptions(Options):
    """What is done to the panel, and known about it, before any estimator sees it."""

    transform: str | Sequence[str] | None = option(
        None,
        "Applied to each location, in order: ``pit`` (normal scores), ``log``, ``log1p`` (of 1 "
        "more, for counts with zeros), ``growth`` (log differences), ``difference``, ``scale`` (by "
        "the sd of its noise). The results are on the transformed scale.",
        Flag("NAME", many=True, gather=_split_at_commas),
        _checked_transforms,
    )
    no_breaks_in_last: int = option(
        0,
        "The number of periods at the end in which no new level may start.",
        Flag("COUNT", int),
        check_count,
    )
    allowed: DataFrame | ArrayLike | None = option(
        None,
        "The links that may exist, as True and False, laid out like `Result.weights` and matched "
        "by label. It holds for any lagged links too.",
        Flag("FILE", help="CSV of 0 and 1, laid out like weights.csv", file="table"),
    )
    covariates: Mapping[str, Any] | DataFrame | None = option(
        None,
        "``{name: series or panel}``, matched by label, with a coefficient for each location. A "
        "series of text or categories, such as `seasons`, becomes dummies. They are not "
        "transformed.",
        Flag(
            "[NAME=]FILE",
            help="files with a row for each period. One with a column for each location is one "
            "covariate; in any other, each column is one, and text becomes dummies. To choose a "
            "column, add :COLUMN, or give its header as the NAME",
            many=True,
            file="covariates",
        ),
    )

    @property
    def transforms(self) -> list[str]:
        """The transforms asked for, in order."""
        return list(self.transform or [])


@dataclass(frozen=True, kw_only=True)
class PanelOptions(DataOptions):
    """With the static model's remedies for dependent noise."""

    common_shock: bool = option(False, "Allow for a shock that hits all locations at once.")
    ar: float | Literal["auto"] = option(
        0.0,
        "The AR(1) coefficient of the noise, the same at all locations, or ``auto``.",
        Flag("X", number_or_auto),
        or_auto(_checked_ar, "a number between -1 and 1"),
    )


@dataclass(frozen=True, kw_only=True)
class Seeded(Options):
    seed: int = option(0, "The seed of all random draws.", Flag("N", int), check_count)


@dataclass(frozen=True, kw_only=True)
class EstimatorOptions(Seeded):
    """The base of each estimator's own options."""

    max_row_sum: float = option(
        0.999,
        "The bound on each row sum of W. Below 1, I − W is sure to be invertible. No weight is "
        "negative, unless the dynamic estimator is told that they are signed.",
        Flag("X", float),
        check_share,
    )

    #: The options of the panel that this estimator does without, each with what takes its place.
    replaces: ClassVar[dict[str, str]] = {}

    @property
    def allows_heavy_tails(self) -> bool:
        return False

    def settled(self, found: Any) -> Self:
        """The options for a fit of resampled data. By default, all is chosen again."""
        return self


@dataclass(frozen=True, kw_only=True)
class Progress(Options):
    progress: bool | None = option(
        None,
        "Show a bar during long work. By default, in a terminal or a notebook.",
        Flag(negatable=True),
    )


@dataclass(frozen=True, kw_only=True)
class Threads(Progress):
    threads: int | None = option(
        None,
        "The threads of one fit; by default, one for each core. The result does not depend on it.",
        Flag("COUNT", int),
    )


@dataclass(frozen=True, kw_only=True)
class Jobs(Progress):
    workers: int | None = option(
        None,
        "How many chains or replicates run at once, through joblib; by default, one for each core. "
        "The result does not depend on it.",
        Flag("COUNT", int),
    )


@dataclass(frozen=True, kw_only=True)
class Replication(Jobs, Seeded):
    """The arguments of every call that draws panels and fits them."""
