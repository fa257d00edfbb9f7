import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import swlasso
from swlasso import fit, fit_bayes, plot, simulate

short = pytest.mark.filterwarnings("ignore:The chains have not converged")


@pytest.fixture(scope="module")
def truth():
    return simulate(shape=(4, 4), breaks="staggered")


@pytest.fixture(scope="module")
def posterior(truth):
    return fit_bayes(truth.panel, coordinates=truth.coordinates[::-1])


@pytest.mark.slow
def test_it_beats_the_two_stages(truth, posterior):
    ours, theirs = truth.score(posterior), truth.score(fit(truth.panel))
    assert posterior.converged and ours["auc"] > 0.99
    assert ours["mae_a"] < 0.5 * theirs["mae_a"] and min(ours["recall"], ours["precision"]) > 0.9


@pytest.mark.slow
def test_the_tables_follow_the_probabilities(truth, posterior):
    chance = posterior.link_probability
    assert len(posterior.links) == (chance > 0.5).sum().sum()
    assert (posterior.pair_probability >= np.maximum(chance, chance.T) - 1e-12).all().all()
    for each in posterior.breaks.itertuples():
        near = posterior.break_probability[each.location].loc[each.time - 2 : each.time + 2]
        assert max(near[each.time], 0.5) <= each.probability + 1e-12 <= near.sum() + 2e-12
    assert len(posterior.breaks) >= (posterior.break_probability > 0.5).sum().sum()
    strict, loose = posterior.links_at(0.01), posterior.links_at(0.2)
    assert 0 < len(strict) < len(loose) and 0.19 < 1 - loose["probability"].mean() <= 0.2
    fitted = truth.panel @ posterior.weights.T + posterior.local_means
    assert np.allclose(truth.panel - fitted, posterior.residuals)
    # The residuals are found by difference, so a wrong term would show only in them.
    noise = truth.panel - truth.panel @ truth.weights.T - truth.local_means
    assert (posterior.residuals - noise).pow(2).mean(axis=None) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("name", ["weights", "local_means", "overall_means"])
def test_intervals_cover_the_truth(truth, posterior, name):
    (low, high), true = posterior.interval(name), getattr(truth, name)
    assert ((low <= true) & (true <= high)).mean(axis=None) > 0.8
    narrow = posterior.interval(name, 0.5)
    assert (narrow[1] - narrow[0]).mean(axis=None) < 0.6 * (high - low).mean(axis=None)


@pytest.mark.slow
def test_impacts_plots_and_export(posterior):
    low, high = posterior.interval("impacts")
    assert ((low < posterior.impacts()) & (posterior.impacts() < high)).mean(axis=None) > 0.9
    assert posterior.to_libpysal().nonzero == len(posterior.links)
    assert plot.series(posterior, 3).collections and plot.matrix(posterior).images
    assert "Bayesian" in posterior.summary()


@pytest.mark.slow
@short
def test_no_links_in_noise():
    result = fit_bayes(simulate(rho=0, breaks="none").panel, sweeps=400)
    assert len(result.links) <= 1 and result.breaks.empty


@pytest.mark.slow
@short
def test_each_location_has_its_own_variance():
    sd = np.linspace(0.5, 2, 9)
    result = fit_bayes(simulate(shape=(3, 3), noise=list(sd)).panel, sweeps=400)
    assert np.allclose(result.noise_sd, sd, rtol=0.2)


@pytest.mark.slow
@short
@pytest.mark.parametrize(
    ("design", "options"),
    [({"common_shock": 1}, {"common_shock": True}), ({"ar": 0.8}, {"ar": "auto"})],
)
def test_the_remedies_work_with_gaps(design, options):
    truth = simulate(**design)
    panel = truth.panel.mask(np.random.default_rng(1).random((200, 25)) < 0.05)
    score = truth.score(fit_bayes(panel, **options, sweeps=400))
    assert score["auc"] > 0.9 and score["relative_error"] < 0.75


@pytest.mark.slow
@short
def test_options_workers_and_saving(panel, areas, tmp_path):
    panel.iloc[9, 2] = np.nan
    x = pd.Series(np.random.default_rng(0).normal(10, 2, 80), panel.index)
    options = {
        "allowed": np.tri(9),
        "covariates": {"x": x},
        "coordinates": areas,
        "no_breaks_in_last": 25,
        "transform": "scale",
        "max_row_sum": 0.6,
        "sweeps": 100,
    }
    one, two = (fit_bayes(panel.add(x, axis=0), **options, workers=w) for w in (1, 2))
    assert not np.triu(one.link_probability).any() and not one.break_probability[-25:].any(
        axis=None
    )
    assert one.weights.sum(axis=1).max() <= 0.6 and (one.coefficients["x"] > 0.1).all()
    assert not one.weights.equals(fit_bayes(one.panel, **one.options | {"seed": 1}).weights)
    one.save(tmp_path)
    loaded = swlasso.load(tmp_path)
    for other in (two, loaded, fit_bayes(loaded.panel, **loaded.options)):
        for name in ("weights", "links", "breaks", "break_probability", "convergence", "effects"):
            assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True)
        assert_frame_equal(one.interval("local_means")[0], other.interval("local_means")[0])
    assert_frame_equal(*(swlasso.placebo(each, draws=1, workers=1).draws for each in (one, loaded)))


@pytest.mark.slow
@short
def test_unit_and_extreme_breaks(panel):
    panel.iloc[37:, 0] += 500
    plain, scaled = (fit_bayes(panel * unit, sweeps=200) for unit in (1, 2.0**-20))
    assert np.allclose(plain.weights, scaled.weights)
    assert plain.breaks.query("size > 400")["time"].tolist() == [panel.index[37]]


def test_an_unconverged_run_warns(truth):
    with pytest.warns(RuntimeWarning, match="not converged"):
        assert "NO" in fit_bayes(truth.panel, sweeps=10).summary()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"coordinates": np.zeros((3, 2))}, "one row for each of the 9"),
        ({"coordinates": pd.DataFrame({"x": [1]}, ["NA"])}, "lacks the location '01067'"),
        ({"coordinates": np.full((9, 2), np.nan)}, "missing for location '01067'"),
        ({"coordinates": [["a", "b"]] * 9}, "only numbers"),
        ({"chains": 1}, "chains"),
        ({"workers": 0}, "workers"),
    ],
)
def test_bad_options_are_named(panel, options, message):
    with pytest.raises(ValueError, match=message):
        fit_bayes(panel, **options)
