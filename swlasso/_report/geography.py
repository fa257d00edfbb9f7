"""The map that `--map` names: matched to the panel's labels, and turned into the usual rivals."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from swlasso._base.advice import Message
from swlasso._base.extras import require
from swlasso._base.labels import listing, show
from swlasso._base.warning import warn
from swlasso._panel.coordinates import distances_between, match_points
from swlasso._read.cells import read_cells
from swlasso._read.numbers import Notation, parse_numbers

NEAREST = 4
SLIVER = 1e-3  # of a usual area's width: a narrower gap between two is a flaw in the drawing
_EAST, _NORTH = ("x", "lon", "long", "lng", "longitude"), ("y", "lat", "latitude")


@dataclass(frozen=True)
class Geography:
    """`areas` has a shape for each location that the map knows. `rivals` cover all locations."""

    areas: Any
    column: str
    rivals: dict[str, pd.DataFrame]
    notes: str


def read_map(file: str, column: str | None, locations: pd.Index) -> Geography:
    shapes = _read(Path(file).expanduser())
    shapes = shapes[~(shapes.geometry.isna() | shapes.geometry.is_empty)]
    names = [name for name in shapes.columns if name != shapes.geometry.name]
    if not names or column not in (None, *names):
        wanted = "of labels" if column is None else show(column)
        raise ValueError(f"The map has no column {wanted}; it has {listing(names, 12) or 'none'}.")
    matches = {name: _matched(shapes[name], locations) for name in ([column] if column else names)}
    best = max(matches, key=lambda name: len(set(matches[name]) - {-1}))
    known = sorted(set(matches[best]) - {-1})
    if len(known) < max(len(locations) / 2, 2):
        raise ValueError(
            f"The map's column {show(best)} matches only {len(known)} of the {len(locations)} "
            f"locations. It has {listing(shapes[best], 3)}, and the panel has "
            f"{listing(locations, 3)}. Name a column of the panel's labels with --map-label."
        )
    pieces = (
        shapes.make_valid()
        .to_frame("geometry")
        .assign(position=matches[best])
        .query("position >= 0")
    )
    if pieces["position"].duplicated().any():  # such as a row for each island
        pieces = pieces.dissolve("position", as_index=False)
    areas = pieces.sort_values("position").drop(columns="position").set_axis(locations[known])

    how = "as --map-label asked" if column else "which matches the most labels"
    notes = f"The map {Path(file).name} is matched by its column {show(best)}, {how}."
    if areas.crs is None:
        notes += " It states no projection, so distances are straight lines in its coordinates."
    if len(lacking := locations.delete(known)):
        warn(
            f"The map lacks {listing(lacking, 12)}. Such locations are fitted, but are not drawn, "
            "and have no neighbours by borders or distance."
        )
    found = _rivals(areas)
    if "borders" in found and len(islands := areas.index[~found["borders"].any(axis=1)]):
        warn(f"On the map, {listing(islands, 12)} borders on no other location.")
    rivals = {
        name: pd.DataFrame(w, areas.index, areas.index, dtype=float)
        .reindex(index=locations, columns=locations)
        .fillna(0.0)
        for name, w in found.items()
        if w.any()
    }
    return Geography(areas, best, rivals, notes)


def _read(path: Path) -> Any:
    geopandas = require("geopandas", "geo", "--map")
    path.stat()  # GDAL would also take an address on the web for a file
    try:
        if path.suffix.lower() in (".csv", ".tsv", ".txt"):
            return _points(path, geopandas)
        shapes = geopandas.read_file(path)
    except (RuntimeError, ValueError) as error:
        raise ValueError(Message("Cannot read the map {}. {}", path, error)) from None
    if not isinstance(shapes, geopandas.GeoDataFrame):
        raise ValueError(f"The map {path} holds no shapes.")
    return shapes


def _points(path: Path, geopandas: Any) -> Any:
    """Columns headed x and y, or lon and lat; or else the last two."""
    (header, *rows), sep, _ = read_cells(path, None, None, None)
    names = list(map(str, header.cells))
    if len(names) < 3 or any(len(row.cells) != len(names) for row in rows):
        raise ValueError("Each line needs a label, x and y, under a header.")
    lower = [name.strip().lower() for name in names]
    east = next((k for k, name in enumerate(lower) if name in _EAST), len(names) - 2)
    north = next((k for k, name in enumerate(lower) if name in _NORTH), len(names) - 1)
    notation = Notation("." if sep == "," else None, (), None, sep)
    cells = [row.cells[k] for row in rows for k in (east, north)]
    xy = np.reshape(parse_numbers(cells, notation, lambda k: f"Line {rows[k // 2].line}"), (-1, 2))
    labels = {
        name: [str(row.cells[k]) for row in rows]
        for k, name in enumerate(names)
        if k not in (east, north)
    }
    in_degrees = lower[east] in _EAST[1:] and lower[north] in _NORTH[1:]
    points = geopandas.points_from_xy(*xy.T, crs="EPSG:4326" if in_degrees else None)
    return geopandas.GeoDataFrame(labels, geometry=points)[np.isfinite(xy).all(axis=1)]


def _matched(labels: pd.Series, locations: pd.Index) -> list[int]:
    """Each label's position in the panel, or -1. Case and leading zeros count only in a tie."""

    def loosely(label: object) -> str:
        return str(label).strip().casefold().removesuffix(".0").lstrip("0")

    exact = {str(label): k for k, label in enumerate(locations)}
    loose = {loosely(label): k for k, label in enumerate(locations)}
    if len(loose) < len(exact):
        loose = {}
    return [exact.get(str(label), loose.get(loosely(label), -1)) for label in labels]


def _rivals(areas: Any) -> dict[str, np.ndarray]:
    n, shapes, found = len(areas), areas.geometry.set_crs(None, allow_override=True), {}
    if (shapes.area > 0).all():
        grown = shapes.buffer(SLIVER * np.sqrt(shapes.area.median()), 1)
        found["borders"] = borders = np.zeros((n, n), bool)
        borders[tuple(shapes.sindex.query(grown, predicate="intersects"))] = True
        np.fill_diagonal(borders, False)
    distances = distances_between(match_points(areas, areas.index))
    np.fill_diagonal(distances, np.inf)
    count = max(min(NEAREST, n // 2), 1)
    nearest = distances.argsort(axis=1, kind="stable").argsort(axis=1) < count
    # Two locations on one spot count as close as the closest two that are apart.
    inverse = 1 / distances.clip(distances[distances > 0].min())
    inverse /= inverse.sum(axis=1, keepdims=True).clip(1e-300)
    return found | {f"{count} nearest": nearest, "inverse distance": inverse}
