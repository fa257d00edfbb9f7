import numpy as np
import pytest
from scipy.signal import lfilter

from swlasso import fit_dynamic, simulate


def test_a_long_gap_in_a_series_with_strong_lags_does_not_run_away():
    """These lags are stable, but their sizes sum to more than 1."""
    noise = simulate(shape=(3, 3), breaks="none", times=300).panel.to_numpy()
    panel = lfilter([1], [1, -1.5, 0.7], noise, axis=0)
    panel[:130, 0] = np.nan
    result = fit_dynamic(panel, lags=2, factors=0, news=False, price=1.2)
    assert result.converged
    assert np.abs(result.effects[0]).max() < 2 * np.nanmax(np.abs(panel[:, 0]))


@pytest.mark.slow
def test_an_empty_network_gets_few_links():
    panels = [simulate(rho=0, lifelike=True, times=240, seed=seed).panel for seed in range(8)]
    assert np.mean([len(fit_dynamic(panel).links) for panel in panels]) <= 10


def test_periods_that_only_serve_as_lags_get_no_volatility_of_their_own():
    volatility = fit_dynamic(simulate(shape=(6, 6), times=240).panel, lags=[1, 24]).volatility
    assert volatility.max() < 1.5 and abs(np.log(volatility[24:]).mean()) < 1e-9
