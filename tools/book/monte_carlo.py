"""Whether two runs of the sampler agree within their Monte Carlo error.

Each difference is held against its standard error, which comes from the two runs themselves. For a
row of `convergence`, that is the posterior sd over the root of the effective sample size. For a
table it is found as `monte_carlo_error` is, and the difference is the root mean square over the
cells. That lies far out less often than one cell does, by how many directions the table errs in.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from swlasso._base.arrays import Floats
from swlasso._model.convergence import BATCHES, SINGLE_WEIGHTS, error_of_batches
from swlasso._model.estimate import Sampled
from swlasso._model.posterior import Posterior

# For one comparison. The book makes about 200, so a sound sampler fails on one machine in 500.
FALSE_ALARM = 1e-5
MOST_BATCHES = 4 * BATCHES  # a run's error is known about as well as from the thirds of four chains
TABLES = ("weights", "local_means", "link_probability", "pair_probability", "break_probability")
OF_TABLES = (SINGLE_WEIGHTS, "mean row sum", "links", "breaks")  # among the rows of `convergence`

Summary = Mapping[str, Any]


class Difference(NamedTuple):
    """`draws` is the effective sample size of each run. One number errs in one direction."""

    name: str
    size: float
    error: float
    draws: tuple[float, float]
    directions: float = 1.0

    @property
    def limit(self) -> float:
        """In standard errors. It is the root of Fisher's F, since the error is itself estimated."""
        dof = sum(map(_dof, self.draws))
        return float(np.sqrt(stats.f.isf(FALSE_ALARM, self.directions, self.directions * dof)))

    @property
    def is_chance(self) -> bool:
        return bool(self.size <= self.limit * self.error)

    def __str__(self) -> str:
        return (
            f"{self.name} differs by {self.size:.3g}, and its Monte Carlo error of "
            f"{self.error:.3g} allows {self.limit * self.error:.3g}"
        )


def summarise(estimate: Sampled) -> dict[str, Any]:
    """A run without its draws."""
    posterior = estimate.posterior
    return {
        "weights": estimate.weights,
        "local_means": estimate.terms.local_means,
        "link_probability": posterior.link_probability,
        "pair_probability": posterior.pair_probability,
        "break_probability": posterior.break_probability,
        "errors": _errors_of_tables(posterior),
        "steps": estimate.terms.steps,
        "link_error": posterior.link_error,
        "sweeps": posterior.sweeps,
        "quantities": np.array(list(posterior.convergence)),
        "convergence": np.array(list(posterior.convergence.values())),
    }


def _errors_of_tables(posterior: Posterior) -> Floats:
    """For each of TABLES, its error and the number of directions in which it errs.

    The error is by batch means: from thirds of chains, or from whole ones if they disagree. The
    directions are the batches' total variance over that along their first principal axis.
    """
    chains, kept = posterior.shape
    sums = [
        np.zeros((chains, BATCHES, *each.shape)) for each in _tables(*next(posterior.each_draw()))
    ]
    batch = np.arange(kept) * BATCHES // kept
    for k, draw in enumerate(posterior.each_draw()):
        for total, table in zip(sums, _tables(*draw), strict=True):
            total[k // kept, batch[k % kept]] += table
    errors = []
    for total in sums:
        means = total / np.bincount(batch)[:, None, None]
        ways = np.concatenate(means), means.mean(axis=1)
        centred = (ways[0] - ways[0].mean(axis=0)).reshape(chains * BATCHES, -1)
        variances = np.linalg.eigvalsh(centred @ centred.T)
        directions = variances.sum() / variances[-1] if variances[-1] > 0 else 1.0
        errors.append((max(_rms(error_of_batches(each)) for each in ways), directions))
    return np.array(errors)


def _tables(weights: Floats, means: Floats) -> tuple[Any, ...]:
    """One draw of each of TABLES."""
    broken = np.diff(means, prepend=means[:, :1]) != 0
    return weights, means, weights > 0, weights + weights.T > 0, broken


def differences(one: Summary, other: Summary) -> Iterator[Difference]:
    """Of each row of `convergence`, and of each table of posterior means."""
    both = one, other
    for name, *rows in zip(one["quantities"], *(run["convergence"] for run in both), strict=True):
        means, sds, _, sizes = np.transpose(rows)
        error, draws = _error(sds, sizes), (sizes[0], sizes[1])
        if name != SINGLE_WEIGHTS:  # which has no mean
            yield Difference(str(name), np.ptp(means), error, draws)
        if name == "mean row sum":
            change = (one["weights"] - other["weights"]).sum(axis=1).mean()
            yield Difference("the mean row sum of weights", abs(change), error, draws)

    draws = fewest_draws(one), fewest_draws(other)
    for name, *rows in zip(TABLES, one["errors"], other["errors"], strict=True):
        errors, directions = np.transpose(rows)
        size = _rms(one[name] - other[name])
        yield Difference(name, size, np.hypot(*errors), draws, directions.min())


def mixes_as_well(fresh: Summary, stored: Summary) -> bool:
    """Or a sampler that sticks would pass, by the width of its own error. It is an F test."""
    share = min(1.0, fresh["sweeps"] / stored["sweeps"])
    dof = _dof(share * fewest_draws(stored))
    limit = np.sqrt(stats.f.isf(FALSE_ALARM, dof, dof) / share)
    means = [TABLES.index(name) for name in ("weights", "local_means")]  # a rare break has no F
    return bool((fresh["errors"][means, 0] <= limit * stored["errors"][means, 0]).all())


def interval_difference(
    one: Floats, other: Floats, tail: float, draws: tuple[float, float]
) -> Difference:
    """Each holds the lower and the upper ends. Their error is that of a normal's quantile."""
    end = stats.norm.isf(tail)
    sds = np.array([_rms(high - low) for low, high in (one, other)]) / (2 * end)
    error = _error(sds, draws) * np.sqrt(tail * (1 - tail)) / stats.norm.pdf(end)
    return Difference("an interval", _rms(one - other), error, draws)


def fewest_draws(run: Summary) -> float:
    """The effective sample size of the slowest quantity that depends on the links or the breaks."""
    return float(run["convergence"][np.isin(run["quantities"], OF_TABLES), -1].min())


def _dof(draws: float) -> float:
    """The degrees of freedom of a run's error, given its effective sample size."""
    return float(np.clip(draws, 2, MOST_BATCHES) - 1)


def _error(sds: Any, draws: Any) -> float:
    return float(np.sqrt(np.sum(np.square(sds) / np.asarray(draws))))


def _rms(table: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(table))))
