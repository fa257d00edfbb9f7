"""Run blocks of work on threads, with BLAS held to one thread of its own."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

import numba
from threadpoolctl import ThreadpoolController

_Task = TypeVar("_Task")
_Outcome = TypeVar("_Outcome")


def _silent(step: str, done: int, total: int) -> None:
    pass


@dataclass(frozen=True)
class Workers:
    """How many threads to use, and whom to tell (step, done, total) as blocks finish.

    `jobs` is joblib's number of jobs, for work that may also run on a cluster.
    """

    threads: int = 1
    report: Callable[[str, int, int], None] = _silent
    jobs: int = 1

    def map(
        self, step: str, work: Callable[[_Task], _Outcome], tasks: Sequence[_Task]
    ) -> list[_Outcome]:
        """Apply `work` to each task, and return the outcomes in order.

        The calling thread works too, which saves waking one more. An error, or Ctrl-C, drops
        the tasks not yet begun.
        """
        waiting, done = deque(range(len(tasks))), {}

        def drain(report: Callable[[str, int, int], None] = _silent) -> None:
            try:
                while True:
                    try:
                        k = waiting.popleft()
                    except IndexError:
                        return
                    done[k] = work(tasks[k])
                    if waiting:
                        report(step, len(done), len(tasks))
            finally:
                waiting.clear()

        others = range(min(self.threads, len(tasks)) - 1)
        helpers = [_pool(self.threads - 1, os.getpid()).submit(drain) for _ in others]
        drain(self.report)
        for helper in helpers:
            if not helper.cancel():
                helper.result()
        self.report(step, len(tasks), len(tasks))
        return [done[k] for k in range(len(tasks))]

    def split(self, count: int, cost: float) -> list[range]:
        """Cut `count` items of `cost` operations each into blocks that end within a moment.

        Work that takes less time than waking a thread stays whole.
        """
        share = max(-(-count // self.threads), int(1e6 / cost))
        size = max(1, min(share, int(2e7 / cost)))
        return [range(low, min(low + size, count)) for low in range(0, count, size)]


def default_threads() -> int:
    """The cores that this process may use; or NUMBA_NUM_THREADS, as joblib sets in its workers."""
    asked = int(numba.config.NUMBA_NUM_THREADS)
    return asked if "NUMBA_NUM_THREADS" in os.environ else min(asked, _quota())


@cache
def _quota() -> int:
    """In a container, numba counts the host's cores. joblib reads the container's own limit."""
    from joblib import cpu_count

    return int(cpu_count())


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """One pool for each process, because threads do not survive a fork."""
    return ThreadPoolExecutor(threads, thread_name_prefix=f"swlasso-{process}")


@cache
def _libraries() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that it is found)

    return ThreadpoolController().select(user_api="blas")


_lock = threading.Lock()
_holders: list[Any] = []


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS from fighting our threads, and its rounding the same on any core count.

    The limit is global to the process, so the last of several concurrent fits lifts it.
    """
    with _lock:
        _holders.append(_holders[0] if _holders else _libraries().limit(limits=1))
    try:
        yield
    finally:
        with _lock:
            limit = _holders.pop()
            if not _holders:
                limit.restore_original_limits()
