import pandas as pd
import pytest

import swlasso
from swlasso._base.threads import Workers
from swlasso._dynamic import starts
from swlasso._dynamic.options import DynamicOptions
from swlasso._panel.options import PanelOptions
from swlasso._panel.prepare import prepare


@pytest.fixture(scope="session")
def truth():
    return swlasso.simulate(shape=(3, 4), times=200, lifelike=True)


@pytest.fixture
def monthly(truth):
    """The lifelike panel, with labels."""
    months = pd.period_range("2001-01", periods=200, freq="M", name="month")
    return truth.panel.add_prefix("L").set_axis(months)


@pytest.fixture
def settings():
    """Every setting given, so that a fit has nothing to choose and is quick."""
    return {
        "lags": 2,
        "factors": 2,
        "season": None,
        "price": 1.2,
        "start": "breaks",
        "news": False,
        "tracking": 0.1,
    }


@pytest.fixture
def pilot():
    """The solver's state after its first, rough descent. The locations keep their order."""

    def state(panel, lags=(1,), factors=0, season=0, phi=0.0, given=None, covariates=None, **more):
        prepared = prepare(panel, PanelOptions(covariates=covariates))
        standard, _ = starts.standardised(prepared, DynamicOptions(**more), Workers())
        rows = starts.separate_rows(standard, lags, season, Workers(), "breaks")
        return starts.pilot(rows, factors, phi, 1.0, given)

    return state
