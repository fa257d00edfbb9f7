"""For nbval: no progress bars, and no chapter whose data cannot be had."""

import os

import pytest

from tools.book import chapters


@pytest.hookimpl(trylast=True)
def pytest_collection_finish():
    os.environ.update(chapters.ENVIRONMENT)  # for the kernels, which start after this


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.suffix == ".ipynb" and chapters.lacks_data(item.path.with_suffix(".py")):
            item.add_marker(pytest.mark.skip(reason="the chapter's data cannot be had"))
