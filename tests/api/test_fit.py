"""`fit` from the outside: its contract, its options, and the faults that it must not have."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import swlasso
from swlasso import BreakSearch, PenaltySearch, fit, simulate
from swlasso._lasso import stage2


def noise(times, n, seed=0):
    return pd.DataFrame(np.random.default_rng(seed).normal(size=(times, n)))


def test_the_terms_add_up_to_the_panel(panel):
    result = fit(panel, covariates={"x": np.sin(np.arange(80))}, common_shock=True)
    terms = result.local_means + result.effects + result.residuals
    assert np.allclose(panel - panel @ result.weights.T, terms)
    # A wrong term could hide in the residuals, but least squares leaves none of these in them.
    assert np.allclose(np.array([np.ones(80), np.sin(np.arange(80))]) @ result.residuals, 0)
    overall, effect = result.overall_means, np.outer(np.sin(np.arange(80)), result.coefficients)
    assert np.allclose(overall - overall @ result.weights.T, result.local_means + effect)


def test_links_list_the_weights_from_source_to_target(result):
    weights, links = result.weights, result.links
    assert len(links) == (weights > 0).sum().sum() > 0
    for source, target, weight, mutual in links.itertuples(index=False):
        assert weights.loc[target, source] == weight
        assert mutual == (weights.loc[source, target] > 0)


def test_a_result_cannot_be_changed(panel):
    result = fit(panel)
    before = result.weights, result.panel
    table = result.weights
    table.iloc[0, 1] = panel.iloc[0, 0] = 99.0
    result.candidates["NA"].clear()
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.weights = table
    assert_frame_equal(result.weights, before[0])
    assert_frame_equal(result.panel, before[1])
    assert result.candidates["NA"]


@pytest.mark.parametrize("options", [{}, {"ar": 0.3}, {"common_shock": True, "transform": "pit"}])
def test_a_results_own_choices_repeat_it(panel, options):
    panel.iloc[5, 2] = np.nan
    result = fit(panel, **options)
    again = fit(panel, candidates=result.candidates, penalty=result.penalty, **options)
    assert np.allclose(again.weights, result.weights, atol=1e-12)
    assert_frame_equal(fit(result.panel, **result.options).weights, result.weights)


def test_the_penalty_is_on_the_papers_scale():
    panel = 37 * simulate(shape=(1, 2), breaks="none").panel
    x, y = (panel - panel.mean()).to_numpy().T
    weight = fit(panel, candidates={}, penalty=5000.0).weights.loc[0, 1]
    assert weight == pytest.approx((x @ y - 2500) / (y @ y))


@pytest.mark.parametrize(
    "search",
    [
        PenaltySearch(model="simulated"),
        PenaltySearch(validation="held_out"),
        PenaltySearch(criterion="rmse"),
        PenaltySearch(grid=[400, 0, 50]),
    ],
)
def test_each_penalty_search_finds_the_lattice(search):
    truth = simulate()
    result = fit(truth.panel, penalty=search)
    assert result.penalty == result.path.loc[result.path["criterion"].idxmin(), "penalty"]
    assert not result.path.equals(fit(truth.panel).path)
    assert truth.score(result)["auc"] > 0.7


def test_the_seed_drives_the_searches_that_draw(panel):
    for search in (PenaltySearch(model="simulated"), PenaltySearch(criterion="rmse")):
        first, same, other = (fit(panel, penalty=search, seed=seed).path for seed in (0, 0, 1))
        assert first.equals(same) and not first.equals(other)


def test_the_one_standard_error_rule_keeps_fewer_candidates(panel):
    searches = BreakSearch(), BreakSearch(rule="1se")
    many, few = (sum(map(len, fit(panel, candidates=s).candidates.values())) for s in searches)
    assert 0 < few < many


def test_no_breaks_in_last_leaves_thirteen_times_for_twelve():
    panel = noise(100, 2)
    panel.iloc[87:, 0] += 30
    panel.iloc[88:, 1] += 30
    candidates = fit(panel, no_breaks_in_last=12).candidates
    assert max(candidates[0]) == 87 and max(candidates[1]) <= 87


def test_the_second_penalty_drops_jumps_and_matches_the_programme(panel):
    plain = fit(panel, penalty=20.0)
    shrunk = fit(panel, penalty=20.0, break_penalty=8.0)
    plain_jumps, jumps = (r.local_means.diff().to_numpy()[1:] for r in (plain, shrunk))
    moved = np.abs(jumps) > 1e-8
    assert 0 < moved.sum() < np.count_nonzero(plain_jumps)
    pull = -2 * shrunk.residuals.cumsum().to_numpy()[:-1]
    assert np.allclose(pull[moved], 8.0 * np.sign(jumps[moved]))
    slopes = 2 * shrunk.residuals.to_numpy().T @ panel.to_numpy()
    inside = (shrunk.weights > 0) & (shrunk.weights.sum(axis=1) < 0.99).to_numpy()[:, None]
    assert inside.any().any() and np.allclose(slopes[inside], 20.0, atol=0.01)


def test_pit_gives_normal_scores_and_maps_back():
    panel = np.exp(simulate(shape=(2, 2), breaks="none").panel)
    result = fit(panel, transform="pit", candidates={})
    assert np.allclose(result.transformed.mean(), 0) and result.transformed.max().max() < 2.6
    assert (result.transformed.rank() == panel.rank()).all().all()
    assert np.allclose(result.overall_medians, panel.median())


def test_transforms_apply_in_order(panel):
    panel = np.exp(panel / 10)
    assert np.allclose(fit(panel, transform="growth").transformed, np.log(panel).diff()[1:])
    logs = fit(panel, transform=["log", "scale"])
    assert np.allclose(logs.overall_medians.apply(np.log).mean(), np.log(panel).mean())
    with pytest.raises(ValueError, match="cannot be mapped"):
        _ = fit(panel, transform=["log", "difference"]).overall_medians


def test_order_of_labels(panel):
    mask = pd.DataFrame(np.random.default_rng(0).random((9, 9)) < 0.7, panel.columns, panel.columns)
    weights = fit(panel, allowed=mask).weights
    shuffled = fit(
        panel.sample(frac=1, axis=1, random_state=1), allowed=mask.iloc[::-1].sort_index(axis=1)
    )
    assert np.allclose(shuffled.weights.loc[weights.index, weights.columns], weights)
    assert weights.sum().sum() > 1 and not weights[~mask].any().any()


def test_gaps_are_handled_and_counted(panel):
    panel.iloc[3, 1] = panel.iloc[40] = np.nan
    result = fit(panel)
    assert "10 missing cells" in result.summary()
    assert result.residuals.isna().equals(panel.isna())
    assert np.isfinite(result.local_means).all().all()


def test_a_long_gap_keeps_the_rows_sum_and_warns():
    panel = simulate(times=400, breaks="none").panel
    whole = fit(panel).weights.loc[12].sum()
    panel.iloc[:180, 12] = np.nan
    with pytest.warns(UserWarning, match="Location 12 .* outgoing weights"):
        assert fit(panel).weights.loc[12].sum() > 0.75 * whole


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["fast", "reference"])
@pytest.mark.parametrize("time", [0, 17, 39])
def test_a_series_that_is_constant_but_for_one_time_fits(solver, time, request):
    if solver == "reference":
        request.getfixturevalue("glmnet")
    panel = noise(40, 3).assign(flat=5.0)
    panel.loc[time, "flat"] = 6.0
    result = fit(
        panel, solver=solver, candidates=BreakSearch(folds=5 if solver != "fast" else None)
    )
    for table in (result.weights, result.overall_means, result.path):
        assert np.isfinite(table).all().all()
    assert "nan" not in result.summary()


@pytest.mark.parametrize("change", [lambda x: x * 1e-6, lambda x: x * 1e6, lambda x: x + 1e6])
def test_unit(panel, change):
    result, changed = fit(panel), fit(change(panel))
    assert np.allclose(result.weights, changed.weights, atol=1e-7)
    assert (result.weights > 0).equals(changed.weights > 0)
    assert result.breaks[["location", "time"]].equals(changed.breaks[["location", "time"]])


def test_break_index(panel):
    panel[:] = 0.01 * noise(80, 9).to_numpy()
    panel.iloc[37:, 4] += 5
    result = fit(panel)
    assert result.breaks.round({"size": 1}).values.tolist() == [["$x$", panel.index[37], 5.0]]
    lines = {line.get_label(): line for line in swlasso.plot.series(result, "$x$").lines}
    assert lines["break"].get_xdata()[0] == panel.index[37].to_timestamp()
    assert lines["local mean"].get_drawstyle() == "steps-post"


@pytest.mark.parametrize("seed", range(5))
def test_hidden_break(seed):
    panel = noise(200, 4, seed)
    panel.iloc[60:, 0] += 3
    panel.iloc[140:, 0] += 500
    times = fit(panel).breaks.query("location == 0")["time"].to_numpy()
    assert 140 in times and np.abs(times - 60).min() <= 2
    bare = fit(panel, candidates=BreakSearch(safety_net=False)).candidates[0]
    assert min(bare) > 100


def test_very_large_breaks_do_not_spoil_the_weights():
    truths = [simulate(breaks=70 * simulate().local_means, seed=seed) for seed in range(6)]
    assert np.mean([t.score(fit(t.panel))["relative_error"] for t in truths]) < 0.85


@pytest.mark.parametrize(("times", "n"), [(100, 49), (70, 25)])
def test_false_dependence(times, n):
    assert max(fit(noise(times, n, s)).weights.sum(axis=1).mean() for s in range(8)) < 0.15


def test_the_guard_is_what_stops_the_false_minimum():
    panels = [noise(50, 40, seed) for seed in range(4)]
    bare, guarded = (
        np.mean(
            [fit(p, penalty=PenaltySearch(guard=on)).weights.sum(axis=1).mean() for p in panels]
        )
        for on in (False, True)
    )
    assert guarded < 0.2 < 0.6 < bare


def test_no_change():
    breaks = fit(noise(200, 10)).breaks
    assert breaks.empty and list(breaks.columns) == ["location", "time", "size"]


@pytest.mark.filterwarnings("ignore:.*draws false links")
@pytest.mark.parametrize("solver", ["fast", "reference"])
def test_solver_dust(solver):
    x = noise(60, 4)
    panel = x.assign(minus=-x[0], copy=x[1] + 1e-3 * x[2], big=3 * x[3] + 0.1 * x[0])
    result = fit(panel, candidates={}, penalty=1e-6, solver=solver)
    weights = result.weights.to_numpy()
    assert weights.min() == 0 and not weights.diagonal().any()
    assert 0.99 < weights.sum(axis=1).max() <= 0.999
    assert result.weights.loc["minus", 0] == 0 and result.links["weight"].min() > 1e-7


def test_convergence_with_more_locations_than_times():
    panel = noise(15, 40)
    result = fit(panel, candidates={}, penalty=1e-9)
    slopes = 2 * result.residuals.to_numpy().T @ panel.to_numpy()
    np.fill_diagonal(slopes, -np.inf)
    assert ((slopes.max(axis=1, keepdims=True) - slopes)[result.weights > 0] < 1e-7).all()


def test_a_solver_that_stops_short_warns_the_caller(panel, monkeypatch):
    solve = stage2.solve_path
    monkeypatch.setattr(stage2, "solve_path", lambda *a: dataclasses.replace(solve(*a), gap=0.1))
    with pytest.warns(RuntimeWarning, match="did not converge") as caught:
        fit(panel)
    assert caught[0].filename == __file__


def test_ctrl_c_reaches_the_caller_even_as_numba_wraps_it(panel, monkeypatch):
    def interrupted(*_):
        raise SystemError from KeyboardInterrupt()

    monkeypatch.setattr(stage2, "solve_path", interrupted)
    with pytest.raises(KeyboardInterrupt):
        fit(panel)


def test_threads():
    panel = simulate(shape=(8, 8)).panel
    one, two = fit(panel, threads=1), fit(panel, threads=2)
    for name in ("weights", "local_means", "path"):
        assert_frame_equal(getattr(one, name), getattr(two, name), check_exact=True)
