"""Options as frozen records that check themselves.

A field is the one place where an option is written: its type, default, description, check and flag.
The public signatures, their docstrings and the command's flags are made from the fields.
"""

import inspect
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import MISSING, Field, dataclass, field, fields
from functools import partial, wraps
from typing import Any, Literal, ParamSpec, TypeVar

from swlasso._base.advice import Remedy
from swlasso._base.checking import Check, check_choice, check_flag

_Value = TypeVar("_Value")
_Record = TypeVar("_Record", bound="Options")
_Arguments = ParamSpec("_Arguments")


@dataclass(frozen=True)
class Flag:
    """How an option is given on the command line. With no metavar or choices, it is a switch.

    `parse` reads one word. With `many`, the flag takes several, and `gather` makes the option's
    value of them. A `file` is read by the command. `name` is the flag's, if not the option's. A
    field's flag needs `help` only where the first sentence of its description will not serve.
    """

    metavar: str | None = None
    parse: Callable[[str], Any] = str
    help: str = ""
    choices: Sequence[str] | None = None
    many: bool = False
    gather: Callable[[Any], Any] = list
    file: Literal["table", "candidates", "covariates"] | None = None
    negatable: bool = False
    name: str | None = None


@dataclass(frozen=True, kw_only=True)
class Options:
    """The base of every record of options. It checks each, and keeps what the check returns."""

    def __post_init__(self) -> None:
        for each in fields(self):
            value, check = getattr(self, each.name), each.metadata["check"]
            if value is None and each.default is None:
                search = each.metadata.get("search")
                self._keep(each.name, search and search())
            elif check is not None:
                name = Remedy({flag_of(each).name or each.name: ...}, each.name)
                self._keep(each.name, check(name, value))

    def _keep(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    def keywords(self) -> dict[str, Any]:
        """The options as the keyword arguments that give them."""
        return {each.name: getattr(self, each.name) for each in fields(self)}


def option(
    default: _Value,
    description: str,
    flag: Flag = Flag(),
    check: Check | None = None,
    search: type[Options] | None = None,
) -> _Value:
    """A field. Choices and switches have a check by themselves, and a default of None needs none.

    `search` is a record of options that may stand for the value, and does so by default.
    """
    if check is None and flag.choices:
        check = partial(check_choice, choices=flag.choices)
    elif check is None and isinstance(default, bool):
        check = check_flag
    about = {"description": description, "flag": flag, "check": check, "search": search}
    return field(default=default, metadata=about)


def positional(description: str, default: Any = MISSING) -> Any:
    """A field that may be given by position, and has no flag."""
    about = {"description": description, "check": None}
    return field(default=default, kw_only=False, metadata=about)


def flag_of(each: Field[Any]) -> Flag:
    return each.metadata["flag"]


def named_fields(record: type[Options]) -> list[Field[Any]]:
    """Those that are given by name, and so have a flag."""
    return [each for each in fields(record) if each.kw_only]


def searches_in(record: type[Options]) -> dict[str, type[Options]]:
    """The options whose value may itself be a record, with that record's class."""
    found = {each.name: each.metadata["search"] for each in named_fields(record)}
    return {name: search for name, search in found.items() if search is not None}


def part_of(given: Options, record: type[_Record]) -> _Record:
    """A record of those of the given options that it has."""
    names = {each.name for each in fields(record)}
    return record(**{name: value for name, value in given.keywords().items() if name in names})


def takes(
    record: Callable[_Arguments, _Record],
) -> Callable[[Callable[[_Record], _Value]], Callable[_Arguments, _Value]]:
    """Make a function of one record into a public function of the record's fields."""

    def publish(function: Callable[[_Record], _Value]) -> Callable[_Arguments, _Value]:
        @wraps(function)
        def public(*given: _Arguments.args, **named: _Arguments.kwargs) -> _Value:
            return function(record(*given, **named))

        returned = inspect.signature(function).return_annotation
        signature = inspect.signature(record).replace(return_annotation=returned)
        vars(public)["__signature__"], public.__doc__ = (
            signature,
            _with_parameters(function, record),
        )
        vars(record)["__init__"].__qualname__ = function.__name__  # for a misspelt argument's error
        return public

    return publish


def described(record: type[_Record]) -> type[_Record]:
    """Complete the docstring of a public record."""
    record.__doc__ = _with_parameters(record, record)
    return record


def _with_parameters(owner: Any, record: Any) -> str:
    """The docstring of `owner`, with the record's fields in place of its line `{parameters}`."""
    lines = ["Parameters", "----------"]
    for each in sorted(fields(record), key=lambda each: bool(each.kw_only)):
        text = textwrap.fill(each.metadata["description"], 92, break_on_hyphens=False)
        lines += [f"{each.name} : {each.type}", textwrap.indent(text, "    ")]
    return inspect.cleandoc(owner.__doc__ or "").replace("{parameters}", "\n".join(lines))


def number_or_auto(text: str) -> float | str:
    return text if text == "auto" else float(text)


def whole_if_possible(number: float) -> Any:
    return int(number) if number.is_integer() else number
