import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from swlasso import fit, placebo, simulate, stability


def p_values(count, options=None, **design):
    panels = (simulate(shape=(3, 3), times=100, seed=seed, **design).panel for seed in range(count))
    return np.array([placebo(fit(p, **options or {}), draws=19).p_value for p in panels])


@pytest.mark.slow
@pytest.mark.parametrize("design", [{}, {"ar": 0.5}])
def test_the_placebo_rarely_rejects_without_links(design):
    assert np.mean(p_values(20, rho=0, **design) <= 0.05) <= 0.15


@pytest.mark.slow
def test_the_placebo_rejects_with_links():
    assert (p_values(5, rho=0.5) == 0.05).all()


@pytest.mark.slow
def test_the_placebo_keeps_a_shock_that_the_fit_removes():
    assert (p_values(4, rho=0, common_shock=1) == 0.05).all()
    assert np.mean(p_values(12, {"common_shock": True}, rho=0, common_shock=1) <= 0.05) <= 0.25
    linked = fit(simulate(common_shock=1).panel, common_shock=True)
    assert placebo(linked, draws=19).p_value == 0.05


def test_workers_do_not_change_the_answer_and_the_seed_does(result):
    one, two, other = (
        placebo(result, draws=25, workers=w, seed=s) for w, s in ((1, 0), (2, 0), (2, 1))
    )
    assert_frame_equal(one.draws, two.draws, check_exact=True)
    assert not one.draws.equals(other.draws)
    assert 0 < one.chance_links < one.links == len(result.links)


@pytest.mark.slow
def test_true_links_return_more_often_than_false_ones():
    truth = simulate()
    links = stability(fit(truth.panel), draws=30)
    real = truth.weights.to_numpy()[links["target"], links["source"]] > 0
    assert links["returns"][real].mean() > links["returns"][~real].mean() + 0.2
    assert links["either"][real].mean() > links["returns"][real].mean()  # some come back reversed


def test_bad_arguments_are_named(result):
    for call, message in (
        (lambda: placebo(result, draws=0), "draws"),
        (lambda: placebo(result.panel), "result must come from fit"),
        (lambda: stability(result, block=60), "block=60"),
    ):
        with pytest.raises(ValueError, match=message):
            call()
