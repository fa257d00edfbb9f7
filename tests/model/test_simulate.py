import numpy as np
import pytest

from swlasso import fit, simulate
from swlasso._inference import measures as _measures


def test_the_papers_design():
    truth = simulate(times=100)
    steps = truth.breaks.groupby(["time", "size"])["location"].agg(["min", "max"])
    assert steps.reset_index().values.tolist() == [[25, 7, 10, 24], [50, 3, 0, 9], [75, -3, 0, 9]]
    assert np.allclose(truth.weights.sum(axis=1), 0.5)
    assert np.count_nonzero(simulate(shape=(4, 4)).weights) == 84


@pytest.mark.parametrize("scheme", ["queen", "random", "blocks"])
def test_the_panel_follows_the_model(scheme):
    truth = simulate(scheme, rho=0.75, times=2000, seed=3)
    errors = truth.panel - truth.panel @ truth.weights.T - truth.local_means
    assert np.abs(np.cov(errors.T) - np.eye(25)).max() < 0.12
    assert set(truth.weights.sum(axis=1).round(9)) <= {0, 0.75}
    assert not np.diag(truth.weights).any()


def lifelike_errors(features):
    truth = simulate(shape=(3, 3), times=4000, lifelike=features)
    y, past = truth.panel, truth.panel.shift()
    carried = past * truth.own_lags[1] + past @ truth.lagged_weights.T
    return (y - y @ truth.weights.T - carried - truth.local_means).iloc[1:]


def test_a_lifelike_panel_follows_its_stated_lags_and_breaks():
    errors = lifelike_errors(["scattered breaks", "own lags", "lagged links"])
    assert np.abs(errors.cov() - np.eye(9)).max(axis=None) < 0.1
    assert np.allclose(errors, lifelike_errors("own lags"))  # one feature leaves the others alone


def test_each_feature_of_the_noise_shows():
    assert np.linalg.eigvalsh(lifelike_errors("factors").cov())[-2] > 2
    assert np.ptp(lifelike_errors("unequal noise").std()) > 0.4
    assert lifelike_errors("heavy tails").kurt().min() > 2
    assert lifelike_errors("volatility").abs().mean(axis=1).autocorr() > 0.5


def test_a_lifelike_panel_is_stable_and_refuses_other_noise():
    truth = simulate(rho=0.9, lifelike=True)
    lags = np.diag(truth.own_lags[1]) + truth.lagged_weights
    roots = np.linalg.eigvals(np.linalg.solve(np.eye(25) - truth.weights, lags))
    assert np.abs(roots).max() == pytest.approx(0.9)
    for design, message in (({"lifelike": "lags"}, "'own lags'"), ({"ar": 0.5}, "its own noise")):
        with pytest.raises(ValueError, match=message):
            simulate(**{"lifelike": True} | design)


def test_any_pattern_of_breaks():
    truth = simulate(shape=(1, 2), times=6, breaks={1: {2: 1.0, 4: -3.0}})
    assert truth.local_means[1].tolist() == [0, 0, 1, 1, -2, -2]
    assert simulate(breaks="staggered").breaks["time"].nunique() > 20


def test_the_seven_measures():
    truth = simulate(shape=(3, 3), times=60)
    result = fit(truth.panel)
    off = ~np.eye(9, dtype=bool)
    w, w_hat = truth.weights.to_numpy()[off], result.weights.to_numpy()[off]
    miss = (result.local_means - truth.local_means).to_numpy()
    fitted = truth.panel @ result.weights.T + result.local_means
    expected = [
        np.mean(w_hat - w),
        np.mean(abs(w_hat - w)),
        np.mean(w_hat[w == 0] == 0),
        np.mean(w_hat[w > 0] > 0),
        miss.mean(),
        abs(miss).mean(),
        np.sqrt(np.mean((fitted - truth.panel) ** 2)),
    ]
    assert np.allclose(truth.score(result).iloc[:7], expected)


def test_auc_counts_a_tie_as_half():
    assert _measures.auc(np.array([0, 0, 1.0, 2]), np.array([1, 0, 0, 1], bool)) == 2.5 / 4


def test_a_reported_break_answers_for_one_true_break_at_its_own_location():
    true, found = np.zeros((2, 2, 20), bool)
    true[0, [5, 19]] = found[0, [4, 7]] = found[1, 0] = True
    assert _measures.of_breaks(true, found) == {"recall": 1 / 2, "precision": 1 / 3}


@pytest.mark.parametrize("kind", ["regional", "smooth", "persistent"])
def test_common_shocks_add_as_many_factors(kind):
    plain, more = (simulate(rho=0, times=2000, shocks=x).panel for x in (None, {kind: 3}))
    added = (more - plain).to_numpy()
    assert np.linalg.matrix_rank(added, 1e-6) == 3
    lag_one = (added[1:] * added[:-1]).sum() / (added**2).sum()
    assert lag_one == pytest.approx(0.8 * (kind == "persistent"), abs=0.05)
    assert ((np.abs(np.corrcoef(added.T)) > 0.99).sum() > 200) == (kind != "smooth")


def test_a_share_of_the_pairs_turns_negative():
    plain, signed = (simulate(negative=share).weights.to_numpy() for share in (0, 0.5))
    assert np.array_equal(np.abs(signed), plain) and np.array_equal(signed < 0, signed.T < 0)
    assert (signed < 0).sum() == (signed > 0).sum()


@pytest.mark.parametrize("bad", [{"shocks": 3}, {"shocks": {"local": 1}}, {"negative": 2}])
def test_bad_shocks_and_signs_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        simulate(**bad)
