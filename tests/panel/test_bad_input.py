import numpy as np
import pandas as pd
import pytest

from swlasso import BreakSearch, PenaltySearch, fit, simulate


def with_cell(panel, value):
    changed = panel.astype(object if isinstance(value, str) else float)
    changed.loc["2001-04", "00501"] = value
    return changed


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda p: with_cell(p, np.inf), "location '00501' has inf in period 2001-04"),
        (lambda p: with_cell(p, "n/a"), "not text.*location '00501' has 'n/a' in period 2001-04"),
        (lambda p: p.reset_index(), "not text or dates.*location 'month'"),
        (lambda p: p.assign(flat=5.0), "'flat' is constant"),
        (lambda p: p.assign(thin=p["NA"].iloc[:39]), "'thin' is more than half empty"),
        (lambda p: p.rename(columns={"NA": "1067"}), "repeated: '1067'"),
        (lambda p: pd.concat([p, p.tail(1)]), "Period labels.*repeated: 2007-08"),
        (lambda p: p[["NA"]], "at least 2 locations"),
        (lambda p: p["NA"], "at least 2 locations"),
        (lambda p: p.head(5), "Too few periods.*5 rows"),
        (lambda p: p.head(0), "Too few periods"),
        (lambda p: p.iloc[::-1], "must ascend"),
        (lambda p: p.stack().to_frame(), "several levels"),
        (lambda p: "prices.csv", "read_panel"),
        (lambda p: np.broadcast_to(0.0, (500, 30_000)), r"would need about [\d,.]+ GB"),
    ],
)
def test_a_bad_panel_is_refused_by_name(panel, spoil, message):
    with pytest.raises(ValueError, match=message):
        fit(spoil(panel))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "quick"}, "solver must be one of 'fast', 'reference'; got 'quick'"),
        ({"transform": ["pit", "logs"]}, "transform must be one of .* got 'logs'"),
        ({"transform": "log"}, "needs positive values, but location '01067'"),
        ({"penalty": -1}, "penalty"),
        ({"penalty": "cv"}, "penalty.*'cv'"),
        ({"penalty": np.nan}, "penalty"),
        ({"break_penalty": -1}, "break_penalty"),
        ({"max_row_sum": 1.5}, "max_row_sum"),
        ({"no_breaks_in_last": 0.05}, "no_breaks_in_last must be a whole number"),
        ({"no_breaks_in_last": 80}, "no_breaks_in_last must be less.*got 80"),
        ({"candidates": [3]}, "candidates must be a dict"),
        ({"candidates": {"Bonn": []}}, "lacks the location 'Bonn'"),
        ({"candidates": {"NA": ["1999-01"]}}, "'1999-01' of location 'NA' is not one"),
        ({"candidates": {"NA": ["2002"]}}, "'2002' of location 'NA' is not one"),
        ({"candidates": {"NA": ["2001-01"]}}, "the first period"),
        ({"candidates": {"NA": "2002-01"}}, "must be a list"),
        ({"candidates": {"NA": ["2007-08"]}, "no_breaks_in_last": 3}, "no_breaks_in_last=3"),
        ({"allowed": np.ones((3, 3))}, "9 by 9"),
        ({"allowed": np.full((9, 9), 0.2)}, "only True and False"),
        ({"allowed": pd.DataFrame(True, ["NA"], ["NA"])}, "allowed lacks the row '01067'"),
        ({"covariates": {"rate": [1, 2]}}, "'rate' must have one value for each"),
        ({"covariates": {"rate": np.full(80, np.nan)}}, "'rate' has gaps"),
        ({"covariates": {"rate": pd.Series(np.ones(80))}}, "'rate' lacks the period 2001-01"),
        ({"covariates": np.ones(80)}, "must be a dict"),
        ({"common_shock": "yes"}, "common_shock must be True or False"),
        ({"symmetric": 1}, "symmetric must be True or False"),
        ({"ar": 1.0}, "ar must be"),
        ({"ar": "automatic"}, "'automatic'"),
        ({"threads": 0}, "threads"),
        ({"seed": -1}, "seed"),
    ],
)
def test_a_bad_option_is_refused_by_name(panel, options, message):
    with pytest.raises(ValueError, match=message):
        fit(panel, **options)


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (BreakSearch, {"rule": "2se"}),
        (BreakSearch, {"gamma": 0}),
        (BreakSearch, {"folds": 1}),
        (PenaltySearch, {"criterion": "aic"}),
        (PenaltySearch, {"grid": []}),
        (PenaltySearch, {"grid": [1, -1]}),
        (simulate, {"weights": "rook"}),
        (simulate, {"weights": np.ones((2, 2))}),
        (simulate, {"rho": 1}),
        (simulate, {"breaks": np.zeros((3, 3))}),
        (simulate, {"noise": [1, 2]}),
    ],
)
def test_a_bad_setting_is_refused_by_name(make, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        make(**options)


def test_other_forms_of_the_same_numbers_give_the_same_fit(panel):
    panel.iloc[3, 3] = np.nan
    expected = fit(panel).weights.to_numpy()
    masked = np.ma.masked_invalid(panel.to_numpy())
    for form in (panel.astype("Float64"), panel.astype(object), panel.values.tolist(), masked):
        assert np.array_equal(fit(form).weights, expected)
