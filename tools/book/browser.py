"""Serve the site and start this machine's Chromium, for the PDF and for the site's tests."""

import os
import re
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from playwright.sync_api import Browser, Page, Route, sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")


class BrowserError(Exception):
    """There is no browser that will do."""


def find() -> str | None:
    """The browser that CHROMIUM names; or one on the path; or where an installer puts it."""
    if named := os.environ.get("CHROMIUM"):
        if not (path := shutil.which(named)):
            raise BrowserError(f"CHROMIUM names {named}, which is not a program.")
        return path
    return next(filter(None, map(shutil.which, [*NAMES, *_usual_places()])), None)


def _usual_places() -> list[str]:
    """macOS and Windows do not put a browser on the path."""
    on_macos = [
        f"/Applications/{name}.app/Contents/MacOS/{name}"
        for name in ("Chromium", "Google Chrome", "Microsoft Edge")
    ]
    on_windows = [
        str(Path(os.environ[folder], maker, "Application", program))
        for maker, program in (("Google/Chrome", "chrome.exe"), ("Microsoft/Edge", "msedge.exe"))
        for folder in ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")
        if folder in os.environ
    ]
    return on_macos + on_windows


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        path = find() or shutil.which(playwright.chromium.executable_path)
        if not path:
            raise BrowserError("Install Chromium, Chrome or Edge, or name its file in CHROMIUM.")
        with playwright.chromium.launch(executable_path=path) as browser:
            yield browser


class _Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_: object) -> None:
        pass


class _Server(ThreadingHTTPServer):
    request_queue_size = 64  # a page asks for dozens of files at once


@contextmanager
def serve(folder: Path) -> Iterator[str]:
    """Serve a folder on loopback, and yield its address."""
    with _Server(("127.0.0.1", 0), partial(_Quiet, directory=str(folder))) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


def beyond(address: str) -> re.Pattern[str]:
    """Matches all other addresses. With a function instead, every request would wait for Python."""
    return re.compile(f"^(?!{re.escape(address)})")


def watch(tab: Page, address: str) -> list[str]:
    """Refuse all requests beyond `address`. Return a list that gathers what fails from now on."""
    faults: list[str] = []

    def refuse(route: Route) -> None:
        faults.append(route.request.url)
        route.abort()

    tab.route(beyond(address), refuse)
    tab.on("response", lambda reply: faults.append(reply.url) if reply.status >= 400 else None)
    tab.on("pageerror", lambda error: faults.append(str(error)))
    return faults
