"""A remedy is data: Python shows it as arguments, and the command as flags."""

import ast
import pickle
import re
from pathlib import Path

import pandas as pd
import pytest

import swlasso
from swlasso._base.advice import USE_BAYES, Message, give, joined, named
from swlasso._base.labels import dropping
from swlasso._base.wording import as_flags
from swlasso._command.flags import all_groups


@pytest.mark.parametrize(
    ("remedy", "python", "flags"),
    [
        (
            give(ar="auto", common_shock=True),
            "ar='auto', common_shock=True",
            "--ar auto --common-shock",
        ),
        (give(missing=["-999"]), "missing=['-999']", "--missing=-999"),
        (give(missing=[]), "missing=[]", "--missing"),
        (give(where={"s adj": "NSA"}), "where={'s adj': 'NSA'}", "--where 's adj=NSA'"),
        (give(decimal=","), "decimal=','", "--decimal ','"),
        (give(lags=[1, 12]), "lags=[1, 12]", "--lags 1 12"),
        (give(season=None), "season=None", "--season none"),
        (give(news=False), "news=False", "--no-news"),
        (give(header=False), "header=False", "--header False"),
        (give(sep=...), "sep=", "--sep"),
        (named("max_row_sum"), "max_row_sum", "--max-row-sum"),
        (USE_BAYES, "fit_bayes", "--bayes"),
        (dropping(pd.Index(["New York"])), "panel.drop(columns=['New York'])", "--drop 'New York'"),
    ],
)
def test_a_remedy_has_two_spellings(remedy, python, flags):
    message = Message("Use {}.", remedy)
    assert (message, as_flags(message)) == (f"Use {python}.", f"Use {flags}.")


@pytest.mark.parametrize("label", ["seed=3", "use fit_bayes", "{sep}", "{", "{0!r}"])
def test_a_users_text_stays_as_it_is(label):
    message = joined([Message("Location {} is odd.", label), label, Message("Give {sep}.")])
    assert as_flags(message) == f"Location {label} is odd. {label} Give --sep."


def test_an_error_keeps_its_remedy_on_the_way_back_from_a_worker():
    error = pickle.loads(pickle.dumps(ValueError(Message("Give {sep} for {!r}.", "{x}"))))
    assert as_flags(Message("Failed. {}", error)) == "Failed. Give --sep for '{x}'."


def raised_or_warned_texts():
    """The literal text of each error and warning in the layers that the command calls."""
    root = Path(swlasso.__file__).parent
    for folder in ("_base", "_read", "_panel", "_lasso", "_dynamic", "_bayes", "_checks", "_store"):
        for path in (root / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if getattr(getattr(node, "func", None), "id", "") in (
                    "ValueError",
                    "warn",
                    "Finding",
                ):
                    parts = [x.value for x in ast.walk(node) if isinstance(x, ast.Constant)]
                    yield path.name, " ".join(map(str, parts))


def test_no_message_spells_an_option_as_plain_text():
    flags = "|".join(name for group in all_groups().values() for name in group)
    texts = list(raised_or_warned_texts())
    assert len(texts) > 100
    # `predict` and `forecast` have no command.
    spelt = [(file, x) for file, x in texts if re.search(rf"\b({flags})=", x)]
    assert [each for each in spelt if each[0] != "continuation.py"] == []
