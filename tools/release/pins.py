"""Pin requirements.txt, check that the pins install elsewhere, or test the lower bounds."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from tools import ROOT

UV = [sys.executable, "-m", "uv"]
INTEL_MAC = "sys_platform == 'darwin' and platform_machine == 'x86_64'"
ARM_MAC = "sys_platform == 'darwin' and platform_machine == 'arm64'"
CONSTRAINTS = [
    "jupyter-book==1.0.4.post1",  # these two build with no network
    "sphinx-book-theme==1.1.4",
    f"pyproj<3.7; {ARM_MAC} and python_version < '3.13'",  # later wheels need macOS 14
    f"argon2-cffi-bindings<26; {INTEL_MAC}",  # later releases of these have no wheels there
    f"nbconvert<7.18; {INTEL_MAC}",
    f"scs<3.2.9; {INTEL_MAC}",
]
PLATFORMS = {
    "Windows": "x86_64-pc-windows-msvc",
    "Intel Mac": "x86_64-apple-darwin",
    "ARM Mac": "aarch64-apple-darwin",
    "Linux": "x86_64-manylinux_2_28",
    "ARM Linux": "aarch64-manylinux_2_28",
}
PYTHONS = ("3.11", "3.12", "3.13", "3.14")


def lock() -> None:
    """glmnet is left out, as it has no wheel for many machines. `tools.release.install` adds it."""
    extras = [f"--extra={name}" for name in ("book", "cluster", "dev", "parquet")]
    everywhere = ["--universal", "--python-version", PYTHONS[0], "--fork-strategy", "fewest"]
    output = ["--no-header", "--no-annotate", "-o", "requirements.txt"]
    command = [*UV, "pip", "compile", "-q", "pyproject.toml", "-c", "-", *extras, *everywhere]
    subprocess.run(
        [*command, *output], input="\n".join(CONSTRAINTS), text=True, cwd=ROOT, check=True
    )


def portable() -> None:
    """Resolve the pins for each platform, from wheels alone, so that no compiler is needed."""
    failed = False
    for name, platform in PLATFORMS.items():
        for python in PYTHONS:
            if (name, python) == ("Intel Mac", "3.14"):  # numba has no wheel, as install.py says
                continue
            macos = "14.0" if name == "ARM Mac" and python >= "3.13" else "13.0"  # for pyproj
            target = ["--python-platform", platform, "--python-version", python]
            command = [*UV, "pip", "compile", "-q", "requirements.txt", "--only-binary", ":all:"]
            done = subprocess.run(
                [*command, *target],
                cwd=ROOT,
                env=os.environ | {"MACOSX_DEPLOYMENT_TARGET": macos},
                capture_output=True,
                text=True,
                check=False,
            )
            print(f"{name}, Python {python}: {done.stderr if done.returncode else 'resolves'}")
            failed = failed or done.returncode != 0
    sys.exit(1 if failed else 0)


def lowest() -> None:
    """Run the tests with each dependency at the lowest version that pyproject.toml allows."""
    venv = ROOT / "_build" / "lowest"
    python = str(venv / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
    subprocess.run([*UV, "venv", "-q", "--clear", "--python", sys.executable, venv], check=True)
    install: list[str | Path] = [
        *UV,
        "pip",
        "install",
        "-q",
        "--python",
        python,
        "--resolution",
        "lowest-direct",
    ]
    subprocess.run([*install, "-e", ".[all]"], cwd=ROOT, check=True)
    tests: list[str | Path] = [python, "-m", "pytest", "-q", "-n", "2", "--ignore", "tests/site"]
    env = os.environ | {"NUMBA_CACHE_DIR": str(venv / "kernels")}
    sys.exit(subprocess.run(tests, cwd=ROOT, env=env, check=False).returncode)


if __name__ == "__main__":
    tasks = {task.__name__: task for task in (lock, portable, lowest)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=tasks)
    tasks[parser.parse_args().task]()
