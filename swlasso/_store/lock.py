"""Let one process at a time save to a folder, or load from it.

The lock is a file in the folder, so that it holds between users and machines that share one.
The system frees it if its holder is killed.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

LOCK = ".swlasso-lock"
LONGEST_WAIT = 300  # seconds


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait for the folder's lock, and hold it."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / LOCK, mode=0o666)  # or else no other user could wait for it
    try:
        lock.acquire(timeout=LONGEST_WAIT)
    except Timeout:
        raise TimeoutError(
            f"Another process has been using {folder} for {LONGEST_WAIT} seconds. Let it finish, "
            "or choose another folder."
        ) from None
    try:
        yield
    finally:
        # The file goes before the release: filelock starts again if it wins a deleted one.
        # Windows refuses to delete an open file, and there filelock does so itself.
        with suppress(OSError):
            (folder / LOCK).unlink()
        lock.release()


@contextmanager
def locked_if_possible(folder: Path) -> Iterator[None]:
    """For a reader, whose folder may be read-only. Its checksums still refuse a mixed result."""
    with ExitStack() as stack:
        if folder.is_dir():
            with suppress(OSError):
                stack.enter_context(locked(folder))
        yield
