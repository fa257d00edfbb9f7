"""Options as the command line spells them, quoted for a POSIX shell."""

import shlex
from collections.abc import Mapping
from typing import Any

from swlasso._base.advice import worded


def as_flags(message: object) -> str:
    """A message, an error or a warning, with its remedies as flags.

    >>> from swlasso._base.advice import Message
    >>> as_flags(Message("{!r} is odd. Use {transform} or {sep}.", "ar=1", transform="log"))
    "'ar=1' is odd. Use --transform log or --sep."
    """
    return worded(message, lambda remedy: remedy.command or flags_for(remedy.options))


def flags_for(options: Mapping[str, Any]) -> str:
    """The flags that give these options.

    >>> flags_for({"drop": ["New York"], "guard": False, "ar": -0.5, "paper": True})
    "--drop 'New York' --no-guard --ar=-0.5 --paper"
    """
    return " ".join(word for name, value in options.items() for word in _words(name, value))


def spelt(name: str) -> str:
    return "--" + name.replace("_", "-")


def _words(name: str, value: Any) -> list[str]:
    if value is ... or value is True:
        return [spelt(name)]
    if value is False and name != "header":  # which takes a line, or false
        return [spelt(f"no_{name}")]
    several = list(value.items()) if isinstance(value, dict) else value
    texts = [_text(each) for each in (several if isinstance(several, list) else [several])]
    if any(text.startswith("-") for text in texts):  # or it would be taken for a flag
        return [f"{spelt(name)}={shlex.quote(text)}" for text in texts]
    # A bare `,` or `.` would be taken for the sentence's own.
    return [spelt(name), *(f"'{x}'" if x in (",", ".") else shlex.quote(x) for x in texts)]


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return "=".join(map(str, value))
    return "none" if value is None else str(value)
