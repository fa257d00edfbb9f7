"""Negative weights: a check names them in each estimator, and `signed=True` fits them."""

from functools import partial

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from swlasso import bootstrap, compare, fit, fit_bayes, fit_dynamic, load, plot, simulate
from swlasso._command.main import main

CHECK = "negative dependence"
RING = (np.roll(np.eye(9), 1, axis=1) + np.roll(np.eye(9), -1, axis=1)) / 4
SHORT = {"sweeps": 100, "chains": 2, "workers": 1}
ESTIMATORS = {
    "fit": fit,
    "fit_dynamic": fit_dynamic,
    "fit_bayes": partial(fit_bayes, **SHORT),
    "fit_bayes with lags": partial(fit_bayes, lags=1, **SHORT),
}


@pytest.fixture(scope="module")
def rivals():
    return simulate(-RING, times=300).panel


@pytest.fixture(scope="module")
def signed(rivals):
    return fit_dynamic(rivals, signed=True)


@pytest.mark.filterwarnings("ignore:The chains have not converged")
@pytest.mark.parametrize("name", ESTIMATORS)
def test_a_check_names_negative_dependence(rivals, name):
    check = ESTIMATORS[name](rivals).checks().loc[CHECK]
    assert check["fired"] and "negatively correlated" in check["finding"]
    assert "signed=True" in check["remedy"]
    assert not ESTIMATORS[name](simulate(RING, times=300).panel).checks().loc[CHECK, "fired"]


def test_signed_weights_are_found_saved_and_bound(rivals, signed, tmp_path):
    assert np.linalg.norm(signed.weights + RING) < 0.4 * np.linalg.norm(RING)
    assert not signed.checks()["fired"].any() and signed.links["weight"][0] < -0.2
    assert (signed.impacts()["indirect"] < 0).all()
    assert_frame_equal(fit_dynamic(rivals, **signed.settings).weights, signed.weights)
    signed.save(tmp_path)
    assert_frame_equal(load(tmp_path).links, signed.links)
    assert load(tmp_path).summary() == signed.summary()
    bound = fit_dynamic(rivals, signed=True, max_row_sum=0.2)
    assert bound.weights.abs().sum(axis=1).max() == pytest.approx(0.2)
    assert bound.checks().loc["rows at the bound", "fired"]
    with pytest.raises(ValueError, match="both signs"):
        signed.to_libpysal(row_standardise=True)


@pytest.mark.slow
def test_negative_pairs_are_listed_with_negative_intervals(signed):
    replicates = bootstrap(signed, draws=19, workers=1)
    listed = replicates.pairs_at(0.1)
    real = listed[RING[listed["target"], listed["source"]] > 0]
    assert len(real) == 9 and len(listed) <= 11 and (real["total_high"] < 0).all()
    assert replicates.average_impacts().loc["indirect", "high"] < 0


def test_the_plots_show_the_sign(panel, areas):
    result = fit_dynamic(simulate(-RING).panel.set_axis(panel.columns, axis=1), signed=True)
    image = plot.matrix(result).images[0]
    assert image.norm.vmin == -image.norm.vmax == result.weights.min(axis=None)
    dashed = [arrow.get_linestyle() == "--" for arrow in plot.links(result, areas).patches]
    assert dashed == (result.links["weight"] < 0).tolist()


def test_compare_and_the_command_take_it(rivals, tmp_path):
    row = compare(rivals, signed=True).loc["estimated"]
    assert row["rho"] < -0.3 and row["error"] < 1
    rivals.to_csv(tmp_path / "panel.csv")
    main(
        [
            "fit",
            str(tmp_path / "panel.csv"),
            "--dynamic",
            "--signed",
            "--out",
            str(tmp_path / "out"),
        ]
    )
    assert load(tmp_path / "out").weights.min(axis=None) < -0.2
