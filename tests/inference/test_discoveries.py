"""Which pairs are linked: the q-values, and `pairs_at` on dynamic and Bayesian results."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import false_discovery_control

import swlasso
from swlasso._api.result import unlabelled
from swlasso._inference.discoveries import NullScores, calibrated, q_values
from tools import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:The chains")

COLUMNS = ["source", "target", "weight", "reverse_weight", "q_value", "direction"]


def listed(table):
    return [frozenset(pair) for pair in table.iloc[:, :2].to_numpy().tolist()]


@pytest.mark.parametrize("real", [0, 30, 150])
@pytest.mark.parametrize("decimals", [1, 12], ids=["ties", "no ties"])
def test_q_values_are_benjamini_and_hochbergs(real, decimals):
    random = np.random.default_rng(0)
    scores = (random.normal(size=200) + 3 * (np.arange(200) < real)).round(decimals)
    null = random.normal(size=999).round(decimals)
    p = np.array([(1 + (null >= score).sum()) / 1000 for score in scores])
    assert_allclose(q_values(scores, null), false_discovery_control(p))


@pytest.fixture(scope="module")
def truth():
    return swlasso.simulate("queen", times=240, lifelike=True)


@pytest.fixture(scope="module", params=["dynamic", "bayes"])
def fitted(request, truth):
    if request.param == "dynamic":
        return swlasso.fit_dynamic(truth.panel, lags=1, factors=2, news=False)
    plain = swlasso.simulate("queen", times=240)
    return swlasso.fit_bayes(plain.panel, chains=2, sweeps=200)


@pytest.mark.slow
def test_the_list_is_mostly_true_and_holds_most_true_pairs(fitted, truth):
    real = set(map(frozenset, np.argwhere(truth.weights > 0).tolist()))
    found = set(listed(fitted.pairs_at(0.1)))
    assert len(found & real) >= len(real) / 2
    assert len(found - real) <= len(found) / 4


@pytest.mark.slow
def test_a_higher_rate_only_adds_to_the_end_of_the_list(fitted):
    longest, lengths = fitted.pairs_at(0.99), set()
    assert len(set(listed(longest))) == len(longest)
    assert longest["q_value"].is_monotonic_increasing
    for fdr in (0.001, 0.01, 0.05, 0.2, 0.5):
        table = fitted.pairs_at(fdr)
        assert listed(table) == listed(longest)[: (longest["q_value"] <= fdr).sum()]
        lengths.add(len(table))
    assert len(lengths) > 2


@pytest.mark.slow
def test_a_row_reads_from_source_to_target(fitted):
    table = fitted.pairs_at(0.2)
    assert table.columns.tolist() == COLUMNS and table["direction"].min() >= 0.5
    heavier = table["weight"] > table["reverse_weight"]
    assert heavier[table["direction"] > table["direction"].median()].mean() > 0.5
    weights, ends = fitted.weights.to_numpy(), (table["target"], table["source"])
    assert (weights + weights.T)[ends].all()
    if isinstance(fitted, swlasso.BayesResult):
        assert_allclose(table[COLUMNS[2:4]].T, [weights[ends], weights.T[ends]])
    assert (
        np.corrcoef(table["weight"] - table["reverse_weight"], (weights - weights.T)[ends])[0, 1]
        > 0
    )


@pytest.mark.slow
@pytest.mark.parametrize("fdr", [0, 1, 10, -0.1, np.nan, "0.1", None, True])
def test_a_rate_lies_between_0_and_1(fitted, fdr):
    with pytest.raises(ValueError, match="fdr must be a finite number above 0 and below 1"):
        fitted.pairs_at(fdr)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*links or factors")  # so few locations are much like 3 factors
def test_a_dense_network_does_not_flood_the_list():
    shares = []
    for seed in range(8):
        truth = swlasso.simulate("queen", shape=(3, 4), rho=0.7, breaks="none", seed=seed)
        result = swlasso.fit_dynamic(truth.panel, lags=0, factors=0, price=1.8, start="none")
        table, weights = result.pairs_at(0.1, draws=12, workers=1), truth.weights.to_numpy()
        shares.append((weights[table["target"], table["source"]] == 0).mean())
    assert np.mean(shares) < 0.15


@pytest.mark.slow
def test_a_list_from_a_fit_that_failed_a_check_comes_with_a_warning():
    panel = swlasso.simulate(shape=(2, 3), ar=0.7, breaks="none").panel
    result = swlasso.fit_dynamic(panel, lags=0, factors=0, start="none")
    for source in (result, swlasso.bootstrap(result, draws=9, workers=1)):
        with pytest.warns(UserWarning, match="may be false.*check for serial correlation failed"):
            source.pairs_at(0.1)


def test_only_a_linked_pair_that_holds_is_listed_however_low_the_drawn_scores():
    panel = np.random.default_rng(0).normal(size=(100, 6))
    estimate = unlabelled(swlasso.fit_dynamic(panel, lags=0, factors=0, price=0.5)).estimate
    drawn, holds = [NullScores(np.full(500, -9.0), np.array([]))] * 2, np.ones((6, 6), bool)
    holds[0] = holds[:, 0] = False
    found = calibrated(estimate, ~np.eye(6, dtype=bool), holds, drawn)
    linked = estimate.linked | estimate.linked.T
    assert linked[0].any() and np.array_equal(found.q_values < 0.1, linked & holds)


@pytest.mark.slow
def test_a_one_way_link_heads_the_list_and_mostly_in_its_direction():
    weights = np.zeros((6, 6))
    weights[1, 4] = 0.7
    sources = []
    for seed in range(5):
        truth = swlasso.simulate(weights, breaks="none", lifelike=["own lags"], seed=seed)
        result = swlasso.fit_dynamic(truth.panel, lags=1, factors=0, price=2.0, news=False)
        table = result.pairs_at(0.2, draws=12)
        assert listed(table)[0] == {1, 4}
        sources.append(table["source"][0])
    assert sources.count(4) > sources.count(1)


def test_a_bayesian_list_is_the_longest_that_the_stored_draws_allow():
    result = swlasso.load(ROOT / "tests" / "store" / "format_1" / "fit_bayes")
    draws = np.array([w for w, _ in unlabelled(result).estimate.posterior.each_draw()])
    table, position = result.pairs_at(0.99), result.weights.index.get_indexer
    i, j = position(table["target"]), position(table["source"])
    forward, backward = draws[:, i, j], draws[:, j, i]
    linked, heavier = forward + backward > 0, forward > backward
    assert len(table) > 0
    assert_allclose(table["q_value"], np.cumsum(1 - linked.mean(axis=0)) / (table.index + 1))
    assert_allclose(table["direction"], (heavier.sum(axis=0) + 0.5) / (linked.sum(axis=0) + 1))
