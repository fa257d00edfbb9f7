"""Turn the Python in a message into the flags that do the same. A user's own text is left alone."""

import ast
import re
import shlex

from swlasso._command.flags import all_groups, spelt

_STRING = r"""(?:'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*")"""
_INSIDE = rf"""(?:{_STRING}|[^'"\]}}])*"""
_VALUE = rf"{_STRING}|\[{_INSIDE}\]|\{{{_INSIDE}\}}|True|False|None|-?\d+(?:\.\d+)?"
_FLAGS = {name: flag for group in all_groups().values() for name, flag in group.items()}
_PHRASES = {
    "swlasso.placebo(result)": "--placebo 199",
    "result.pairs_at(0.1)": "swlasso report",
    "use fit_bayes": "use --bayes",
    "Use fit_bayes": "Use --bayes",
    "use fit_dynamic": "use --dynamic",
    "Use fit_dynamic": "Use --dynamic",
    "of fit_bayes": "of --bayes",
    "fit_dynamic on": "--dynamic on",
    "fit_bayes on": "--bayes on",
    "Use fit,": "Leave out --bayes,",
    "raise sweeps from": "raise --sweeps from",
    "fit_bayes has": "--bayes has",
    "summary()": "the summary",
    "Drop it.": "Leave it out with --drop.",
    "Drop such locations": "Leave such locations out with --drop-sparse",
    "Give period,": "Give --seasons",
}
_PYTHON = re.compile(
    rf"(?P<phrase>{'|'.join(map(re.escape, _PHRASES))})"
    r"|covariates=\{'season': swlasso\.seasons\(panel, (?P<period>\d+)\)\}"
    rf"|panel\.drop\(columns=(?P<drop>\[{_INSIDE}\])\)"
    rf"|(?<![\w-])(?P<option>{'|'.join(_FLAGS)})=(?P<value>{_VALUE})?"
    rf"|^(?P<subject>{'|'.join(_FLAGS)})(?= must | needs )"
    rf"|(?<!\w){_STRING}"
)


def as_flags(message: str) -> str:
    """Reword a message for the command line.

    >>> as_flags("Location 'ar=1' is odd. Use transform=['log', 'pit'] or give sep=.")
    "Location 'ar=1' is odd. Use --transform log pit or give --sep."
    """
    return _PYTHON.sub(_reworded, message)


def _reworded(found: re.Match[str]) -> str:
    if found["phrase"]:
        return _PHRASES[found["phrase"]]
    if found["period"]:
        return f"--seasons {found['period']}"
    if found["drop"]:
        return _with_value("drop", found["drop"])
    if found["subject"]:
        return spelt(found["subject"])
    if found["option"]:
        return _with_value(found["option"], found["value"] or "True")
    return found[0]


def _with_value(name: str, python: str) -> str:
    try:
        value = ast.literal_eval(python)
    except (ValueError, SyntaxError):  # a placeholder, such as where={column: text}
        return spelt(name)
    if value is True:
        return spelt(name)
    if value is False and _FLAGS[name].negatable:
        return spelt(f"no_{name}")
    if value is None:
        return f"{spelt(name)} none"
    if isinstance(value, dict):
        value = [f"{key}={text}" for key, text in value.items()]
    words = [str(word) for word in (value if isinstance(value, list) else [value])]
    if len(words) == 1 and words[0].startswith("-"):  # or it would be taken for a flag
        return f"{spelt(name)}={shlex.quote(words[0])}"
    return " ".join([spelt(name), *map(_quoted, words)])


def _quoted(word: str) -> str:
    """A bare `,` or `.` would be taken for the sentence's own."""
    return f"'{word}'" if word in (",", ".") else shlex.quote(word)
