"""The built site in Chromium, with all requests beyond loopback refused.

Loading a page takes longer than most tests of it. So a worker's tests share one tab, and those that
ask for `shown` run page by page, on one load of each.
"""

import pytest

from tools import ROOT
from tools.book.browser import chromium, serve, watch


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    def page_of(item):
        return item.callspec.params["name"] if "shown" in getattr(item, "fixturenames", ()) else ""

    items.sort(key=page_of)


@pytest.fixture(scope="session")
def address():
    site = ROOT / "_build" / "html"
    assert (site / "index.html").exists(), "run `make book` first"
    with serve(site) as served:
        yield served


@pytest.fixture(scope="session")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(scope="session")
def watched_tab(browser, address):
    tab = browser.new_page()
    return tab, watch(tab, address)


@pytest.fixture
def tab(watched_tab):
    """The tab, on a desk and by day, at whichever page it was left."""
    tab, faults = watched_tab
    faults.clear()
    tab.set_viewport_size({"width": 1280, "height": 800})
    tab.emulate_media(media="null", color_scheme="light")
    yield tab
    assert faults == []


@pytest.fixture
def page(tab):
    """An empty tab, for a test that loads its own pages."""
    tab.goto("about:blank")
    yield tab
    tab.goto("about:blank")


@pytest.fixture
def shown(tab, address, name):
    """The page that the test's parameter `name` names, with its folds shut."""
    if tab.url.partition("#")[0] != f"{address}{name}.html":
        tab.goto(f"{address}{name}.html")
        tab.evaluate("bookReady")
    tab.evaluate("document.querySelectorAll('article details').forEach(d => d.open = false)")
    return tab
