"""Messages that carry their remedy as options. Python shows arguments, and the command flags."""

from collections.abc import Callable, Iterable, Mapping
from string import Formatter
from typing import Any, NamedTuple


class Remedy(NamedTuple):
    """Options to give. A value of `...` is left to the user.

    `call` is what to write in Python where that is not these keyword arguments: for `bayes=True`,
    which is the flag `--bayes`, it is `fit_bayes`. `command` is the same for the command line.
    """

    options: Mapping[str, Any]
    call: str = ""
    command: str = ""

    def __str__(self) -> str:
        values = {name: "" if x is ... else repr(x) for name, x in self.options.items()}
        return self.call or ", ".join(f"{name}={value}" for name, value in values.items())


USE_BAYES = Remedy({"bayes": True}, "fit_bayes")
USE_DYNAMIC = Remedy({"dynamic": True}, "fit_dynamic")


def give(**options: Any) -> Remedy:
    return Remedy(options)


def named(option: str) -> Remedy:
    """An option as the subject of a sentence, without its equals sign."""
    return Remedy({option: ...}, option)


class Message(str):
    """Text in Python's wording that remembers its parts. Raise it or warn of it as any other text.

    The template is that of `str.format`, and never an f-string, so that a user's text is never
    read as a part of it. A named field is an option. The others take facts, remedies, messages
    and errors. `+` keeps the remedies, and an f-string forgets them.

    >>> Message("Line {:,} holds {!r}. Give {sep}, or {header}.", 1200, "{a}", header=False)
    "Line 1,200 holds '{a}'. Give sep=, or header=False."
    """

    parts: tuple[str | Remedy, ...]

    def __new__(cls, template: str, /, *facts: Any, **options: Any) -> "Message":
        parts: list[str | Remedy] = []
        formatter, waiting = Formatter(), iter(facts)
        for text, name, spec, conversion in formatter.parse(template):
            parts.append(text)
            if name:
                parts.append(Remedy({name: options.get(name, ...)}))
            elif name is not None:
                fact = formatter.convert_field(next(waiting), conversion)
                parts += [format(fact, spec)] if spec else _parts_of(fact)
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = tuple(parts)
        return message

    def __add__(self, other: str) -> "Message":
        return Message("{}{}", self, other)

    def __radd__(self, other: str) -> "Message":
        return Message("{}{}", other, self)

    def capitalize(self) -> "Message":
        """With a capital first letter, and all else as it is."""
        first, *others = (part for part in self.parts if part)
        capital = first[0].upper() + first[1:] if isinstance(first, str) else first
        return joined([capital, *others], "")

    def __getnewargs__(self) -> tuple[Any, ...]:
        """An error may be pickled on its way back from a worker."""
        return "{}" * len(self.parts), *self.parts


def joined(messages: Iterable[Any], separator: str = " ") -> Message:
    """As `str.join`, which would forget the remedies."""
    facts = list(messages)
    return Message(separator.join(["{}"] * len(facts)), *facts)


def worded(message: Any, spell: Callable[[Remedy], str]) -> str:
    """A message, an error or a warning as text, with each remedy as `spell` writes it."""
    return "".join(spell(x) if isinstance(x, Remedy) else x for x in _parts_of(message))


def _parts_of(fact: Any) -> tuple[str | Remedy, ...]:
    if isinstance(fact, Exception) and fact.args and isinstance(fact.args[0], Message):
        return fact.args[0].parts
    if isinstance(fact, Message):
        return fact.parts
    return (fact if isinstance(fact, Remedy) else str(fact),)
