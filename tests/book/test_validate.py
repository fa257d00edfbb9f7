"""What `make validate` stores, and the scores that it gives the peers."""

import numpy as np
import pandas as pd
import pytest
from sklearn.covariance import graphical_lasso

from swlasso import simulate
from tools.studies.targets import Figure, report
from tools.studies.validate import peers, real
from tools.studies.validate.graphical_lasso import precision_matrix


@pytest.mark.parametrize("named", [False, True], ids=["no folder", "an empty folder"])
def test_without_the_real_panels_their_stored_rows_are_kept(named, tmp_path, monkeypatch, capsys):
    path = tmp_path / "figures.csv"
    report({"real": lambda: [Figure("error", 0.5, "< 1")]}, [], path)
    monkeypatch.setenv(real.VARIABLE, str(tmp_path) if named else "")
    report({"real": real.real, "other": lambda: [Figure("count", 2)]}, [], path)
    assert "skipped" in capsys.readouterr().out
    assert pd.read_csv(path)[["part", "value"]].to_numpy().tolist() == [["real", 0.5], ["other", 2]]


def test_a_miss_is_stored_and_fails(tmp_path):
    path = tmp_path / "figures.csv"
    with pytest.raises(SystemExit, match="1 target"):
        report({"part": lambda: [Figure("error", 2, "< 1")]}, [], path)
    assert pd.read_csv(path)["verdict"].tolist() == ["MISSED"]


def test_the_graphical_lasso_ranks_the_pairs_that_it_sets_to_zero():
    correlation = np.array([[1, 0.6, 0.1], [0.6, 1, -0.1], [0.1, -0.1, 1]])
    scores = peers.partial_correlations(correlation, penalty=0.2)
    assert scores[0, 1] > 0.1 > 1e-5 > scores[0, 2] > 0 > scores[1, 2]


def test_the_graphical_lasso_agrees_with_scikit_learn():
    correlation = simulate(breaks="none").panel.corr().to_numpy()
    theirs = graphical_lasso(correlation, 0.1, tol=1e-8, enet_tol=1e-10)[1]
    assert np.allclose(precision_matrix(correlation, 0.1), theirs, atol=1e-4)
