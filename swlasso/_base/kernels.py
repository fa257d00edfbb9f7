"""The one way in which kernels are compiled, and the key under which they are cached.

numba drops a cached kernel when its own file changes. But a kernel also has the constants and
the other kernels that it uses compiled into it, and those may stand in any file that its own
file imports. The cache is filed by name, so the name carries a checksum of all those files.

Each special option saves a tenth or more. Without it, a fit of 25 locations by 200 periods takes
this much more CPU time:

- no wrappers for callers in C, nor in Python around a step: 18% on the sampler's first call;
- `inline`: 10% on a warm `fit`;
- `lean` and `lean_kernel`: 15% on a warm `fit_bayes`;
- `merged`: 18% on a warm `fit_bayes`.
"""

import re
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from swlasso._base.warning import warn

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise. Infinities and NaN keep their meaning.
_OPTIONS: Any = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
    "no_cfunc_wrapper": True,
}
_SHORT: Any = {"_nrt": False, "no_cpython_wrapper": True}

# numba compiles a step once more for each plain constant that is passed to it, but not for these.
ZERO, NOWHERE = cast(int, np.int64(0)), cast(int, np.int64(-1))

_ROOT = Path(__file__).parents[2]
# Parsing each file would slow every start. ruff keeps imports absolute and one to a statement.
_IMPORT = re.compile(r"^ *(?:from|import) (swlasso[\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE)


def kernel(function: _Function) -> _Function:
    """Compile on first use, cache on disk, and release the GIL while running."""
    return _cached(function)


def inline(function: _Function) -> _Function:
    """Compile into each calling kernel: for steps so short that a call would dominate."""
    return _compiled(function, **_SHORT, forceinline=True)


def lean(function: _Function) -> _Function:
    """Compile a step that neither makes nor returns arrays, and so need not count references."""
    return _compiled(function, **_SHORT)


def merged(function: _Function) -> _Function:
    """Paste into the caller before compiling: for a long step with one caller.

    numba compiles a function, and then compiles it again within each caller, at every level.
    """
    return _compiled(function, inline="always")


def lean_kernel(function: _Function) -> _Function:
    """A kernel that is `lean` itself, and so are the steps that are merged into it.

    It must not take a numpy Generator, which would never be freed. Pass its bit generator.
    """
    return _cached(function, _nrt=False)


def _cached(function: _Function, **options: Any) -> _Function:
    function.__qualname__ += f"_{_checksum(Path(function.__code__.co_filename)):x}"
    try:
        return _compiled(function, cache=True, **options)
    except RuntimeError:  # numba has found no folder that it can write to
        _warn_of_no_cache()
        return _compiled(function, **options)


def _compiled(function: _Function, **options: Any) -> _Function:
    return cast(_Function, numba.njit(**_OPTIONS | options)(function))


@cache
def _warn_of_no_cache() -> None:
    warn(
        "swlasso can write neither to its installation nor to your home folder, so each run has "
        "to compile its kernels again. Set NUMBA_CACHE_DIR to a folder that you can write to."
    )


@cache
def _checksum(file: Path) -> int:
    """Of a file, and of every file of the package that it imports, however indirectly."""
    seen, waiting = {file}, [file]
    while waiting:
        new = _imported_by(waiting.pop()) - seen
        seen |= new
        waiting += new
    return zlib.crc32(b"".join(path.read_bytes() for path in sorted(seen)))


@cache
def _imported_by(file: Path) -> frozenset[Path]:
    modules = []
    for module, names in _IMPORT.findall(file.read_text("utf-8")):
        modules.append(module)
        modules += [f"{module}.{name}" for name in re.findall(r"\w+", names)]  # may be modules too
    places = [_ROOT.joinpath(*module.split(".")) for module in modules]
    files = [file for place in places for file in (place.with_suffix(".py"), place / "__init__.py")]
    return frozenset(file for file in files if file.is_file())
