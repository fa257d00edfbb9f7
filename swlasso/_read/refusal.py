"""What is wrong with a file, or was guessed, and then the options that settle it."""

from typing import Any

from swlasso._base.advice import Message


def advised(fact: str, advice: str, /, *parts: Any, **options: Any) -> Message:
    """Only `advice` is a template, so `fact` may hold a user's text."""
    return Message("{} {}", fact, Message(advice, *parts, **options))


def refusal(fault: str, advice: str, /, *parts: Any, **options: Any) -> ValueError:
    return ValueError(advised(fault, advice, *parts, **options))
