"""The public interface as plain data, which `python -m tools.release.interface` prints."""

import argparse
import inspect
import json
from typing import Any

import swlasso
import swlasso.book
from swlasso._command.main import parser


def _arguments(call: Any) -> list[str]:
    """Each argument with its default, and a star before those that must be given by name."""
    described = []
    for each in inspect.signature(call).parameters.values():
        star = "*" if each.kind is each.KEYWORD_ONLY else ""
        default = "" if each.default is each.empty else f"={each.default!r}"
        described.append(f"{star}{each.name}{default}")
    return described


def _describe(name: str, thing: Any) -> dict[str, list[str]]:
    if inspect.ismodule(thing):
        members = thing.__all__
    elif inspect.isclass(thing):
        members = sorted({*dir(thing), *getattr(thing, "__dataclass_fields__", ())})
    else:
        members = []
    made_by_users = inspect.isfunction(thing) or name.endswith("Search")
    found = {name: _arguments(thing) if made_by_users else []}
    for member in members:
        if not member.startswith("_"):
            found |= _describe(f"{name}.{member}", getattr(thing, member, None))
    return found


def _flags(command: argparse.ArgumentParser) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for action in command._actions:  # noqa: SLF001  (argparse has no public way to list them)
        if isinstance(action.choices, dict):
            for verb in action.choices.values():
                found |= _flags(verb)
        for flag in action.option_strings:
            found[f"{command.prog} {flag}"] = [str(action.nargs), *(action.choices or [])]
    return found


def interface() -> dict[str, list[str]]:
    """Each public name with its arguments, and each flag with its number of words and choices."""
    return (
        _describe("swlasso", swlasso) | _describe("swlasso.book", swlasso.book) | _flags(parser())
    )


if __name__ == "__main__":
    lines = (f" {json.dumps(name)}: {json.dumps(parts)}" for name, parts in interface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
