"""One chain, run a stretch at a time, and what is kept of its sweeps."""

import copy
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._base.threads import serial_blas
from swlasso._bayes import prior
from swlasso._bayes.metropolis import Random
from swlasso._bayes.own_terms import step_cells, steps_of
from swlasso._bayes.state import Model, State
from swlasso._bayes.sweep import Sweeper
from swlasso._model.draws import Cells
from swlasso._model.dynamics import Process
from swlasso._model.units import StandardisedFit, process_in_units


class Chain(NamedTuple):
    state: State
    random: Random


class Plan(NamedTuple):
    """One sweep: its arguments, and whether its draw is kept, or its whole process."""

    moves_breaks: bool = True
    tempering: float = 1.0
    is_kept: bool = False
    keeps_process: bool = False


class Draw(NamedTuple):
    """W and the steps, and the totals and parameters that are tracked."""

    weights: Cells
    steps: Cells
    traces: dict[str, float]


@dataclass
class Record:
    """Some sweeps of a chain: their number, the sums over all of them, and the draws of a few."""

    sweeps: int = 0
    sums: dict[str, Floats] = field(default_factory=dict)
    draws: list[Draw] = field(default_factory=list)
    processes: list[Process] = field(default_factory=list)

    def __add__(self, later: "Record") -> "Record":
        sums = {name: total + self.sums.get(name, 0.0) for name, total in later.sums.items()}
        kept = self.draws + later.draws, self.processes + later.processes
        return Record(self.sweeps + later.sweeps, self.sums | sums, *kept)

    def mean(self, name: str) -> Floats:
        return self.sums[name] / self.sweeps


def advance(model: Model, chain: Chain, plans: list[Plan]) -> tuple[Chain, Record]:
    """It works on a copy, so a cluster may run it again after losing a worker."""
    model, chain = copy.deepcopy((model, chain))
    state, shape = chain.state, model.panel.values.shape
    record = Record(len(plans), {"steps": np.zeros(shape), "broken": np.zeros(shape)})
    with serial_blas():
        sweeper = Sweeper(model, state, chain.random)
        for plan in plans:
            sweeper.sweep(plan.moves_breaks, plan.tempering)
            rows, dates, sizes = steps = step_cells(state.own)
            record.sums["steps"][rows, dates] += sizes
            record.sums["broken"][rows, dates] += 1.0
            for name, table in _tables(model, state).items():
                record.sums[name] = record.sums.get(name, 0.0) + table
            if plan.is_kept:
                targets, sources = np.nonzero(state.weights)
                weights = targets, sources, state.weights[targets, sources]
                record.draws.append(Draw(weights, steps, _traces(state)))
            if plan.keeps_process:
                record.processes.append(_process(model, state, sweeper.noise, chain.random))
    record.sums |= sweeper.link_sums()
    return chain, record


def _tables(model: Model, state: State) -> dict[str, Floats]:
    """What is averaged over every sweep, besides the links and the steps."""
    coefficients = state.coefficients(model.layout)
    tables = {"coefficients": coefficients, "noise sd": np.sqrt(state.noise.variances)}
    tables["phi"] = np.array(state.phi)
    if model.slots:
        tables["lagged"] = state.lagged_weights(model.layout)
        tables["lagged links"] = 1.0 * (tables["lagged"] != 0)
    if len(model.gaps):
        tables["values"] = state.values
    if model.robust:
        tables["log variance"] = state.log_variance
    if model.factors:  # a chain may turn its factors, and these three stay the same
        loadings = coefficients[:, model.layout.place["factors"]]
        tables["common"] = loadings @ state.factors
        tables["common covariance"] = loadings @ loadings.T
        tables["common lags"] = loadings @ state.factor_lags @ loadings.T
    return tables


def _process(model: Model, state: State, noise: Floats, random: Random) -> Process:
    """A draw of all that carries a shock, with the covariance that its errors themselves have.

    The model's tails need not be the panel's. So the variances of the noise and of the factors'
    innovations are means over the periods, with the random weights of the Bayesian bootstrap.
    """
    weights = random.exponential(size=noise.shape[1]) * model.period_weights
    weights /= weights @ np.exp(state.log_variance)
    innovations, coefficients = state.innovations, state.coefficients(model.layout)
    root = np.linalg.cholesky(innovations * weights @ innovations.T)
    coefficients[:, model.layout.place["factors"]] @= root
    paths = coefficients, steps_of(state.own), np.linalg.solve(root, state.factors)
    scales = np.sqrt(state.noise.variances), np.exp(state.log_variance / 2), state.values
    lags = state.lagged_weights(model.layout), np.linalg.solve(root, state.factor_lags @ root)
    fit = StandardisedFit._make((model.layout, state.weights, *paths, *scales, *lags, state.phi))
    ratio = np.mean(noise**2 @ weights / state.noise.variances)
    return replace(process_in_units(model.panel, fit), variance_ratio=float(ratio))


def _traces(state: State) -> dict[str, float]:
    n, hyper, linked = len(state.weights), state.hyper, state.weights != 0
    noise_sd, links = np.sqrt(state.noise.variances).sum() / n, np.count_nonzero(linked)
    mutual = np.count_nonzero(linked & linked.T) / 2
    return {
        "mean row sum": state.weights.sum() / n,
        "breaks": state.own.steps.sum() - n,
        "noise sd": noise_sd,
        "links": links,
        "share of mutual pairs": mutual / max(links - mutual, 1),
        "weight among 3 links": np.exp(hyper[prior.WEIGHT]),
        "dilution": hyper[prior.DILUTION],
        "spread within rows": np.exp(hyper[prior.WITHIN]),
        "spread between rows": np.exp(hyper[prior.BETWEEN]),
        "break size sd": noise_sd * np.exp(hyper[prior.JUMP]),
    }


def traces_of(records: list[Record]) -> dict[str, Floats]:
    """Each tracked quantity, chains by draws, from one record for each chain."""
    return {
        name: np.array([[draw.traces[name] for draw in each.draws] for each in records], float)
        for name in records[0].draws[0].traces
    }
