from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from swlasso import DynamicResult, fit_dynamic, load, placebo, seasons

STORED = Path(__file__).parent / "format_2" / "dynamic"
TABLES = [
    *("panel", "transformed", "weights", "links", "breaks", "coefficients"),
    *("local_means", "overall_means", "effects", "residuals"),
    *("evidence", "lagged_weights", "lagged_evidence", "own_lags", "loadings", "factors"),
]


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"lags": 0, "factors": 0, "season": None},
        {"lags": [1, 12], "factors": 2, "season": 12, "news": True, "transform": "difference"},
        {"transform": "pit", "allowed": np.tri(9), "seed": 3},
    ],
)
@pytest.mark.parametrize("with_covariates", [False, True])
def test_a_loaded_result_is_the_same_to_the_last_digit(panel, tmp_path, options, with_covariates):
    given = {"x": panel**2 + 9, "season": seasons(panel, 3)} if with_covariates else None
    panel.iloc[4, 4] = np.nan
    early = panel.iloc[:70].drop(panel.index[30])
    result = fit_dynamic(early, covariates=given, **options)
    result.save(tmp_path)
    loaded = load(tmp_path)
    assert isinstance(loaded, DynamicResult) and loaded.settings == result.settings
    for name in TABLES:
        assert_frame_equal(getattr(loaded, name), getattr(result, name), check_exact=True, obj=name)
    assert loaded.volatility.equals(result.volatility) and loaded.summary() == result.summary()
    for table in (
        lambda r: r.predict(panel, covariates=given),
        lambda r: r.forecast(3, covariates=given),
        lambda r: placebo(r, draws=1, workers=1).draws,
        lambda r: fit_dynamic(r.panel, **r.options | r.settings).weights,
    ):
        assert_frame_equal(table(loaded), table(result), check_exact=True)


def test_a_stored_dynamic_result_still_opens_whole(tmp_path):
    """It has news, two lags, a factor, a season, a gap and a category. Never regenerate it."""
    result = load(STORED)
    result.save(tmp_path)
    for path in STORED.glob("*.csv"):
        assert_frame_equal(pd.read_csv(tmp_path / path.name), pd.read_csv(path), obj=path.name)
    assert "V includes −" in repr(result)
    # The stored residuals and the other stored terms must give the same predictions.
    errors = (result.residuals + result.factors @ result.loadings.T).iloc[-1].to_numpy()
    noise_sd = pd.read_csv(STORED / "scales.csv")["noise scale"].to_numpy()
    loadings, system = result.loadings.to_numpy(), np.eye(4) - result.weights.to_numpy()
    projector = system.T @ np.linalg.inv(loadings @ loadings.T + np.diag(noise_sd**2))
    expected = result.panel.iloc[-1] - projector @ errors / np.diag(projector @ system)
    assert np.allclose(result.predict(result.panel).iloc[-1], expected)
