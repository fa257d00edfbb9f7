"""Each check notices its trouble, the summary gives one next step, and the advice ends."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from swlasso import PenaltySearch, fit, load, simulate
from swlasso._command.main import main
from tools.studies.violations import VIOLATED, clean

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # the screens warn of these panels


def verdict(summary):
    return " ".join(summary.split("\n\n")[0].split())


def wild(seed):
    """Prices with memory, a season, a shock, heavy tails, unequal noise and a total."""
    random, clock = np.random.default_rng(seed), np.arange(160)[:, None]
    noise = simulate(
        shape=(3, 4), times=160, ar=0.5, common_shock=2, breaks="none", seed=seed
    ).panel
    noise *= np.linspace(1, 5, 12) * (1 + (clock > 80)) * random.chisquare(4, noise.shape) ** -0.5
    prices = np.exp((noise + 2 + 4 * np.sin(np.pi * clock / 2)).cumsum() / 300).add_prefix("L ")
    quarters = pd.period_range("1980Q1", periods=160, freq="Q", name="time")
    return prices.assign(Sum=prices.sum(axis=1)).set_axis(quarters)


@pytest.mark.slow
def test_the_checks_are_quiet_on_clean_panels():
    fits = (fit(panel, **options) for panel, options in map(clean, range(36)))
    fired = pd.DataFrame([result.checks()["fired"] for result in fits])
    assert set(fired.columns) == {check for check, _ in VIOLATED}
    assert fired.drop(columns="rows at the bound").mean().max() <= 0.1


@pytest.mark.slow
@pytest.mark.parametrize(("check", "fault"), VIOLATED)
def test_each_check_fires_and_names_a_remedy(check, fault):
    panel, options = VIOLATED[check, fault](0)
    result = fit(panel, **options)
    assert result.checks().loc[check, "fired"] and result.checks().loc[check, "remedy"]
    assert f"- {check}:" in result.summary()
    assert verdict(result.summary()).startswith("Do not") != (check == "repeated covariates")


def test_a_clean_fit_may_be_used_after_the_placebo():
    said = verdict(fit(simulate().panel).summary())
    assert said.startswith("These links can be used") and "placebo" in said


def test_a_follower_and_its_leader_are_named():
    panel = simulate(rho=0, breaks="none").panel
    panel[7] += 0.8 * panel[3].shift(2).fillna(0)
    assert "7 follows 3 2 periods later" in fit(panel).checks().loc["leads and lags", "finding"]


def test_what_was_not_checked_does_not_count_as_passed():
    summary = fit(simulate(shape=(2, 2)).panel, penalty=30.0).summary()
    assert "13 of 15 passed, 2 not checked" in summary
    assert "- common factor: Not checked" in summary and "2 could not be made" in verdict(summary)


def test_a_flat_criterion_names_the_locations_that_decide_it(tmp_path):
    """Of two penalties on either side of the minimum, neither is better than the other."""
    panel = simulate().panel
    path = fit(panel).path
    rising = path.loc[path["criterion"].idxmin() :]
    as_good = np.interp(path["criterion"][0], rising["criterion"].cummax(), rising["penalty"])
    result = fit(panel, penalty=PenaltySearch(grid=[path["penalty"][0], as_good]))
    found = result.checks().loc["choice of penalty"]
    assert found["fired"] and re.search(r"is flat.*decide it are \d+, \d+, \d+", found["finding"])
    result.save(tmp_path)
    assert load(tmp_path).summary() == result.summary()


def test_a_penalty_of_zero_is_an_end_of_the_grid():
    result = fit(simulate().panel, penalty=PenaltySearch(grid=[1e6, 0]), allowed=np.eye(25, k=1))
    assert "at a penalty of 0" in result.checks().loc["choice of penalty", "finding"]


@pytest.mark.slow
@pytest.mark.filterwarnings("default:The chains have not converged")  # as the command prints it
@pytest.mark.parametrize("seed", range(2))
def test_the_commands_advice_is_flags_that_work_and_it_ends(seed, tmp_path, capsys):
    wild(seed).to_csv(tmp_path / "p.csv")
    flags = {}
    for _ in range(10):
        words = [word for flag in flags.items() for word in (flag[0], *flag[1])]
        words += ["--sweeps", "50"] if "--bayes" in flags else []
        assert main(["fit", str(tmp_path / "p.csv"), "--out", str(tmp_path / "out"), *words]) == 0
        printed = capsys.readouterr()
        assert not re.search(
            r"(transform|ar|shock|sweeps|covariates|lags|season)=|fit_dynamic|swlasso\.|panel\.drop",
            printed.out + printed.err,
        )
        if not (step := re.search(r"^Do not.*next, .*?(--.*)\.$", verdict(printed.out))):
            break
        added, _, replaced = step[1].partition(" in place of ")
        flags = {flag: values for flag, values in flags.items() if flag not in replaced.split()}
        flag, *values = shlex.split(added)
        assert flags.get(flag) != values
        flags[flag] = values
        if flag == "--sweeps":
            break
    else:
        pytest.fail(f"the advice does not end: {flags}")
    assert flags["--drop"] == ["Sum"] and len(flags) >= 3 and "--dynamic" in flags
