"""What the flags leave open: the estimator, the transform and the number of draws."""

import shlex
from dataclasses import replace
from typing import Any, NamedTuple

from swlasso._api.dynamic_result import DynamicResult
from swlasso._api.estimators import BAYES, DYNAMIC, LASSO, Estimator
from swlasso._api.result import Result
from swlasso._base.checking import check_count
from swlasso._command.flags import DRAWS, estimator_groups, spelt
from swlasso._command.report.transforms import pick_transform
from swlasso._command.request import Given, Request, from_flags

PLACEBO_DRAWS = 199
FEWEST_DRAWS = 19  # with fewer, no p-value can reach 5%
FEWEST_TIMES, FEWEST_LOCATIONS = 25, 3  # for the dynamic estimator to choose its settings


class Choices(NamedTuple):
    """The fit to make, why it is this one, and the flags that would have asked for it."""

    request: Request
    why_estimator: str
    why_transform: str
    flags: Given


def choose(file: str, given: Given) -> Choices:
    check_count("--draws", given.get("draws", DRAWS), FEWEST_DRAWS)
    flags = {k: v for k, v in given.items() if (k, v) != ("transform", ["none"])}
    for other in ("bayes", "dynamic", *_flags_of(DYNAMIC)):
        if "paper" in given and other in given:
            raise ValueError(f"{spelt(other)} does not apply with --paper.")
    only_bayes = [name for name in _flags_of(BAYES) if name not in _flags_of(DYNAMIC)]
    static = ["paper", "bayes", *DYNAMIC.options.replaces, *_flags_of(LASSO), *only_bayes]
    asked = next((name for name in ["dynamic", *static, *_flags_of(DYNAMIC)] if name in given), "")
    request = from_flags(file, flags if asked in static else flags | {"dynamic": True})

    times, locations = request.panel.dropna(how="all").shape
    if asked:
        why_estimator = f"{spelt(asked)} asks for {request.estimator.title}."
    elif times < FEWEST_TIMES or locations < FEWEST_LOCATIONS:
        shared = {name: flags[name] for name in ("seed", "max_row_sum") if name in flags}
        request = request._replace(estimator=LASSO, options=LASSO.options(**shared))
        why_estimator = (
            f"The dynamic estimator needs {FEWEST_TIMES} times and {FEWEST_LOCATIONS} locations to "
            f"choose its settings, and this panel has {times} and {locations}. So the report falls "
            "back on the paper's estimator."
        )
    else:
        why_estimator = (
            "No flag asked for an estimator, so the dynamic one is used. Real series remember "
            "their past and share shocks, which the paper's estimator would take for links. "
            "--paper asks for that one."
        )

    if "transform" in given:
        why_transform = "The transform is the one that --transform asked for."
    elif asked in static:
        why_transform = f"With {spelt(asked)}, no transform is made unless --transform asks."
    else:
        names, why = pick_transform(request.panel)
        request = request._replace(shared=replace(request.shared, transform=names or None))
        why_transform = f"{why} --transform overrules that."

    switch = "paper" if request.estimator.switch is None else request.estimator.switch[0]
    chosen = {switch: True, "transform": request.shared.transforms or ["none"]}
    chosen["seed"] = request.options.seed
    return Choices(request, why_estimator, why_transform, given | chosen)


def draws_for(result: Result, given: Given) -> int:
    """A fit that has not converged is slow to repeat, and more draws would make nothing firm."""
    if not isinstance(result, DynamicResult):
        return given.get("draws", PLACEBO_DRAWS)
    return given.get("draws", DRAWS if result.converged else FEWEST_DRAWS)


def _flags_of(estimator: Estimator) -> list[str]:
    return [name for group in estimator_groups(estimator).values() for name in group]


def command_line(file: str, flags: Given) -> str:
    """The command that gives these flags, quoted for a POSIX shell.

    >>> command_line("a b.csv", {"drop": ["New York"], "guard": False, "ar": -0.5, "paper": True})
    "swlasso report 'a b.csv' --drop 'New York' --no-guard --ar=-0.5 --paper"
    """
    line = ["swlasso", "report", f"./{file}" if file.startswith("-") else file]
    for name, value in flags.items():
        if isinstance(value, bool) and name != "header":
            line.append(spelt(name if value else f"no_{name}"))
            continue
        texts = [_word(each) for each in (value if isinstance(value, list) else [value])]
        if any(text.startswith("-") for text in texts):  # or it would be taken for a flag
            line += [f"{spelt(name)}={text}" for text in texts]
        else:
            line += [spelt(name), *texts]
    return shlex.join(line)


def _word(value: Any) -> str:
    return "=".join(value) if isinstance(value, tuple) else str(value)
