"""A kernel is cached, and is compiled anew when anything that it can see is edited."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import swlasso

pytestmark = pytest.mark.slow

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
LOAD = """
import sys, numpy, swlasso
from swlasso._breaks.segments import noise_sd
print(len(swlasso.load(sys.argv[1]).weights), round(noise_sd(numpy.arange(9.0)), 3))
"""


@pytest.fixture
def package(tmp_path):
    """A copy of the package, with nothing compiled."""
    source, nothing_compiled = Path(swlasso.__file__).parent, shutil.ignore_patterns("__pycache__")
    return shutil.copytree(source, tmp_path / "swlasso", ignore=nothing_compiled)


def test_an_edit_that_a_kernel_can_see_takes_effect(package):
    (package / "_far").mkdir()
    for name, text in FILES.items():
        (package / name).write_text(text)

    def answer_and_cache_hits(edited="_far/__init__.py", old="", new=""):
        (package / edited).write_text(FILES[edited].replace(old, new))
        command = [sys.executable, "-B", "-c", RUN]
        return subprocess.check_output(command, cwd=package.parent, text=True).split()

    assert answer_and_cache_hits() == ["21", "0"]
    assert answer_and_cache_hits("_far/unrelated.py", "2", "3") == ["21", "1"]
    assert answer_and_cache_hits("_far/constants.py", "2", "3") == ["31", "0"]
    assert answer_and_cache_hits("_far/step.py", "* x", "+ x") == ["14", "0"]


@pytest.mark.skipif(os.name == "nt", reason="Windows does not take the home folder from HOME")
def test_with_nowhere_to_write_it_runs_and_warns_once(package):
    """Permissions do not stop root, so a file stands where each of the caches would go."""
    for module in list(package.rglob("__init__.py")):
        (module.parent / "__pycache__").touch()
    home = package.parent / "home"
    home.touch()
    env = os.environ | {"HOME": str(home), "XDG_CACHE_HOME": str(home), "NUMBA_CACHE_DIR": ""}
    saved = Path(__file__).parents[1] / "store" / "format_2" / "dynamic"
    command = [sys.executable, "-W", "always::UserWarning", "-c", LOAD, saved]
    done = subprocess.run(command, cwd=package.parent, env=env, text=True, capture_output=True)
    assert done.stdout.split() == ["4", "0.886"], done.stderr
    assert done.stderr.count("Set NUMBA_CACHE_DIR") == 1
