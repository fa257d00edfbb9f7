from dataclasses import replace

import numpy as np
import pandas as pd
import pooch
import pytest
import rdata

from swlasso import datasets, fit
from swlasso.datasets import _danube, _us
from tools.book import chapters

FILES = {
    "berlin": "DATA_BERLIN.Rdata",
    "danube": "danube.rda",
    "us_unemployment": "state_month_nsa.rda",
}


@pytest.fixture
def offline(monkeypatch):
    def refuse(*_, **__):
        raise ConnectionError

    monkeypatch.delenv("SWLASSO_DATA", raising=False)
    monkeypatch.setattr(pooch.Pooch, "fetch", refuse)


@pytest.fixture
def own_file(offline, tmp_path, monkeypatch):
    """Write a small .rda, and let a loader take it for the published one."""

    def write(module, constant, content):
        published = getattr(module, constant)
        path = tmp_path / published.name
        rdata.write_rda(path, {path.stem: content})
        monkeypatch.setattr(module, constant, replace(published, sha256=pooch.file_hash(str(path))))
        monkeypatch.setenv("SWLASSO_DATA", str(tmp_path))

    return write


@pytest.fixture
def two_tributaries(own_file):
    """Gauges 2 and 3 both flow into gauge 1."""
    info = {"RivNames": ["Main", "Main", "Brook"], "Lat": [48.0, 47, 46], "Long": [13.0, 12, 11]}
    content = {
        "info": pd.DataFrame(info).astype({"RivNames": object}),
        "flow_edges": np.array([[2.0, 1.0], [3.0, 1.0]]),
        "data_clustered": np.array([[9.0, 5.0, 3.0], [7.0, 4.0, 2.0]]),
    }
    own_file(_danube, "_DANUBE", content)


def test_berlin_has_the_published_shape(berlin):
    prices = berlin.prices
    assert prices.shape == (240, 24) and str(prices.index[-1]) == "2014-12"
    assert prices.isna().sum().sum() == 55
    assert prices.loc["2009-05", "136xx"] == pytest.approx(115.64, abs=0.005)
    assert "44 missing cells" in fit(prices.drop(columns="136xx"), transform="pit").summary()


def test_each_polygon_has_its_own_label(berlin):
    areas = berlin.areas.geometry
    assert areas.index.equals(berlin.prices.columns)
    assert list(areas.index[areas.geom_type == "MultiPolygon"]) == ["140xx"]
    assert areas.bounds["maxx"].idxmax() == "125xx"  # Köpenick, in the far east


def test_five_digits_by_quarter(berlin):
    prices = datasets.berlin(digits=5, freq="quarter").prices
    assert prices.shape == (80, 190) and (prices.isna().mean() < 0.1).sum() == 158


def test_the_river_runs_from_a_column_to_a_row(two_tributaries):
    danube = datasets.danube()
    assert danube.floods.loc[2].to_dict() == {"Main_01": 7, "Main_02": 4, "Brook_03": 2}
    assert danube.river.to_numpy().tolist() == [[0, 1, 1], [0, 0, 0], [0, 0, 0]]
    assert danube.areas.geometry["Brook_03"].coords[0] == (11, 46)


def test_changing_a_table_does_not_change_the_next_load(two_tributaries):
    first = datasets.danube()
    first.floods.iloc[0, 0] = first.coordinates.iloc[0, 0] = -1
    again = datasets.danube()
    assert (again.floods.iloc[0, 0], again.coordinates.iloc[0, 0]) == (9, 13)


def test_rates_are_matched_to_states_by_name_and_put_in_order(own_file):
    names = [*datasets.us_states().incomes.columns, "Alaska"]
    months = [("2000", "01", 0.5), ("1999", "12", 0.0)]
    rows = [(name, y, m, len(name) + rise) for name in names[::-1] for y, m, rise in months]
    table = pd.DataFrame(rows, columns=["state", "year", "month", "unem_rate"])
    own_file(_us, "_UNEMPLOYMENT", table.astype(dict.fromkeys(["state", "year", "month"], object)))
    states = datasets.us_unemployment()
    assert states.rates.index.astype(str).tolist() == ["1999-12", "2000-01"]
    assert states.rates.shape == (2, 48) and states.rates["OH"].tolist() == [4, 4.5]
    assert states.rates.iloc[0].tolist() == states.areas["name"].str.len().tolist()
    utah = states.neighbours.loc["UT"]  # it meets New Mexico in a corner
    assert utah.index[utah].tolist() == ["AZ", "CO", "ID", "NV", "WY"]


@pytest.mark.slow
def test_the_danube_is_a_tree_that_gathers_water(danube):
    assert danube.floods.shape == (428, 31) and danube.floods.loc[1, "Donau_01"] == 2840
    outlets = danube.river.sum()
    assert outlets.pop("Donau_01") == 0 and (outlets == 1).all()
    downstream, upstream = np.nonzero(danube.river)
    mean = danube.floods.mean().to_numpy()
    assert (mean[downstream] > mean[upstream]).all()


@pytest.mark.slow
def test_unemployment_has_the_published_shape(unemployment):
    rates, borders = unemployment.rates, unemployment.neighbours
    assert rates.index.equals(pd.period_range("1976-01", "2019-03", freq="M"))
    assert rates.notna().all(axis=None) and rates.loc["1976-01", "AZ"] == 11.7
    assert borders.equals(borders.T) and borders.to_numpy().sum() == 210


@pytest.mark.parametrize("name", FILES)
def test_a_wrong_file_is_refused(name, offline, tmp_path, monkeypatch):
    (tmp_path / FILES[name]).write_text("something else")
    monkeypatch.setenv("SWLASSO_DATA", str(tmp_path))
    with pytest.raises(ValueError, match="damaged"):
        getattr(datasets, name)()


@pytest.mark.parametrize("name", FILES)
def test_no_file_and_no_network_says_what_to_do(name, offline):
    with pytest.raises(FileNotFoundError, match=f"{FILES[name]}.*SWLASSO_DATA"):
        getattr(datasets, name)()


def test_a_chapter_lacks_data_if_any_of_its_files_is_missing(
    two_tributaries, tmp_path, monkeypatch
):
    monkeypatch.setattr(chapters, "_available", chapters._available.__wrapped__)  # uncached
    source = tmp_path / "chapter.py"
    source.write_text("datasets.danube(), datasets.us_states()")
    assert not chapters.lacks_data(source)
    source.write_text("datasets.danube(), datasets.us_unemployment()")
    assert chapters.lacks_data(source)
