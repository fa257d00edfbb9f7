"""The options of `fit`, with those of its two searches."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from swlasso._base.advice import Message
from swlasso._base.checking import (
    Name,
    at_least,
    check_count,
    check_number,
    wrong_value,
)
from swlasso._base.options import Flag, Options, described, option, whole_if_possible
from swlasso._panel.options import EstimatorOptions


def _count_or_list(numbers: list[float]) -> Any:
    return whole_if_possible(numbers[0]) if len(numbers) == 1 else numbers


def _checked_grid(name: Name, grid: int | Sequence[float]) -> int | tuple[float, ...]:
    if np.ndim(grid) == 0:
        return check_count(name, grid, 3)
    given, each = np.ravel(grid).tolist(), Message("Each penalty in {}", name)
    if not given:
        raise ValueError("grid is empty; give at least one penalty.")
    return tuple(sorted({check_number(each, x, 0, from_low=True) for x in given}, reverse=True))


@described
@dataclass(frozen=True, kw_only=True)
class BreakSearch(Options):
    """How stage 1 looks for candidate breaks. Pass it to `fit` as ``candidates=``.

    {parameters}

    Examples
    --------
    >>> import swlasso
    >>> swlasso.BreakSearch(rule="1se")
    BreakSearch(gamma=1.0, rule='1se', folds=None, safety_net=True)
    """

    gamma: float = option(
        1.0,
        "The paper's γ: how strongly the ridge pilot sets the adaptive weight of each step.",
        Flag("X", float),
        partial(check_number, low=0, high=10),
    )
    rule: Literal["min", "1se"] = option(
        "min",
        "Take the λ_a with the least cross-validated error, or the largest one within a standard "
        "error of that, which gives fewer candidates.",
        Flag(choices=["min", "1se"]),
    )
    folds: int | None = option(
        None,
        "The number of folds, interleaved in time; by default, each period is its own fold.",
        Flag("COUNT", int),
        at_least(2),
    )
    safety_net: bool = option(
        True,
        "Also add breaks that a much larger one hid from the lasso. The paper has no such step.",
        Flag(negatable=True),
    )


@described
@dataclass(frozen=True, kw_only=True)
class PenaltySearch(Options):
    """How λ_b is chosen. Pass it to `fit` as ``penalty=``.

    {parameters}
    """

    criterion: Literal["correlation", "rmse"] = option(
        "correlation",
        "The paper's criterion, from fits on the odd and on the even periods; or the prediction "
        "error over random folds, with which the paper compares it.",
        Flag(choices=["correlation", "rmse"]),
    )
    validation: Literal["all", "held_out"] = option(
        "all",
        "The periods over which the data's correlations are taken. ``held_out`` follows the "
        "paper's words; ``all`` comes closer to its Table 1.",
        Flag(choices=["all", "held_out"]),
    )
    model: Literal["analytic", "simulated"] = option(
        "analytic",
        "Compute the model's correlations exactly, or from drawn errors as the paper does.",
        Flag(choices=["analytic", "simulated"]),
    )
    grid: int | Sequence[float] = option(
        50,
        "The penalties to try, or their number. A number of them is log-spaced from the smallest "
        "that gives W = 0 down to 1/1000 of it, and then 0.",
        Flag("X", float, many=True, gather=_count_or_list),
        _checked_grid,
    )
    folds: int = option(
        10,
        "The number of folds for ``rmse``.",
        Flag("COUNT", int, name="penalty_folds"),
        at_least(2),
    )
    guard: bool = option(
        True,
        "End the correlation criterion's grid before most rows reach their bound, where it has a "
        "false minimum. Turn it off only to look at that minimum.",
        Flag(negatable=True),
    )


def _checked_candidates(name: Name, value: Any) -> Any:
    if not isinstance(value, BreakSearch | Mapping):
        raise wrong_value(name, "a dict of location: [periods], or a BreakSearch", value)
    return value


def _checked_penalty(name: Name, value: Any) -> float | PenaltySearch:
    if isinstance(value, PenaltySearch):
        return value
    return check_number(Message("{}, unless it is searched for,", name), value, 0, from_low=True)


@dataclass(frozen=True, kw_only=True)
class LassoOptions(EstimatorOptions):
    candidates: Mapping[Any, Iterable[Hashable]] | BreakSearch | None = option(
        None,
        "``{location: [periods]}``, each the first period of a possible new level, skips stage 1. "
        "A `BreakSearch` changes its settings.",
        Flag("FILE", help="CSV like breaks.csv; skips stage 1", file="candidates"),
        _checked_candidates,
        search=BreakSearch,
    )
    penalty: float | PenaltySearch | None = option(
        None,
        "λ_b, on the scale of ‖residuals‖² + λ_b·Σw. By default it is chosen by the paper's "
        "correlation criterion. A `PenaltySearch` changes how.",
        Flag("X", float),
        _checked_penalty,
        search=PenaltySearch,
    )
    break_penalty: float = option(
        0.0,
        "The paper's λ_a2: a lasso penalty on the jumps in stage 2. It needs cvxpy, and is slow.",
        Flag("X", float),
        partial(check_number, low=0, from_low=True),
    )
    symmetric: bool = option(False, "Require w_ij = w_ji.")
    solver: Literal["fast", "reference"] = option(
        "fast",
        "Exact algorithms in numba, or the paper written out with glmnet and cvxpy, which the "
        "extra ``reference`` installs.",
        Flag(choices=["fast", "reference"]),
    )
