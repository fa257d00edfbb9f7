"""Installing and starting on other machines: Binder, containers, and the wrong Python."""

import os
import subprocess
import sys
from pathlib import Path

import joblib
import numba
import pytest

from swlasso._base import threads
from tools import ROOT
from tools.release import install

FIRST_FITS = """
import warnings
import numpy as np, pandas as pd, swlasso
from numba.core import config, event

warnings.simplefilter("ignore")
truth = swlasso.simulate(shape=(3, 4), times=90)
panel = truth.panel.set_axis(pd.period_range("2001", periods=90, freq="M"))
gappy = panel.mask(np.eye(90, 12, dtype=bool))
more = {"transform": ["pit", "scale"], "covariates": {"s": swlasso.seasons(panel)}, "ar": "auto"}
with event.install_recorder("numba:compile") as compiled:
    for estimator, own in ((swlasso.fit, {}), (swlasso.fit_bayes, {"sweeps": 9})):
        estimator(panel, **own).summary()
        swlasso.placebo(estimator(gappy, common_shock=True, **more, **own), draws=1)
    swlasso.stages.second(swlasso.fit(panel, penalty=swlasso.PenaltySearch(criterion="rmse")))
print(config.CPU_NAME, [each.data["dispatcher"].__name__ for _, each in compiled.buffer])
"""


@pytest.mark.skipif(os.name == "nt", reason="Binder's scripts are for Linux")
def test_after_binders_build_a_first_fit_compiles_nothing(tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "NUMBA_CACHE_DIR": str(tmp_path), "PIP_NO_INDEX": "1"}
    subprocess.run([ROOT / "postBuild"], env=env, check=True)
    command = [ROOT / "start", "python", "-c", FIRST_FITS]
    assert subprocess.check_output(command, cwd=ROOT, env=env, text=True).strip() == "generic []"


def test_threads_follow_the_containers_quota_unless_asked_for(monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 64)
    monkeypatch.setattr(joblib, "cpu_count", lambda: 3)
    monkeypatch.setattr(threads, "_quota", threads._quota.__wrapped__)
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    assert threads.default_threads() == 3
    monkeypatch.setenv("NUMBA_NUM_THREADS", "64")
    assert threads.default_threads() == 64


@pytest.mark.parametrize("version", [(3, 10, 4), (3, 14, 0)])
def test_the_wrong_python_is_refused_before_anything_is_made(version, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["install.py", "--venv", str(tmp_path / "venv")])
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match=r"3\.11 to 3\.13"):
        patch.setattr(sys, "version_info", version)
        install.main()
    assert not list(tmp_path.iterdir())
