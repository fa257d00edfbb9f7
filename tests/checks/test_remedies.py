"""Each remedy works."""

import numpy as np
import pandas as pd
import pytest

from swlasso import fit, seasons, simulate
from tools.studies.designs import REMEDIES


def test_the_summary_is_plain_about_direction_and_cause(result):
    text = " ".join(result.summary().split())
    assert "direction is weakly determined" in text and "not causation" in text


@pytest.mark.slow
@pytest.mark.parametrize("trouble", REMEDIES)
def test_each_remedy_restores_the_weights(trouble):
    cases = [REMEDIES[trouble](seed) for seed in range(6)]
    naive = np.mean([truth.score(fit(panel))["relative_error"] for truth, panel, _ in cases])
    cured = pd.DataFrame([truth.score(fit(panel, **cure)) for truth, panel, cure in cases]).mean()
    assert cured["relative_error"] < 0.85 < naive and cured["auc"] > 0.8


def test_a_covariates_coefficients_are_recovered():
    x, beta = np.random.default_rng(5).normal(size=(200, 25)), np.linspace(1, 3, 25)
    truth = simulate(breaks=simulate().local_means + beta * x)
    result = fit(truth.panel, covariates={"x": pd.DataFrame(x).iloc[::-1, ::-1]})
    assert np.abs(result.coefficients["x"] - beta).max() < 0.4


def test_the_serial_correlation_is_estimated_despite_the_breaks():
    assert [fit(simulate(ar=phi).panel, ar="auto").ar for phi in (0, 0.8)] == pytest.approx(
        [0, 0.8], abs=0.07
    )


def test_seasons_follow_the_calendar(panel):
    assert seasons(panel.iloc[10:14]).tolist() == [11, 12, 1, 2]
    with pytest.raises(ValueError, match="Give period"):
        seasons(panel.to_numpy())


@pytest.mark.parametrize("bound", [0.999, 0.3])
@pytest.mark.parametrize("penalty", [0.0, 20.0])
def test_symmetric_weights_agree_with_the_programme(panel, bound, penalty):
    panel.iloc[7:12, 3] = np.nan
    fast = fit(panel, symmetric=True, max_row_sum=bound, penalty=penalty, allowed=np.tri(9, k=5))
    slow = fit(panel, **fast.options | {"solver": "reference", "candidates": fast.candidates})
    assert fast.weights.equals(fast.weights.T) and 0.29 < fast.weights.sum(axis=1).max() <= bound
    assert np.abs(fast.weights - slow.weights).max().max() < 1e-4


def test_symmetric_weights_along_the_whole_path():
    truth = simulate()
    assert truth.score(fit(truth.panel, symmetric=True))["auc"] > 0.85
