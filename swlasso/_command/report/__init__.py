"""`swlasso report`: one page about a user's file, which opens with five answers.

`choices` picks what the flags leave open. `study` holds the fit, and its refits on reduced panels.
Each module of `answers` turns that into the records of `document`, which `page` and `export` write.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from swlasso._api.pairs import RATE_IN_DOUBT
from swlasso._base.extras import require
from swlasso._base.threads import serial_blas
from swlasso._command.report import export, page, record
from swlasso._command.report.answers import answer_all
from swlasso._command.report.choices import choose, draws_for
from swlasso._command.report.document import Document
from swlasso._command.report.geography import read_map
from swlasso._command.report.study import Study
from swlasso._command.wording import as_flags


def write_report(file: str, out: Path, flags: dict[str, Any]) -> None:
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
        study = Study(choices.request, result, draws_for(result, flags), flags, geography)
        answers = answer_all(study)
    document = Document(
        title=f"Links and breaks in {Path(file).name}",
        lead=record.lead(study),
        cautions=record.cautions(study),
        answers=answers,
        appendix=record.appendix(file, out, study, choices, warned),
    )
    page.write(document, out)
    if folder:
        export.write(document, folder.expanduser())


@contextmanager
def _recorded_warnings() -> Iterator[list[str]]:
    """Keep each warning for the page, and still show it once in the terminal."""
    warned: list[str] = []
    tell = warnings.showwarning

    def keep(message: Warning | str, *place: Any, **more: Any) -> None:
        if (text := as_flags(str(message))) not in warned:
            warned.append(text)
            tell(message, *place, **more)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("always", RuntimeWarning)
        warnings.filterwarnings("ignore", RATE_IN_DOUBT)  # the page opens with the failed checks
        warnings.showwarning = keep  # type: ignore[assignment]
        yield warned
