"""What was read, dropped, chosen and checked, and how to make the report again."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from swlasso import __version__
from swlasso._api.result import unlabelled
from swlasso._api.subsamples import Subsample
from swlasso._api.summary import overview
from swlasso._base.labels import counted
from swlasso._base.wording import as_flags
from swlasso._panel.findings import Finding
from swlasso._report.document import Block, Command, Document, Section, Table, listed, words
from swlasso._report.export import digest
from swlasso._report.study import Study

FITTED = {
    "growth": "growth rates",
    "difference": "changes",
    "log": "logs",
    "log1p": "logs of 1 more",
    "pit": "normal scores",
}
ROBUST = (
    "A conclusion is robust if it passes its test by a wide margin, if no check that bears on it "
    "fired, and if it holds again in each subsample below. That covers the pairs, senders, "
    "dates and comparisons that it names, not its counts or last digits. A claim about a location "
    "is tried in the panels that have it. A finding of nothing is never robust."
)


class Provenance(NamedTuple):
    """Where the fit came from: the panel's file and any map's, and sentences on what was done."""

    files: list[str]
    left_out: list[str]
    reasons: list[str]
    warned: list[str]
    command: str


def document(study: Study, answers: list[Section], source: Provenance) -> Document:
    findings = unlabelled(study.result).findings
    return Document(
        title=f"Links and breaks in {Path(source.files[0]).name}",
        lead=_lead(study),
        cautions=[f"The check for {k} fired. {_said(x)}" for k, x in findings.items() if x.fired],
        answers=answers,
        appendix=[
            Section("What was read and chosen", _read(study, source)),
            Section("Warnings", source.warned),
            Section("How robust are the answers?", _robustness(study, source.warned)),
            Section("To make this report again", _again(source)),
        ],
    )


def _said(found: Finding) -> str:
    return f"{found.finding} {as_flags(found.remedy)}".strip()


def _lead(study: Study) -> str:
    panel, fit = study.result.panel, unlabelled(study.result)
    names = fit.prepared.options.transforms
    fitted = " of ".join(FITTED[name] for name in reversed(names) if name != "scale") or "levels"
    fitted = f"scaled {fitted}" if "scale" in names else fitted
    return (
        f"{counted(panel.shape[1], 'location')} over {counted(len(panel), 'period')}, from "
        f"{words(panel.index[0])} to {words(panel.index[-1])}. Their {fitted} are fitted by "
        f"{fit.estimator.title}."
        + (f" Levels and shocks below are those of these {fitted}." if names else "")
    )


def _read(study: Study, source: Provenance) -> list[Block]:
    panel, facts = study.result.panel, overview(unlabelled(study.result))
    corner = panel.iloc[:3, :4].rename(columns=words).rename_axis(columns=None)
    corner.insert(0, "time", corner.index, allow_duplicates=True)
    items = pd.DataFrame(facts.items(), columns=["item", "value"])
    return [
        f"The locations are {listed(panel.columns[:60])}"
        + (f", with {panel.shape[1] - 60:,} more." if panel.shape[1] > 60 else "."),
        *source.left_out,
        Table("first-values", "The first periods and locations, as they were read.", corner),
        *source.reasons,
        "" if study.geography is None else study.geography.notes,
        Table("fit", "The fit.", items, len(items)),
    ]


def _robustness(study: Study, warned: list[str]) -> list[Block]:
    subsamples = pd.DataFrame(
        {
            "panel": _name(each),
            "links": "failed" if each.result is None else f"{len(each.result.links):,}",
            "breaks": "" if each.result is None else f"{len(each.result.breaks):,}",
            "warnings": " ".join(x for x in map(as_flags, each.remarks) if x not in warned)
            or "none new",
        }
        for each in study.subsamples
    )
    rows = [(k, x.fired, _said(x)) for k, x in unlabelled(study.result).findings.items()]
    checks = pd.DataFrame(rows, columns=["check", "fired", "finding"])
    return [
        ROBUST,
        Table("reduced-panels", "The subsamples, each fitted afresh.", subsamples),
        Table("checks", "The screens of the data and the checks of the fit.", checks, len(checks)),
        "A link is not causation. It says that two locations move together in a way that nothing "
        "else in the model explains. No check can see a cause that a few locations share and the "
        "panel lacks.",
    ]


def _name(subsample: Subsample) -> str:
    if subsample.reason == "the first periods":
        return f"without the periods up to {words(subsample.left_out[-1])}"
    return f"without {listed(subsample.left_out)} ({subsample.reason})"


def _again(source: Provenance) -> list[Block]:
    paths = [path for name in source.files if (path := Path(name).expanduser()).is_file()]
    return [
        f"This is the command, with what was chosen spelt out. It ran under swlasso {__version__}.",
        Command(source.command),
        *(f"The SHA-256 of {path.name} is {digest(path.read_bytes())}." for path in paths),
    ]
