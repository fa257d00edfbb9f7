"""A kernel is cached, and is compiled anew when anything that it can see is edited."""

import gc
import shutil
import subprocess
import sys
from pathlib import Path

import swlasso
from swlasso._base import kernels

FILES = {
    "_far/__init__.py": "",
    "_far/constants.py": "FACTOR = 2\n",
    "_far/unrelated.py": "OTHER = 2\n",
    "_far/step.py": """
from swlasso._base.kernels import inline
from swlasso._far import constants

@inline
def scaled(x):
    return constants.FACTOR * x
""",
    "_near.py": """
from swlasso._base.kernels import kernel
from swlasso._far.step import (
    scaled,
)

@kernel
def outer(x):
    return scaled(x) + 1
""",
}
RUN = "from swlasso._near import outer; print(outer(10), len(outer.stats.cache_hits))"


def test_an_edit_that_a_kernel_can_see_takes_effect(tmp_path):
    package = tmp_path / "swlasso"
    source = Path(swlasso.__file__).parent
    shutil.copytree(source, package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "_far").mkdir()
    for name, text in FILES.items():
        (package / name).write_text(text)

    def answer_and_cache_hits(edited="_far/__init__.py", old="", new=""):
        (package / edited).write_text(FILES[edited].replace(old, new))
        command = [sys.executable, "-B", "-c", RUN]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    assert answer_and_cache_hits() == ["21", "0"]
    assert answer_and_cache_hits("_far/unrelated.py", "2", "3") == ["21", "1"]
    assert answer_and_cache_hits("_far/constants.py", "2", "3") == ["31", "0"]
    assert answer_and_cache_hits("_far/step.py", "* x", "+ x") == ["14", "0"]


def test_compiling_leaves_the_garbage_collector_as_the_user_set_it():
    gc.freeze()
    try:
        frozen = gc.get_freeze_count()
        assert kernels.lean(lambda x: x).compile("(float64,)") is not None
        assert gc.isenabled() and gc.get_freeze_count() > frozen / 2
    finally:
        gc.unfreeze()
    kernels.lean(lambda x: x).compile("(float64,)")
    assert gc.isenabled() and gc.get_freeze_count() < frozen / 2
