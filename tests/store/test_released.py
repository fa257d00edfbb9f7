"""Results as formats 3 and 4 first saved them, and what they predicted. Never regenerate them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import swlasso
from swlasso._api.result import unlabelled

STORED = Path(__file__).parent / "format_3"
KINDS = {
    "static": swlasso.Result,
    "dynamic": swlasso.DynamicResult,
    "static_posterior": swlasso.BayesResult,
    "dynamic_posterior": swlasso.BayesResult,
}


def stored_table(name):
    table = pd.read_csv(STORED / "predictions" / f"{name}.csv", index_col=0)
    return table.set_axis(pd.PeriodIndex(table.index, freq="Q"))


@pytest.mark.parametrize("name", KINDS)
def test_it_loads_whole(name, tmp_path):
    result = swlasso.load(STORED / name)
    assert type(result) is KINDS[name] and len(result.links) and len(result.breaks)
    result.save(tmp_path)
    for path in (STORED / name).glob("*.csv"):
        assert_frame_equal(pd.read_csv(tmp_path / path.name), pd.read_csv(path), obj=path.name)
    again = swlasso.load(tmp_path)
    assert again.summary() == result.summary()


@pytest.mark.parametrize("name", ["static", "static_posterior"])
def test_a_static_result_expects_what_it_did(name):
    found = swlasso.load(STORED / name).overall_means
    np.testing.assert_allclose(found, stored_table(name), rtol=0, atol=1e-9)


@pytest.mark.parametrize("name", ["dynamic", "dynamic_posterior"])
def test_a_dynamic_result_predicts_what_it_did(name):
    """The data run four quarters past the fit, and have a gap on either side of its end."""
    result, panel = swlasso.load(STORED / name), stored_table("data")
    covariates = {"x": panel.pop("x")}
    predicted = result.predict(panel, covariates=covariates)
    np.testing.assert_allclose(predicted, stored_table(name), rtol=0, atol=1e-9)
    forecast, expected = result.forecast(3, covariates=covariates), stored_table(f"{name}_forecast")
    np.testing.assert_allclose(forecast["mean"], expected, rtol=0, atol=1e-9)
    assert forecast.index.equals(expected.index)


def test_an_older_result_gets_a_path_and_its_lags_of_the_mean_are_no_spillover():
    result = swlasso.load(STORED / "dynamic")
    assert result.factor_path.index[0] <= result.settings["factors"] <= result.factor_path.index[-1]
    assert np.isnan(result.objective) and result.optimality.empty
    process, identity = unlabelled(result).estimate.process, np.eye(len(result.weights))
    system = (
        identity
        - result.weights
        - result.lagged_weights
        - identity * result.own_lags.sum(axis=1).to_numpy()
    )
    assert process.dynamics.mean_lags.any()
    np.testing.assert_allclose(process.long_run().matrix, np.linalg.inv(system))


def test_format_4_loads_whole_and_predicts_what_it_did(tmp_path):
    folder = STORED.with_name("format_4")
    result = swlasso.load(folder / "dynamic")
    assert (result.weights < 0).any(axis=None) and unlabelled(result).estimate.path is not None
    expected = pd.read_csv(folder / "predictions.csv", index_col=0)
    np.testing.assert_allclose(result.predict(result.panel), expected, rtol=0, atol=1e-9)
    result.save(tmp_path)
    for path in (folder / "dynamic").glob("*.csv"):
        assert_frame_equal(pd.read_csv(tmp_path / path.name), pd.read_csv(path), obj=path.name)
    assert swlasso.load(tmp_path).optimality.equals(result.optimality)
