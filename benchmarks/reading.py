"""The cost of `read_panel` follows the count of cells, and a refusal is prompt."""

import gzip
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import swlasso
from benchmarks.measure import allocated, seconds
from tools.studies.targets import Figure

LAYOUTS: dict[str, Callable[[pd.DataFrame], pd.DataFrame | pd.Series]] = {
    "wide": lambda panel: panel,
    "transposed": lambda panel: panel.T,
    "long": lambda panel: panel.stack().rename("value"),
}
BASE = (400, 200)  # periods and locations
LARGER = {"times": (4000, 200), "locations": (400, 2000)}


def reading() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "panel.csv")
        for layout in LAYOUTS:
            taken, used = _cost(file, layout, *BASE)
            yield Figure(f"{layout}, {BASE[0] * BASE[1]:,} cells: seconds", taken)
            for more, shape in LARGER.items():
                longer, larger = _cost(file, layout, *shape)
                yield Figure(f"{layout}, ten times the {more}: time", longer / taken, "<= 15")
                yield Figure(f"{layout}, ten times the {more}: memory", larger / used, "<= 15")
        for name, content in _beyond_the_limits():
            file.write_bytes(content)
            yield Figure(f"refusing {name}: seconds", seconds(partial(_refuse, file)), "< 5")


def _cost(file: Path, layout: str, periods: int, locations: int) -> tuple[float, float]:
    values = np.random.default_rng(0).normal(100, 20, (periods, locations)).round(6)
    days = pd.date_range("2000-01-01", periods=periods, name="date")
    panel = pd.DataFrame(
        values, days, pd.Index([f"area {i}" for i in range(locations)], name="area")
    )
    LAYOUTS[layout](panel).to_csv(file)
    work = partial(swlasso.read_panel, file)
    if not np.array_equal(work(), values):
        raise AssertionError(f"The {layout} file was misread.")
    return seconds(work, 5), allocated(work)


def _beyond_the_limits() -> Iterator[tuple[str, bytes]]:
    days = pd.date_range("2000-01-01", periods=4200).strftime("%Y-%m-%d")
    areas = [f"a{i}" for i in range(4900)]
    for layout, across, down in (("wide", areas, days), ("transposed", days, areas)):
        ones = ",1" * len(across)
        lines = [",".join(["", *across]), *(label + ones for label in down)]
        yield f"a {layout} file of 41 MB", "\n".join(lines).encode()
    rows = (f"a{i},{day},1.5" for i in range(5001) for day in days[:390])
    yield "a long file of 41 MB", "\n".join(["area,date,value", *rows]).encode()
    yield "a gzip file that unpacks to 1 GB", gzip.compress(b"1," * 5_000_000) * 100


def _refuse(file: Path) -> None:
    try:
        swlasso.read_panel(file)
    except ValueError as error:
        if "limit" in str(error):
            return
        raise
    raise AssertionError("A file beyond the limits was read.")
