"""The flags of the command line. Each is the option of the same name in Python.

Those of the model and of each estimator come from the fields of their records of options.
"""

import argparse
from dataclasses import Field, fields, replace
from pathlib import Path
from typing import Any

from swlasso._api.estimators import ESTIMATORS, Estimator
from swlasso._base.options import Flag, Options, flag_of, number_or_auto, searches_in
from swlasso._base.wording import spelt
from swlasso._panel.options import EstimatorOptions, Jobs, PanelOptions, Threads

Flags = dict[str, Flag]


def column(text: str) -> int | str:
    """Short digits are a position; longer ones, such as a year or a postcode, a header."""
    return int(text) if text.isdecimal() and len(text) < 3 else text


def line_or_false(text: str) -> int | bool:
    return False if text.lower() in ("false", "none", "no") else int(text)


def name_and_value(text: str) -> tuple[str, str]:
    name, value = text.split("=", 1)
    return name, value


def flags_of(record: type[Options]) -> Flags:
    """The flags of a record's fields, by the flags' names."""
    return {
        flag_of(each).name or each.name: replace(flag_of(each), help=_help(each))
        for each in fields(record)
    }


def _help(each: Field[Any]) -> str:
    """The first sentence of the option's description, and its default."""
    text = each.metadata["description"].replace("`", "").split(". ")[0].removesuffix(".")
    default = "" if each.default in (None, False) else f" ({each.default})"
    return flag_of(each).help or text[0].lower() + text[1:] + default.replace("True", "on")


READING = {
    "time": Flag(
        "COLUMN",
        column,
        "column of periods, or year and month: header, or position from 0",
        many=True,
    ),
    "location": Flag("COLUMN", column, "column of locations"),
    "value": Flag("COLUMN", column, "column of values, in a long table"),
    "layout": Flag(
        help="a column, or a row, for each location; or a row for each value",
        choices=["wide", "transposed", "long"],
    ),
    "header": Flag("LINE", line_or_false, "the header's line, from 1, or 'false' for none"),
    "ignore": Flag("COLUMN", column, "columns to leave out", many=True),
    "where": Flag("COLUMN=TEXT", name_and_value, "keep only these rows", many=True, gather=dict),
    "sheet": Flag("NAME", column, "the workbook's sheet"),
    "sep": Flag("MARK", help=r"the separator, such as ';' or '\t'"),
    "encoding": Flag("NAME", help="such as cp1250"),
    "decimal": Flag("MARK", help="the decimal mark: . or ,", choices=[".", ","]),
    "missing": Flag("MARK", help="more marks for a missing value", many=True),
    "parentheses": Flag(help="what (1.5) means", choices=["negative", "flag"]),
    "date_format": Flag("FORMAT", help="such as %%d/%%m/%%Y; or excel, unix, number, text"),
}
CHOOSING = {
    "drop": Flag("LABEL", help="locations to leave out, such as a national total", many=True),
    "drop_sparse": Flag(
        help="leave out locations that are more than half empty, and empty periods at the ends"
    ),
}
SEASONS = {
    "seasons": Flag("LENGTH", number_or_auto, "add seasons: the periods in a cycle, or 'auto'")
}
RUNNING = {
    "placebo": Flag("DRAWS", int, "test against chance with this many placebo fits, such as 199"),
    **flags_of(Threads),
    **flags_of(Jobs),
}
DRAWS = 39
REPORTING = {
    "map": Flag("FILE", help="shapes that geopandas reads, or a CSV of label, x, y"),
    "map_label": Flag("COLUMN", help="the map's column of labels; by default, the best match"),
    "export": Flag("DIR", Path, "also write tables as CSV and LaTeX, and figures as PDF"),
    "draws": Flag("COUNT", int, f"replicates behind each interval and test; 19 or more ({DRAWS})"),
    "paper": Flag(help="use the paper's estimator, with no transform unless --transform gives one"),
}


def estimator_groups(estimator: Estimator) -> dict[str, Flags]:
    """An estimator's switch and options, and then the settings of each of its searches."""
    switch = {estimator.switch[0]: Flag(help=estimator.switch[1])} if estimator.switch else {}
    groups = {estimator.title: switch | flags_of(estimator.options)}
    for name, search in searches_in(estimator.options).items():
        groups[f"its search for the {name}"] = flags_of(search)
    return groups


def all_groups() -> dict[str, Flags]:
    groups = {
        "reading the file (try none of these first)": READING,
        "choosing locations": CHOOSING,
        "the model": flags_of(PanelOptions) | SEASONS | flags_of(EstimatorOptions),
    }
    for estimator in ESTIMATORS.values():
        groups |= estimator_groups(estimator)
    return groups | {"running": RUNNING}


def add_flags(parser: argparse.ArgumentParser, groups: dict[str, Flags]) -> None:
    """Add these groups of flags to a command. One that estimators share stands in the first."""
    added: set[str] = set()
    for title, flags in groups.items():
        group = parser.add_argument_group(title)
        for name, flag in flags.items():
            if name not in added:
                group.add_argument(spelt(name), help=flag.help, **_settings(name, flag))
        added |= set(flags)


def _settings(name: str, flag: Flag) -> dict[str, Any]:
    if flag.metavar is None and flag.choices is None:
        return {"action": argparse.BooleanOptionalAction if flag.negatable else "store_true"}
    settings = {"metavar": flag.metavar, "type": flag.parse, "choices": flag.choices}
    if flag.many:  # `--missing` by itself says that no number is a mark
        settings |= {"action": "extend", "nargs": "*" if name == "missing" else "+"}
    return settings
