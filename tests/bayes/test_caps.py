import warnings

import numpy as np
import pandas as pd
import pytest

from swlasso import fit_bayes, simulate

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:The chains have not converged")]
QUICK = {"sweeps": 60, "chains": 2, "workers": 1}


def stepping(breaks):
    panel = pd.DataFrame(np.random.default_rng(0).normal(size=(1200, 3)), columns=[*"abc"])
    panel["b"] += 12 * (np.arange(1200) * (breaks + 1) // 1200 % 2)
    return panel


def test_more_breaks_than_the_cap_are_named():
    with pytest.warns(UserWarning, match="Location 'b' reached the 64 breaks"):
        result = fit_bayes(stepping(70), **QUICK)
    assert "more than the 64 breaks" in result.summary()


def test_fewer_breaks_give_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        result = fit_bayes(stepping(50), **QUICK)
    assert (result.breaks["location"] == "b").sum() == 50 and "capped" not in result.summary()


@pytest.mark.filterwarnings("ignore:Location 'hub' is a mean")
def test_more_links_than_the_cap_are_named():
    random = np.random.default_rng(0)
    panel = pd.DataFrame(random.normal(size=(1500, 80))).rename(columns=str)
    panel["hub"] = 0.9 * panel.mean(axis=1) + 0.03 * random.normal(size=1500)
    allowed = np.zeros((81, 81), bool)
    allowed[80] = True
    with pytest.warns(UserWarning, match="Location 'hub' reached the 64 incoming links"):
        fit_bayes(panel, allowed=allowed, **QUICK)


@pytest.mark.parametrize(
    ("side", "breaks", "located", "warns"),
    [
        (11, {}, False, True),
        (11, {}, True, False),
        (11, {"breaks": "none"}, False, False),
        (8, {}, False, False),
    ],
)
def test_a_large_panel_warns_that_links_may_replace_shared_breaks(side, breaks, located, warns):
    truth = simulate(shape=(side, side), times=100, **breaks)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        coordinates = truth.coordinates if located else None
        fit_bayes(truth.panel, coordinates=coordinates, **QUICK | {"sweeps": 8})
    assert any("stand in for its breaks" in str(each.message) for each in caught) == warns
    assert any("raise sweeps" in str(each.message) for each in caught) != warns
