"""For nbval: what a chapter's kernel starts with, and which cells cannot be run here."""

import os
from unittest.mock import patch

import pytest

from tools.book import chapters

collect_ignore_glob = ["*.py"]  # or the search for doctests would import each chapter


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    """The kernel starts as a chapter's first cell is set up."""
    replay = chapters.replay_environment(item.path.with_suffix(".py"))
    with patch.dict(os.environ, chapters.ENVIRONMENT | replay):
        return (yield)


def pytest_collection_modifyitems(items):
    for item in (item for item in items if item.path.suffix == ".ipynb"):
        if chapters.lacks_data(item.path.with_suffix(".py")):
            item.add_marker(pytest.mark.skip(reason="the chapter's data cannot be had"))
        elif chapters.needs_glmnet(item.cell) and chapters.lacks_glmnet(item.parent.nb):
            item.add_marker(pytest.mark.skip(reason="glmnet has no wheel for this machine"))
