"""Progress bars that appear only once the work has proved long."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from swlasso._base.checking import check_count, check_flag
from swlasso._base.threads import Workers, default_threads, serial_blas

PATIENCE = 2.0  # seconds


@contextmanager
def reporter(progress: bool | None) -> Iterator[Callable[[str, int, int], None]]:
    """Yield a function of (step, done, total). By default only a person watching sees bars."""
    if progress is None:
        progress = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    shown = check_flag("progress", progress)
    began = time.monotonic()
    bars: dict[str, Any] = {}

    def report(step: str, done: int, total: int) -> None:
        if not shown or time.monotonic() - began < PATIENCE:
            return
        if step not in bars:
            from tqdm import tqdm

            bars[step] = tqdm(desc=step, total=total, initial=done, leave=False)
        bars[step].update(done - bars[step].n)
        if done == total:
            bars.pop(step).close()

    try:
        yield report
    except SystemError as error:  # what numba makes of a Ctrl-C that lands as a kernel returns
        cause: BaseException | None = error
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        if isinstance(cause, KeyboardInterrupt):
            raise cause from None
        raise
    finally:
        for bar in bars.values():
            bar.close()


@contextmanager
def working(threads: int | None, progress: bool | None, jobs: int = 1) -> Iterator[Workers]:
    """Yield the workers for one fit."""
    count = default_threads() if threads is None else check_count("threads", threads, 1)
    with reporter(progress) as report, serial_blas():
        yield Workers(count, report, jobs)
