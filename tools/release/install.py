"""Make the virtual environment .venv, with the pinned versions: `python tools/release/install.py`.

It runs before anything is installed, and on any Python 3, so it imports nothing of the project.
"""

import argparse
import os
import platform
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
INTEL_MAC = sys.platform == "darwin" and platform.machine() == "x86_64"
OLDEST, NEWEST = (3, 11), (3, 13) if INTEL_MAC else (3, 14)  # numba has no later wheel there
GLMNET = "python-glmnet==2.6.1"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--venv", type=Path, default=ROOT / ".venv")
    parser.add_argument("--glmnet", action="store_true", help="add it, if it has a wheel here")
    asked = parser.parse_args()
    python = asked.venv / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        check_python()
        subprocess.run([sys.executable, "-m", "venv", str(asked.venv)], check=True)
    install = [str(python.absolute()), "-m", "pip", "install", "-q"]
    subprocess.run([*install, "-r", "requirements.txt", "-e", "."], cwd=ROOT, check=True)
    wheel = [*install, "--only-binary", ":all:", GLMNET]
    if asked.glmnet and subprocess.run(wheel, capture_output=True, check=False).returncode:
        print("glmnet has no wheel that installs here, so the comparisons with it will be skipped.")


def check_python() -> None:
    if not OLDEST <= sys.version_info[:2] <= NEWEST:
        sys.exit(
            f"The book needs Python 3.{OLDEST[1]} to 3.{NEWEST[1]}, and this is "
            f"{sys.version.split()[0]}. Run it with another: make PYTHON=python3.{NEWEST[1]}, "
            f"or py -3.{NEWEST[1]} tools/release/install.py on Windows."
        )


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError:
        sys.exit("The install failed; the reason is above.")
