"""The paper's two stages, in order.

1. Each series by itself gives its candidate breaks (`_breaks.stage1`).
2. A lasso for each row gives W (`stage2`), at the penalty that a criterion chooses (`penalty`).

Given W, the local means follow (`levels`).
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from swlasso._base.advice import Message
from swlasso._base.arrays import Floats, Mask
from swlasso._base.extras import require
from swlasso._base.labels import listing
from swlasso._base.threads import Workers
from swlasso._base.warning import warn
from swlasso._breaks import stage1
from swlasso._lasso import stage2, symmetric
from swlasso._lasso.levels import decompose
from swlasso._lasso.options import BreakSearch, LassoOptions, PenaltySearch
from swlasso._lasso.penalty import Curve, search_penalty
from swlasso._lasso.problem import Solver, stage2_problem
from swlasso._model.estimate import LassoEstimate
from swlasso._model.tuning import PenaltyPath
from swlasso._panel.prepare import Prepared

GAPPY = 0.2  # the share of gaps from which a location's outgoing weights are clearly too low
TOLERANCE = 1e-5


def match(options: LassoOptions, prepared: Prepared) -> LassoOptions:
    """Put given candidates on the panel's own labels."""
    if not isinstance(options.candidates, Mapping):
        return options
    starts = prepared.candidate_starts(options.candidates)
    return replace(options, candidates=prepared.label_candidates(starts))


def estimate(prepared: Prepared, options: LassoOptions, workers: Workers) -> LassoEstimate:
    solver = choose_solver(options)
    starts = _candidates(prepared, options, workers)
    problem = stage2_problem(prepared.data, starts, prepared.allowed, options)
    scale = problem.unit**2  # of the penalty

    search = options.penalty
    if isinstance(search, PenaltySearch):
        curve = search_penalty(problem, search, options.seed, solver, workers)
        final = solver.solve_path(problem, problem.all_periods, np.array([curve.best]), workers)
    else:
        given = np.array([search]) / scale
        final = solver.solve_path(problem, problem.all_periods, given, workers)
        curve = Curve(given, np.array([np.nan]), final.row_sums.mean(axis=1), 0.0)
    if max(curve.gap, final.gap) > TOLERANCE:
        warn(
            "The solver did not converge to the optimum, so the weights may be inaccurate. Raise "
            + Message("the penalty, drop near copies, or use {transform}.", transform="scale"),
            RuntimeWarning,
        )

    weights = _within_bound(final.at(range(1))[0][0], problem.bound)
    terms = decompose(prepared.data, weights, starts, options.break_penalty)
    return LassoEstimate(weights, problem.bound, terms, starts, _path(curve, scale))


def _path(curve: Curve, scale: float) -> PenaltyPath:
    """The curve on the panel's scale, with the locations that decide it if it is in doubt."""
    chosen, penalties = float(curve.best * scale), curve.penalties * scale
    path = PenaltyPath(chosen, penalties, curve.criterion, curve.row_sum, curve.misfits is not None)
    if curve.misfits is None or not path.in_doubt:
        return path
    return path._replace(votes=curve.misfits[path.rival] - curve.misfits[path.best])


def describe(found: LassoEstimate, options: LassoOptions) -> dict[str, str]:
    search = options.penalty
    how = f"by the {search.criterion} criterion" if isinstance(search, PenaltySearch) else "given"
    return {
        "estimator": f"two-stage lasso, {options.solver} solver",
        "candidates": f"{found.candidates.sum():,} possible breaks",
        "penalty": f"{found.path.chosen:.4g}, {how}",
    }


def caution(prepared: Prepared, found: LassoEstimate, options: LassoOptions) -> None:
    """A gap is filled with a level, which moves with nothing, so it weakens outgoing links."""
    observed = prepared.data.observed
    gappy = observed[:, observed.any(axis=0)].mean(axis=1) < 1 - GAPPY
    if gappy.any():
        warn(
            f"Location {listing(prepared.locations[gappy])} has more than {GAPPY:.0%} gaps, "
            "so its outgoing weights are likely to be too low."
        )


def choose_solver(options: LassoOptions) -> Solver:
    """The second penalty brings the jumps back as unknowns, which only the programme has."""
    if options.solver == "reference" or options.break_penalty:
        purpose = "The reference solver" if options.solver == "reference" else "A penalty on breaks"
        require("cvxpy", "reference", purpose)
        from swlasso._lasso.reference import programme

        return programme
    return symmetric if options.symmetric else stage2


def stage1_settings(search: BreakSearch | None, periods: int) -> stage1.Search:
    """The settings in the form that the kernels take."""
    search = search or BreakSearch()
    one_se = search.rule == "1se"
    return stage1.Search(search.gamma, search.folds or periods, one_se, search.safety_net)


def _candidates(prepared: Prepared, options: LassoOptions, workers: Workers) -> Mask:
    if isinstance(options.candidates, Mapping):
        return prepared.candidate_starts(options.candidates)
    settings = stage1_settings(options.candidates, len(prepared.periods))
    if options.solver == "fast":
        return prepared.data.candidates(settings, workers)
    require("glmnet", "reference", "The reference solver, on Linux (x86) or macOS 14 and later,")
    from swlasso._lasso.reference.glmnet_search import select

    alone = replace(workers, threads=1)  # glmnet's Fortran keeps global state
    return prepared.data.candidates(settings, alone, select)


def _within_bound(weights: Floats, bound: float) -> Floats:
    """Keep rounding from leaving a row a hair above the bound, in whichever order it is summed."""
    largest, safe = weights.sum(axis=1).max(), bound * (1 - 1e-13)
    return weights * (safe / largest) if largest > safe else weights
