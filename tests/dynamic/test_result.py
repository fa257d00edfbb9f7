"""All that works on a result of `fit` works on one of `fit_dynamic`."""

import re

import numpy as np
import pytest

from swlasso import fit_dynamic, placebo, plot, simulate, stability


@pytest.fixture
def dynamic(monthly, settings):
    return fit_dynamic(monthly, **settings)


def test_the_tables_are_labelled(dynamic, monthly):
    for table in (dynamic.evidence, dynamic.lagged_weights, dynamic.own_lags, dynamic.loadings):
        assert table.index.equals(monthly.columns)
    assert dynamic.factors.index.equals(monthly.index) and dynamic.factors.shape == (200, 2)
    assert dynamic.volatility.index.equals(monthly.index)
    link = dynamic.links.iloc[0]
    assert link["evidence"] == dynamic.evidence.loc[link["target"], link["source"]] > 3


def test_the_summary_says_what_was_chosen_and_what_given(monthly):
    summary = fit_dynamic(monthly, lags=[1, 12]).summary()
    assert re.search(r"own lags +1, 12 \(given\)\nfactors +\d \(chosen\)", summary)
    assert "1, 2 (default)" in repr(fit_dynamic(simulate(times=20, breaks="none").panel))


def test_the_summary_does_not_count_the_restriction_as_lagged_links(monthly, settings):
    result = fit_dynamic(monthly, **settings | {"news": True})
    weights, lagged = result.weights.to_numpy(), result.lagged_weights.to_numpy()
    echo = np.median(-lagged[weights > 0] / weights[weights > 0])
    count = (np.abs(lagged + echo * weights) > 1e-12).sum()
    assert 0 < count < np.count_nonzero(lagged) / 2
    assert f"lagged links  {count}; besides, V includes −{echo:.2f} W" in repr(result)


def test_impacts_ripples_and_the_export_follow_from_the_weights(dynamic):
    spread = np.linalg.inv(np.eye(12) - dynamic.weights)
    assert np.allclose(dynamic.impacts()["total"], spread.sum(axis=0))
    assert np.allclose(dynamic.ripple("L2", 3.0)["total"], 3 * spread[:, 2])
    assert np.array_equal(dynamic.to_libpysal().full()[0], dynamic.weights)


@pytest.mark.slow
def test_the_plots(panel, areas, settings):
    result = fit_dynamic(panel, **settings)
    assert np.array_equal(plot.matrix(result).images[0].get_array().filled(0), result.weights)
    lines = {line.get_label(): line.get_ydata() for line in plot.series(result, "NA").lines}
    assert np.allclose(lines["overall mean"], result.overall_means["NA"])
    assert len(plot.links(result, areas).patches) == len(result.links)
    assert len(plot.ripple(result, "NA").patches) == 4 * 9
    with pytest.raises(ValueError, match="no path"):
        plot.path(result)


@pytest.mark.slow
def test_the_placebo_tells_links_from_lags_and_factors(settings):
    def p_value(rho, seed):
        panel = simulate(times=150, rho=rho, lifelike=True, seed=seed).panel
        return placebo(fit_dynamic(panel, **settings), draws=9, workers=1).p_value

    assert p_value(0.6, 0) == 0.1
    assert np.mean([p_value(0, seed) == 0.1 for seed in range(6)]) <= 1 / 3


@pytest.mark.slow
def test_true_links_return_more_often_than_false_ones(settings):
    truth = simulate(lifelike=True)
    links = stability(fit_dynamic(truth.panel, **settings), draws=20, workers=1)
    real = truth.weights.to_numpy()[links["target"], links["source"]] > 0
    assert links["returns"][real].mean() > links["returns"][~real].mean() + 0.1
