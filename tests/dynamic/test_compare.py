import libpysal
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import sparse

from swlasso import compare, fit_dynamic, simulate
from swlasso._inference import held_out


@pytest.mark.slow
def test_the_true_map_beats_a_wrong_one():
    truth = simulate(shape=(4, 4), times=300, lifelike=True)
    order = np.random.default_rng(0).permutation(16)
    true = truth.weights.to_numpy()
    table = compare(truth.panel, {"true": true > 0, "wrong": true[np.ix_(order, order)] > 0})
    error = table["error"]
    assert table.index.tolist() == ["no links", "true", "wrong", "estimated"]
    assert max(error["true"], error["estimated"]) < error["wrong"] and error["no links"] == 1
    assert 1 - error["true"] > 2 * table.loc["true", "standard_error"]
    assert table.loc["true", "rho"] == pytest.approx(0.5, abs=0.1)
    assert table.loc["wrong", "p_value"] < 0.05 and table.attrs["held_out"] == 225


@pytest.mark.slow
def test_a_map_of_any_kind_is_matched_by_label(monthly, settings):
    names, matrix = monthly.columns, simulate("random", shape=(3, 4)).weights.to_numpy() > 0
    matrix[4] = matrix[:, 4] = False  # an island
    table = pd.DataFrame(matrix, names, names)
    neighbours = {name: names[table.loc[name]].tolist() for name in names[::-1]}
    maps = {
        "array": matrix,
        "table": table.iloc[::-1, np.roll(range(12), 5)],
        "sparse": sparse.csr_array(matrix),
        "standardised, times 7": 7 * matrix / matrix.sum(axis=1, keepdims=True).clip(1),
        "W": libpysal.weights.W(neighbours, id_order=list(neighbours), silence_warnings=True),
        "Graph": libpysal.graph.Graph.from_dicts(neighbours),
    }
    rows = compare(monthly, maps | {"reversed": matrix.T}, **settings)
    assert np.allclose(rows.loc[list(maps)], rows.loc["array"], atol=1e-6)
    assert rows.loc["reversed", "error"] != pytest.approx(rows.loc["array", "error"])


@pytest.mark.slow
@pytest.mark.parametrize("transform", [None, "pit", ["difference", "scale"]])
def test_nothing_is_chosen_on_the_held_out_times(truth, transform):
    changed = truth.panel
    changed.iloc[150:] = 2 * changed.iloc[150:, ::-1].to_numpy() + 1
    options = {"transform": transform, "covariates": {"x": np.sin(np.arange(200))}}
    one, other = (compare(p, {"map": truth.weights}, **options) for p in (truth.panel, changed))
    fitted = ["rho", "lagged_rho", "links"]
    assert_frame_equal(one[fitted], other[fitted], check_exact=True)
    assert one.attrs == other.attrs and one.attrs["held_out"] == 150
    assert one.loc["estimated", "error"] != other.loc["estimated", "error"]


def test_the_error_is_that_of_fitting_and_predicting_by_hand(monthly, settings):
    monthly.iloc[[30, 160, 161], 2] = monthly.iloc[140:, 5] = np.nan

    def errors(**more):
        result = fit_dynamic(monthly.iloc[:160], **settings, **more)
        return (result.predict(monthly) - monthly).iloc[160:].abs().mean()

    by_hand = (errors() / errors(allowed=np.zeros((12, 12)))).mean()
    table = compare(monthly, held_out=0.2, **settings)
    assert table.loc["estimated", "error"] == pytest.approx(by_hand, abs=1e-3)


def test_the_p_value_allows_for_serial_correlation():
    series = simulate(np.zeros((400, 400)), times=100, breaks="none", ar=0.5).panel.to_numpy().T
    assert 0.02 < np.mean([held_out.p_value(each) < 0.05 for each in series]) < 0.1


RING = np.roll(np.eye(12), 1, axis=1)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (RING, "must be a dict"),
        ({"estimated": RING}, "that of a row of the table"),
        ({"w": RING[:5, :5]}, "'w' must be 12 by 12"),
        ({"w": pd.DataFrame(RING)}, "lacks the row 'L0'"),
        ({"w": -RING}, "row 'L0' has -1.0 in column 'L1'"),
        ({"w": RING * np.nan}, "must be finite"),
        ({"w": RING + np.eye(12)}, "Set the diagonal to 0"),
        ({"w": 0 * RING}, "hold no link"),
        ({"w": "queen"}, "a table of numbers"),
    ],
)
def test_a_bad_map_is_named(monthly, weights, message):
    with pytest.raises(ValueError, match=message):
        compare(monthly, weights)


def test_a_split_that_cannot_be_fitted_is_refused(monthly):
    for share in (0.01, 0.95, 1):
        with pytest.raises(ValueError, match="held_out"):
            compare(monthly, held_out=share)
    monthly.iloc[:150, 3] = 2.0
    with pytest.raises(ValueError, match=r"before 2013-07 .*'L3' is constant.* smaller held_out"):
        compare(monthly)
