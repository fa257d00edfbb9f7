"""All that `make test` runs, in order. It stops at the first step that fails."""

import os
import subprocess
import sys

from tools import ROOT
from tools.processor import SAME_ROUNDING

LINT_IMPORTS = "from importlinter.cli import lint_imports_command as lint; lint()"
PYTEST = ["-m", "pytest", "-q", "-n", "2"]
NBVAL = ["--dist", "loadscope", "--nbval", "--nbval-current-env"]
STEPS = [
    ["-m", "ruff", "check", "."],
    ["-m", "ruff", "format", "--check", "."],
    ["-m", "mypy"],
    ["-c", LINT_IMPORTS, "--no-cache"],
    # Or each test process would compile its own kernels, whose last bits may differ.
    ["-m", "swlasso", "warm"],
    [*PYTEST, "--ignore", "tests/site"],
    [*PYTEST, *NBVAL, *sorted(str(path) for path in ROOT.glob("notebooks/*.ipynb"))],
]

if __name__ == "__main__":
    for step in STEPS:
        if status := subprocess.call(
            [sys.executable, *step], cwd=ROOT, env=os.environ | SAME_ROUNDING
        ):
            sys.exit(status)
