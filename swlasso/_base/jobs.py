"""Many independent fits, through joblib: on this machine's cores, or on a Dask cluster."""

from collections.abc import Callable
from typing import TypeVar

from swlasso._base.checking import check_count
from swlasso._base.progress import reporter

_Outcome = TypeVar("_Outcome")


def job_count(workers: int | None) -> int:
    """joblib's n_jobs: by default what `joblib.parallel_config` says, or else all there are."""
    from joblib.parallel import get_active_backend

    if workers is not None:
        return check_count("workers", workers, 1)
    return get_active_backend()[1] or -1


def run_draws(
    step: str,
    work: Callable[[int], _Outcome],
    draws: int,
    batch: int,
    workers: int | None,
    progress: bool | None,
) -> list[_Outcome]:
    """Return `work` of each draw, in order. The kernels release the GIL, so threads serve."""
    from joblib.parallel import Parallel, delayed, get_active_backend

    streams = get_active_backend(prefer="threads")[0].supports_return_generator
    return_as = "generator" if streams else "list"  # as the multiprocessing back end needs
    jobs, outcomes = job_count(workers), []
    parallel = Parallel(jobs, batch_size=batch, prefer="threads", return_as=return_as)
    with reporter(progress) as report:
        for outcome in parallel(map(delayed(work), range(draws))):
            outcomes.append(outcome)
            report(step, len(outcomes), draws)
    return outcomes
