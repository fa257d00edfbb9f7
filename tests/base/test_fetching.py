import gc
import hashlib
import os
import threading
import warnings
from http.server import BaseHTTPRequestHandler, HTTPServer

import pooch
import pytest

from swlasso._base.fetching import DataFile, fetch

CONTENT = b"0123456789" * 500
SHA256 = hashlib.sha256(CONTENT).hexdigest()
ANSWERS = {  # the status, and what is sent of the bytes that were promised
    "whole": (200, CONTENT),
    "cut": (200, CONTENT[:2000]),
    "other": (200, CONTENT[::-1]),
    "busy": (503, CONTENT),
}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        status, body = ANSWERS[self.server.answers.pop(0)]
        self.send_response(status)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Gives its `answers` in turn, on this machine only."""
    monkeypatch.delenv("SWLASSO_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(pooch, "os_cache", lambda _: tmp_path / "cache")
    monkeypatch.setattr("time.sleep", lambda _: None)  # between attempts
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.answers = []
        server.file = DataFile("a.bin", f"http://127.0.0.1:{server.server_port}/a.bin", SHA256)
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize("fault", ["cut", "other", "busy"])
def test_a_faulty_download_is_tried_again_and_then_cached(server, fault):
    server.answers = [fault, fault, "whole", "other"]
    assert fetch(server.file).read_bytes() == fetch(server.file).read_bytes() == CONTENT
    assert server.answers == ["other"]


@pytest.mark.parametrize(
    ("fault", "cause"), [("cut", "cut off"), ("other", "another sha256"), ("busy", "status 503")]
)
def test_a_lasting_fault_names_the_file_the_places_and_the_remedy(server, tmp_path, fault, cause):
    server.answers = [fault] * 3
    with pytest.raises(FileNotFoundError) as caught:
        fetch(server.file)
    for part in ("a.bin", cause, server.file.url, str(tmp_path / "cache"), "SWLASSO_DATA"):
        assert part in str(caught.value)
    assert not server.answers and not list((tmp_path / "cache").iterdir())


@pytest.mark.parametrize("fault", ["cut", "other", "busy"])
def test_a_faulty_download_leaves_no_connection_open(server, fault):
    server.answers = [fault, "whole"]
    gc.collect()  # what earlier tests left
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ResourceWarning)
        fetch(server.file)
        gc.collect()
    assert [str(each.message) for each in caught if each.category is ResourceWarning] == []


def test_a_damaged_cache_is_renewed(server):
    server.answers = ["whole", "whole"]
    fetch(server.file).write_bytes(CONTENT[:10])
    assert fetch(server.file).read_bytes() == CONTENT


def test_several_folders_are_searched_for_a_whole_copy(server, tmp_path, monkeypatch):
    for name, content in (("damaged", b"x"), ("whole", CONTENT)):
        (tmp_path / name).mkdir()
        (tmp_path / name / "a.bin").write_bytes(content)
    folders = [str(tmp_path / name) for name in ("absent", "damaged", "whole")]
    monkeypatch.setenv("SWLASSO_DATA", os.pathsep.join(["", *folders]))
    assert fetch(server.file) == tmp_path / "whole" / "a.bin"
    monkeypatch.setenv("SWLASSO_DATA", os.pathsep.join(folders[:2]))
    with pytest.raises(ValueError, match="damaged or another file"):
        fetch(server.file)
