"""Write a result as CSV tables and a JSON manifest, which holds the labels with their types."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from swlasso import __version__
from swlasso._base.options import Options
from swlasso._model.estimate import Estimate
from swlasso._panel.prepare import Prepared
from swlasso._store import layout
from swlasso._store.folder import write_all
from swlasso._store.labels import encode_index
from swlasso._store.parts import WRITERS, Tables, effect_tables
from swlasso._store.tables import to_csv


def save(saved: layout.Saved, for_people: Tables, folder: str | PathLike[str]) -> None:
    """Write `saved` into `folder`, with some more tables that `read_saved` does not need."""
    prepared, estimate = saved.prepared, saved.estimate
    shared = prepared.options.keywords() | {"covariates": list(prepared.covariate_names)}
    panel_options, masks = _plain_options(shared, prepared)
    own_options, own_tables = _plain_options(saved.options.keywords(), prepared)
    tables = for_people | masks | own_tables | _panel_tables(prepared) | _terms(prepared, estimate)
    parts, entries = WRITERS[type(estimate)](estimate, prepared)
    tables |= parts
    steps, calendar = estimate.terms.steps, prepared.calendar
    as_given = calendar.periods.equals(calendar.given)
    manifest = {
        "version": layout.VERSION,
        "written_by": f"swlasso {__version__}",
        "estimator": saved.estimator,
        "panel_options": panel_options,
        "estimator_options": own_options,
        "covariates_in_means": bool(np.any(estimate.terms.expected)),
        "reference_categories": prepared.reference_categories(),
        "ar": prepared.data.noise.phi,
        "times": encode_index(calendar.given),
        "calendar": {
            "times": None if as_given else encode_index(calendar.periods),
            "frequency": calendar.frequency,
        },
        "locations": encode_index(prepared.locations),
        "candidates": layout.cells_of(estimate.candidates),
        "breaks": [*layout.cells_of(steps != 0), steps[steps != 0].tolist()],
        **layout.ABSENT | entries,
    }
    files = {f"{k}.csv": to_csv(table, k not in layout.UNLABELLED) for k, table in tables.items()}
    write_all(Path(folder).expanduser(), files, manifest)


def _plain_options(options: dict[str, Any], prepared: Prepared) -> tuple[dict[str, Any], Tables]:
    """Options for the manifest; and those that are tables, which get files of their names."""
    plain: dict[str, Any] = {}
    tables = {}
    for name, value in options.items():
        if isinstance(value, pd.DataFrame):
            tables[name] = value * 1  # True and False as 1 and 0
        elif isinstance(value, Options):
            plain[name] = value.keywords()
        elif isinstance(value, Mapping):
            plain[name] = layout.cells_of(prepared.candidate_starts(value))
        elif value is not None or name not in ("allowed", "coordinates"):
            plain[name] = value
    return plain, tables


def _panel_tables(prepared: Prepared) -> Tables:
    tables = {"panel": prepared.panel(), "transformed": prepared.transformed()}
    for k, (_, covariate) in enumerate((prepared.options.covariates or {}).items()):
        tables[f"covariate_{k}"] = pd.DataFrame(
            covariate if covariate.ndim == 2 else {0: covariate}
        )
    return tables


def _terms(prepared: Prepared, estimate: Estimate) -> Tables:
    terms = estimate.terms
    tables = {
        "weights": prepared.by_link(estimate.weights),
        "local_means": prepared.by_period(terms.local_means),
        "residuals": prepared.by_period(terms.residuals),
        "path": layout.NO_PATH,
    }
    if prepared.covariate_names or prepared.options.common_shock:
        tables |= effect_tables(estimate, prepared)
    return tables
