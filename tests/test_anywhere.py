"""Installing and starting on other machines: Binder, containers, and the wrong Python."""

import os
import shutil
import subprocess
import sys
import tomllib
from functools import partial
from pathlib import Path

import joblib
import numba
import pytest
from packaging.requirements import Requirement

from swlasso._base import threads
from swlasso._command.main import main
from tools import ROOT
from tools.release import install

FIRST_FITS = """
import gc, warnings
import numba, numpy as np, pandas as pd, swlasso
from numba.core import event
from swlasso._command.warm import warm

def ready():
    kernels = [x for x in gc.get_objects() if type(x) is numba.core.registry.CPUDispatcher]
    return {(x.__name__, signature) for x in kernels for signature in x.signatures}

warnings.simplefilter("ignore")
with event.install_recorder("numba:compile") as compiled:
    warm()
before = ready()
truth = swlasso.simulate(shape=(3, 4), times=90, lifelike=True)
panel = truth.panel.set_axis(pd.period_range("2001", periods=90, freq="M"))
gappy = panel.mask(np.eye(90, 12, dtype=bool))
more = {"transform": ["pit", "scale"], "covariates": {"s": swlasso.seasons(panel)}, "ar": "auto"}
for estimator, own in ((swlasso.fit, {}), (swlasso.fit_bayes, {"sweeps": 9})):
    estimator(panel, **own).summary()
    swlasso.placebo(estimator(gappy, common_shock=True, **more, **own), draws=1, workers=1)
swlasso.stages.second(swlasso.fit(panel, penalty=swlasso.PenaltySearch(criterion="rmse")))
for options in ({}, {"lags": 0, "factors": 0}, {"lags": 2, "factors": 2, "season": 4}):
    result = swlasso.fit_dynamic(gappy, **options)
    result.predict(gappy), result.forecast(2), result.summary()
swlasso.compare(truth.panel, {"map": truth.weights})
print(len(before) > 0, len(compiled.buffer), sorted(name for name, _ in ready() - before))
"""
ONE_KERNEL = """
import sys, numba

@numba.njit(cache=True)
def double(x):
    return 2 * x

double(1)
print(*sys.argv[1:], numba.config.CPU_NAME, len(double.stats.cache_hits))
"""


@pytest.mark.slow
def test_after_warm_a_new_process_compiles_nothing_and_needs_no_other_kernel():
    assert main(["warm"]) == 0
    command = [sys.executable, "-c", FIRST_FITS]
    assert subprocess.check_output(command, cwd=ROOT, text=True).strip() == "True 0 []"


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Binder's scripts are for Linux")
def test_binders_launch_finds_what_its_build_has_compiled(tmp_path):
    """The package is stood in for by one kernel, which compiles in a second."""
    for name in ("postBuild", "start", "tools/release/install.py"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    (tmp_path / "swlasso.py").write_text(ONE_KERNEL)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "NUMBA_CACHE_DIR": str(tmp_path), "PIP_NO_INDEX": "1"}
    env.pop("NUMBA_CPU_NAME", None)
    run = partial(subprocess.check_output, cwd=tmp_path, env=env, text=True)
    assert run([tmp_path / "postBuild"]).splitlines()[-1] == "warm generic 0"
    assert run([tmp_path / "start", "python", "-m", "swlasso", "fit"]) == "fit generic 1\n"


def test_threads_follow_the_containers_quota_unless_asked_for(monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 64)
    monkeypatch.setattr(joblib, "cpu_count", lambda: 3)
    monkeypatch.setattr(threads, "_quota", threads._quota.__wrapped__)
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    assert threads.default_threads() == 3
    monkeypatch.setenv("NUMBA_NUM_THREADS", "64")
    assert threads.default_threads() == 64


@pytest.mark.parametrize(
    ("system", "machine", "python", "package", "release", "is_taken"),
    [
        ("darwin", "x86_64", "3.13", "numba", "0.63", False),
        ("darwin", "x86_64", "3.13", "numba", "0.62", True),
        ("darwin", "arm64", "3.13", "numba", "0.63", True),
        ("linux", "x86_64", "3.13", "python-glmnet", "2.6.1", True),
        ("linux", "x86_64", "3.14", "python-glmnet", "2.6.1", False),
    ],
)
def test_pip_is_asked_for_no_release_that_lacks_a_wheel(
    system, machine, python, package, release, is_taken
):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    listed = map(
        Requirement, project["dependencies"] + project["optional-dependencies"]["reference"]
    )
    where = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    asked = [x for x in listed if x.name == package and (not x.marker or x.marker.evaluate(where))]
    assert (bool(asked) and all(release in x.specifier for x in asked)) == is_taken


@pytest.mark.parametrize("version", [(3, 10, 4), (3, 15, 0)])
def test_the_wrong_python_is_refused_before_anything_is_made(version, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["install.py", "--venv", str(tmp_path / "venv")])
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match=r"3\.11 to 3\.1[34]"):
        patch.setattr(sys, "version_info", version)
        install.main()
    assert not list(tmp_path.iterdir())
