"""Impacts, plots and export, with islands and with labels that look like markup."""

import numpy as np
import pandas as pd
import pytest
import spreg

from swlasso import fit, plot, simulate, stages


def test_impacts_are_sums_of_the_inverse(result):
    spread = np.linalg.inv(np.eye(9) - result.weights)
    impacts = result.impacts()
    assert np.allclose(impacts["direct"], np.diag(spread))
    assert np.allclose(impacts["total"], spread.sum(axis=0))
    assert np.allclose(impacts["total_received"], spread.sum(axis=1))
    assert np.allclose(impacts["direct"] + impacts["indirect"], impacts["total"])
    assert impacts.loc["island"].tolist() == [1, 0, 1, 0, 1]


def test_a_ripple_adds_up_round_by_round(result):
    ripple = result.ripple("$x$", -2.0)
    assert np.allclose(ripple["round 1"], -2 * result.weights["$x$"])
    assert np.allclose(ripple["round 2"], result.weights @ ripple["round 1"])
    assert np.allclose(ripple.drop(columns="total").sum(axis=1), ripple["total"])
    assert ripple["total"].sum() == pytest.approx(-2 * result.impacts().loc["$x$", "total"])


def test_impacts_warn_at_the_bound(panel):
    with pytest.warns(UserWarning, match="mean nothing"):
        fit(panel, max_row_sum=0.1, penalty=1.0).impacts()


def test_export_keeps_labels_and_islands(result):
    exported = result.to_libpysal()
    assert exported.id_order == list(result.panel.columns) and "island" in exported.islands
    assert np.array_equal(exported.full()[0], result.weights)


@pytest.mark.filterwarnings("ignore::DeprecationWarning:spreg")
def test_spreg_fits_a_model_with_the_export():
    allowed = np.ones((100, 100), bool)
    allowed[0] = allowed[:, 0] = False
    result = fit(simulate(shape=(10, 10), times=400).panel.rename(columns=str), allowed=allowed)
    x, errors = np.random.default_rng(0).normal(size=(2, 100, 1))
    y = np.linalg.solve(np.eye(100) - result.weights, 3 * x + 0.05 * errors)
    exported = result.to_libpysal()
    model = spreg.GM_Lag(y, x, w=exported, spat_diag=False, spat_impacts=None)
    assert "0" in exported.islands and model.betas[1:, 0] == pytest.approx([3, 1], abs=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("unlinked", [False, True])
def test_islands(result, areas, unlinked):
    if unlinked:
        result = fit(result.panel, allowed=np.zeros((9, 9)))
        assert result.links.empty and len(result.to_libpysal().islands) == 9
    assert "nan" not in result.summary() and result.impacts().loc["island", "total"] == 1
    for ax in (
        plot.matrix(result),
        plot.series(result, "island"),
        plot.path(result),
        plot.links(result, areas),
        plot.ripple(result, "island"),
    ):
        ax.figure.canvas.draw()
        assert ax.has_data()


def test_each_link_is_drawn_between_its_own_polygons(result, areas):
    links = result.links.query("source == '$x$'")
    arrows = plot.links(result, areas.reset_index(names="name"), label="name", source="$x$").patches
    arrows = [arrow._posA_posB for arrow in arrows if hasattr(arrow, "_posA_posB")]
    centre = areas.representative_point().map(lambda point: point.coords[0])
    assert len(links) and arrows == [[centre["$x$"], centre[t]] for t in links["target"]]
    with pytest.raises(ValueError, match="The map lacks the location '00501'"):
        plot.links(result, areas.drop("00501"))


def test_labels_stay_text(panel):
    times = pd.Index([f"<i>$\\bad{k}$" for k in range(80)])
    result = fit(panel.set_axis(times).rename(columns={"NA": "$\\bad$"}))
    assert "<i>" not in result._repr_html_() and "&lt;i&gt;" in result._repr_html_()
    axes = plot.matrix(result), plot.series(result, "$\\bad$"), plot.ripple(result, "$\\bad$")
    for ax in axes:
        ax.figure.canvas.draw()  # as a formula, \bad would raise here
    assert [tick.get_text() for tick in axes[0].get_yticklabels()] == list(result.panel.columns)


def test_the_stages_show_what_fit_does(panel):
    result, first = fit(panel), stages.first(panel["NA"])
    jumps = np.diff(first.levels[first.chosen])
    moved = np.flatnonzero(np.abs(jumps) > 1e-8)
    assert list(panel.index[moved + 1]) == result.candidates["NA"]
    pull = 2 * np.cumsum(first.levels[first.chosen] - panel["NA"].to_numpy())
    assert np.allclose(
        abs(pull[moved]), first.path["penalty"][first.chosen] * first.prices[moved + 1]
    )
    assert np.allclose(stages.second(result)[result.path["criterion"].idxmin()], result.weights)
