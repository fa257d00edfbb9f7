"""All that `make test` runs, in order, or with --site all that `make test-site` runs.

It stops at the first step that fails.
"""

import argparse
import os
import subprocess
import sys

from tools import ROOT
from tools.release.processor import SAME_ROUNDING

LINT_IMPORTS = "from importlinter.cli import lint_imports_command as lint; lint()"
PYTEST = ["-m", "pytest", "-q", "-n", "2"]
SHARE_OUT = ["--dist", "worksteal"]  # an idle worker takes over the tests behind a long one
NBVAL = ["--dist", "loadscope", "--nbval", "--nbval-current-env"]
STEPS = [
    ["-m", "ruff", "check", "."],
    ["-m", "ruff", "format", "--check", "."],
    ["-m", "mypy"],
    ["-c", LINT_IMPORTS, "--no-cache"],
    # Or each test process would compile its own kernels, whose last bits may differ.
    ["-m", "swlasso", "warm"],
    [*PYTEST, *SHARE_OUT, "--ignore", "tests/site"],
    [*PYTEST, *NBVAL, *sorted(str(path) for path in ROOT.glob("notebooks/*.ipynb"))],
]
SITE_STEPS = [[*PYTEST, *SHARE_OUT, "tests/site"]]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--site", action="store_true", help="test the built site instead")
    for step in SITE_STEPS if parser.parse_args().site else STEPS:
        if status := subprocess.call(
            [sys.executable, *step], cwd=ROOT, env=os.environ | SAME_ROUNDING
        ):
            sys.exit(status)
