"""How long the chains run: a warm-up, and then a given number of sweeps, or until they agree.

By default a run has four quarters, of which the first is its warm-up. If the chains disagree, the
run is doubled. So its first quarter is dropped again, and the chains keep forgetting their starts.
"""

from dataclasses import dataclass, replace

import numpy as np
from joblib import Parallel, delayed

from swlasso._base.threads import Workers
from swlasso._bayes.chain import Chain, Plan, Record, advance, traces_of
from swlasso._bayes.options import FIRST_QUARTER, MOST_SWEEPS, BayesOptions
from swlasso._bayes.state import Model, tuned_visits
from swlasso._model.convergence import BATCHES, diagnose_traces, diagnose_weights
from swlasso._model.draws import numbered

KEPT = 200  # the most draws of each chain that are stored, if the sweeps are given
KEPT_A_QUARTER = 75
FIRST_TEMPERING = 0.2
BUDGET_SECONDS = 80.0  # for each chain, by `seconds_a_sweep`

Batches = list[Record]  # what is kept of one chain


def seconds_a_sweep(model: Model) -> float:
    """A rough cost from the model's size alone, so that no result depends on a clock."""
    (n, periods), columns = model.panel.values.shape, model.layout.count
    nanoseconds = 2e5 + 2e4 * n + n**3
    if model.has_latent:
        nanoseconds += n * periods * (60 + 20 * columns + 0.15 * n * (1 + columns))
    if model.robust:
        nanoseconds += n * periods * (5 * n + 0.1 * n**2)
    return nanoseconds / 1e9


def budget(model: Model) -> int:
    """The most sweeps of each chain in a default run, warm-up included."""
    sweeps = MOST_SWEEPS
    while sweeps * seconds_a_sweep(model) > BUDGET_SECONDS and sweeps > 8 * FIRST_QUARTER:
        sweeps //= 2
    return sweeps


def sample(
    model: Model, chains: list[Chain], options: BayesOptions, team: Workers
) -> list[Batches]:
    """Run the chains through joblib. Each has its own stream, whichever worker runs it."""
    warmup = options.warmup or FIRST_QUARTER
    with Parallel(team.jobs, prefer="threads") as parallel:
        total = warmup + (options.sweeps or 3 * FIRST_QUARTER)
        run = Run([model] * len(chains), chains, parallel, team, total)
        run.warm_up(warmup)
        if options.sweeps is None:
            return _until_converged(run)
        return _for_sweeps(run, options.sweeps)


@dataclass
class Run:
    """Chains that advance side by side, each with its model."""

    models: list[Model]
    chains: list[Chain]
    parallel: Parallel
    team: Workers
    total: int
    step: str = "sampling"
    done: int = 0

    def follow(self, plans: list[Plan]) -> list[Record]:
        """In stretches of a second or so: between them the bar moves, and Ctrl-C is heard."""
        size = max(1, int(1 / seconds_a_sweep(self.models[-1])))
        records = [Record() for _ in self.chains]
        for low in range(0, len(plans), size):
            stretch = plans[low : low + size]
            both = zip(self.models, self.chains, strict=True)
            moved = self.parallel(delayed(advance)(*each, stretch) for each in both)
            self.chains = [chain for chain, _ in moved]
            records = [old + new for old, (_, new) in zip(records, moved, strict=True)]
            self.done += len(stretch)
            self.team.report(self.step, self.done, self.total)
        return records

    def tune(self, records: list[Record]) -> None:
        for chain, record in zip(self.chains, records, strict=True):
            chain.state.visits = tuned_visits(self.models[0], record.mean("linked"))

    def warm_up(self, sweeps: int) -> None:
        """In its first half the likelihood is tempered ever less, so that no start traps the links.

        Meanwhile the breaks stay where the series step. Let loose at once, a chain explains the
        steps by a few heavy links, and sticks there. With lags, some chains have no break to keep.
        """
        powers = np.geomspace(FIRST_TEMPERING, 1, sweeps // 2)
        self.follow([Plan(bool(self.models[0].lags), float(power)) for power in powers])
        self.tune(self.follow([Plan()] * (sweeps - len(powers))))


def _plans(sweeps: int, gap: int) -> list[Plan]:
    """Keep the draw of every so many sweeps, and of the last."""
    return [Plan(is_kept=done % gap == 0 or done == sweeps) for done in range(1, sweeps + 1)]


def _for_sweeps(run: Run, sweeps: int) -> list[Batches]:
    plans, ends = _plans(sweeps, -(-sweeps // KEPT)), sweeps * np.arange(BATCHES + 1) // BATCHES
    batches = [run.follow(plans[ends[k] : ends[k + 1]]) for k in range(BATCHES)]
    return [list(own) for own in zip(*batches, strict=True)]


def _until_converged(run: Run) -> list[Batches]:
    quarter = FIRST_QUARTER
    second = run.follow(_plans(quarter, quarter // KEPT_A_QUARTER))
    while True:
        third, fourth = (run.follow(_plans(quarter, quarter // KEPT_A_QUARTER)) for _ in range(2))
        kept = [list(own) for own in zip(second, third, fourth, strict=True)]
        if 4 * quarter >= budget(run.models[0]) or _agree([sum(own, Record()) for own in kept]):
            return kept
        halves = [a + b for a, b in zip(third, fourth, strict=True)]
        second = [replace(half, draws=half.draws[1::2]) for half in halves]
        run.tune(second)
        quarter *= 2
        run.step, run.done, run.total = f"sampling on, to {4 * quarter:,} sweeps", 0, 2 * quarter


def _agree(records: list[Record]) -> bool:
    """As `Posterior.converged` will find. The traces cost less, and so come first."""
    if not all(each.passes for each in diagnose_traces(traces_of(records)).values()):
        return False
    weights = numbered([draw.weights for record in records for draw in record.draws])
    shape = len(records), len(records[0].draws)
    return diagnose_weights(weights, len(records[0].sums["weights"]), shape).passes
