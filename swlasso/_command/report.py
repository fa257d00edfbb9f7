"""`swlasso report`: what its flags ask for, and what they leave open."""

import shlex
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from swlasso._api.estimators import BAYES, DYNAMIC, LASSO, Estimator
from swlasso._api.pairs import FailedCheckWarning
from swlasso._base.checking import check_count
from swlasso._base.extras import require
from swlasso._base.threads import serial_blas
from swlasso._base.wording import as_flags, flags_for, spelt
from swlasso._command.flags import DRAWS, estimator_groups
from swlasso._command.request import Given, Request, from_flags, given_of
from swlasso._panel.options import Replication
from swlasso._panel.transform_choice import pick_transform
from swlasso._report import export, page, record
from swlasso._report.answers import answer_all
from swlasso._report.document import listed
from swlasso._report.geography import read_map
from swlasso._report.study import (
    FEWEST_DRAWS,
    FEWEST_LOCATIONS,
    FEWEST_PERIODS,
    Study,
    default_draws,
    suits_dynamic,
)


class Choices(NamedTuple):
    """The fit to make, why it is this one, and the flags that would have asked for it."""

    request: Request
    reasons: list[str]
    flags: Given


def write_report(file: str, out: Path, flags: Given) -> None:
    """Whatever can be refused is refused before the long work starts."""
    require("jinja2", "report", "swlasso report")
    page.check_free(out)
    if folder := flags.get("export"):
        export.check_free(folder.expanduser())
    if "map_label" in flags and "map" not in flags:
        raise ValueError("--map-label needs --map.")

    # The matrices are small, so more BLAS threads would only spin while they wait.
    with _recorded_warnings() as warned, serial_blas():
        choices, geography = choose(file, flags), None
        if "map" in flags:
            locations = choices.request.panel.columns
            geography = read_map(flags["map"], flags.get("map_label"), locations)
        result = choices.request.run()
        draws = flags.get("draws") or default_draws(result, DRAWS)
        fitting = given_of(choices.request.estimator.running, flags)
        running = given_of(Replication, flags)
        study = Study(result, draws, flags.get("placebo", 0), geography, fitting, running)
        answers = answer_all(study)
    again = {"out": out} | choices.flags | {"draws": draws}
    again |= {} if geography is None else {"map_label": geography.column}
    source = record.Provenance(
        files=[file, *([flags["map"]] if "map" in flags else [])],
        left_out=_left_out(flags),
        reasons=choices.reasons,
        warned=warned,
        command=command_line(file, again),
    )
    document = record.document(study, answers, source)
    page.write(document, out)
    if folder:
        export.write(document, folder.expanduser())


def choose(file: str, given: Given) -> Choices:
    check_count("draws", given.get("draws", DRAWS), FEWEST_DRAWS)
    flags = {k: v for k, v in given.items() if (k, v) != ("transform", ["none"])}
    for other in ("bayes", "dynamic", *_flags_of(DYNAMIC)):
        if "paper" in given and other in given:
            raise ValueError(f"{spelt(other)} does not apply with --paper.")
    only_bayes = [name for name in _flags_of(BAYES) if name not in _flags_of(DYNAMIC)]
    static = ["paper", "bayes", *DYNAMIC.options.replaces, *_flags_of(LASSO), *only_bayes]
    asked = next((name for name in ["dynamic", *static, *_flags_of(DYNAMIC)] if name in given), "")
    request = from_flags(file, flags if asked in static else flags | {"dynamic": True})

    periods, locations = request.panel.dropna(how="all").shape
    if asked:
        why_estimator = f"{spelt(asked)} asks for {request.estimator.title}."
    elif not suits_dynamic(request.panel):
        request = request._replace(estimator=LASSO)
        why_estimator = (
            f"The dynamic estimator needs {FEWEST_PERIODS} periods and {FEWEST_LOCATIONS} "
            f"locations to choose its settings, and this panel has {periods} and {locations}. So "
            "the report falls back on the paper's estimator."
        )
    else:
        why_estimator = (
            "No flag asked for an estimator, so the dynamic one is used. Real series have serial "
            "dependence and common shocks, which the paper's estimator would take for links. "
            "--paper asks for that one."
        )

    if "transform" in given:
        why_transform = "The transform is the one that --transform asked for."
    elif asked in static:
        why_transform = f"With {spelt(asked)}, no transform is made unless --transform asks."
    else:
        names, why = pick_transform(request.panel)
        request = request._replace(keywords=request.keywords | {"transform": names})
        why_transform = f"{why} --transform overrules that."

    switch = "paper" if request.estimator.switch is None else request.estimator.switch[0]
    chosen = {switch: True, "transform": request.keywords.get("transform") or ["none"]}
    chosen["seed"] = given.get("seed", request.estimator.options.seed)
    return Choices(request, [why_estimator, why_transform], given | chosen)


def _flags_of(estimator: Estimator) -> list[str]:
    return [name for group in estimator_groups(estimator).values() for name in group]


def _left_out(flags: Given) -> list[str]:
    sentences = [f"Left out by --drop: {listed(flags['drop'])}."] if flags.get("drop") else []
    if flags.get("drop_sparse"):
        sentences.append(
            "--drop-sparse left out any empty periods at the ends, and any location named in a "
            "warning below as more than half empty."
        )
    return sentences


def command_line(file: str, flags: Given) -> str:
    path = shlex.quote(f"./{file}" if file.startswith("-") else file)
    return f"swlasso report {path} {flags_for(flags)}"


@contextmanager
def _recorded_warnings() -> Iterator[list[str]]:
    """Keep each warning for the page, and still show it once in the terminal."""
    warned: list[str] = []
    tell = warnings.showwarning

    def keep(message: Warning | str, *place: Any, **more: Any) -> None:
        if (text := as_flags(message)) not in warned:
            warned.append(text)
            tell(message, *place, **more)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("always", RuntimeWarning)
        warnings.simplefilter("ignore", FailedCheckWarning)  # the page opens with the failed checks
        warnings.showwarning = keep  # type: ignore[assignment]
        yield warned
