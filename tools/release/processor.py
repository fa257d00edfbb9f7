"""Make different processors round alike, so that stored outputs can be checked on any of them.

numba, OpenBLAS and numpy each pick their instructions by the processor, which changes last bits.
A long Markov chain magnifies those, until its result differs as if by another seed.
"""

import os
import sys
from pathlib import Path

_AVX2 = {
    "NUMBA_CPU_NAME": "x86-64-v3",
    "NUMBA_CPU_FEATURES": "",
    "OPENBLAS_CORETYPE": "Haswell",
    "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
}


def _has_avx2() -> bool:
    info = Path("/proc/cpuinfo")
    return info.exists() and "avx2" in info.read_text().split()


#: For the environment of a new process. It is empty but on Linux with AVX2.
SAME_ROUNDING = _AVX2 if _has_avx2() else {}


def restart_with_same_rounding() -> None:
    """The libraries read their settings when imported, so it takes a new process."""
    if not SAME_ROUNDING.items() <= os.environ.items():
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | SAME_ROUNDING)
