"""A folder that other processes, other programs and other releases use too."""

import codecs
import errno
import json
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import filelock
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from swlasso import fit, load, read_panel
from swlasso._command import request
from swlasso._command.main import main
from swlasso._store import folder, layout, lock

TRIALS = 40
SAVER = """
import sys, swlasso
result = swlasso.load(sys.argv[1])
print("ready", flush=True)
for line in sys.stdin:
    result.save(line.strip())
    print("saved", flush=True)
"""


@pytest.fixture
def two(panel):
    """Two results that differ in every table, and in which tables they have."""
    return fit(panel, common_shock=True), fit(panel * 2)


def contents(place):
    return {path.name: path.is_file() and path.read_bytes() for path in place.iterdir()}


def is_whole(loaded, *results):
    tables = ("panel", "weights", "effects", "residuals")
    return any(all(getattr(loaded, t).equals(getattr(r, t)) for t in tables) for r in results)


def test_two_processes_leave_one_whole_result(two, tmp_path):
    for k, result in enumerate(two):
        result.save(tmp_path / f"source {k}")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        subprocess.Popen([sys.executable, "-c", SAVER, tmp_path / "source 0"], **pipes) as first,
        subprocess.Popen([sys.executable, "-c", SAVER, tmp_path / "source 1"], **pipes) as second,
    ):
        savers = first, second
        assert [saver.stdout.readline() for saver in savers] == ["ready\n"] * 2
        for trial in range(TRIALS):
            place, is_in_use = tmp_path / str(trial // 2), trial % 2
            for saver in savers:
                print(place, file=saver.stdin, flush=True)
            if is_in_use:
                assert all(is_whole(load(place), *two) for _ in range(3))
            assert [saver.stdout.readline() for saver in savers] == ["saved\n"] * 2
            assert is_whole(load(place), *two) and not list(place.glob(".*"))


def test_the_lock_has_one_holder_though_its_file_comes_and_goes(tmp_path):
    holders, counts = [], []

    def take_turns():
        for _ in range(100):
            with lock.locked(tmp_path):
                holders.append(None)
                threading.Event().wait(0.0005)
                counts.append(len(holders))
                holders.pop()

    threads = [threading.Thread(target=take_turns) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert counts == [1] * 400


@pytest.mark.skipif(os.name == "nt", reason="Windows does not delete an open file")
def test_releasing_the_lock_leaves_the_next_holders_file(tmp_path, monkeypatch):
    file, real = tmp_path / lock.LOCK, filelock.FileLock.release

    def release_after_the_next_has_come(self):
        file.touch()
        real(self)
        monkeypatch.undo()

    with lock.locked(tmp_path):
        monkeypatch.setattr(filelock.FileLock, "release", release_after_the_next_has_come)
    assert file.exists()


def test_a_save_does_not_wait_for_ever(result, tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "LONGEST_WAIT", 0.1)
    with lock.locked(tmp_path), pytest.raises(TimeoutError, match="Another process"):
        result.save(tmp_path)
    assert not contents(tmp_path)


@pytest.mark.parametrize("code", [errno.EACCES, errno.EROFS])
def test_a_read_only_folder_loads(result, tmp_path, monkeypatch, code):
    result.save(tmp_path)
    real = os.open

    def read_only(path, flags, *more, **named):  # permissions would not stop root
        if flags & (os.O_CREAT | os.O_RDWR | os.O_WRONLY):
            raise OSError(code, os.strerror(code), str(path))
        return real(path, flags, *more, **named)

    monkeypatch.setattr(os, "open", read_only)
    assert is_whole(load(tmp_path), result)


def test_looking_at_a_folder_does_not_make_it(tmp_path):
    folder.check_free(tmp_path / "new", ["weights.csv"])
    with pytest.raises(ValueError, match="no saved result"):
        load(tmp_path / "new")
    assert not contents(tmp_path)


def hold_open(monkeypatch, held):
    """As on Windows: the file can be read, but not replaced, deleted or written."""

    def guard(real, argument):
        def guarded(*paths, **named):
            if Path(paths[argument]) == held:
                raise PermissionError(errno.EACCES, "Access is denied", str(held))
            return real(*paths, **named)

        return guarded

    monkeypatch.setattr(os, "replace", guard(os.replace, 1))
    monkeypatch.setattr(os, "unlink", guard(os.unlink, 0))
    monkeypatch.setattr(shutil, "copyfile", guard(shutil.copyfile, 1))


@pytest.mark.parametrize("name", ["links.csv", "weights.csv", "effects.csv", "result.json"])
def test_a_file_held_open_leaves_the_folder_as_it_was(two, tmp_path, monkeypatch, name):
    earlier, later = two
    earlier.save(tmp_path)
    before = contents(tmp_path)
    with monkeypatch.context() as patch:
        hold_open(patch, tmp_path / name)
        with pytest.raises(PermissionError, match=f"{name} is open in another program"):
            later.save(tmp_path)
        assert contents(tmp_path) == before and is_whole(load(tmp_path), earlier)
    later.save(tmp_path)
    assert is_whole(load(tmp_path), later)


@pytest.mark.parametrize("version", [layout.VERSION + 1, "9.0"])
def test_a_newer_format_is_not_overwritten(result, tmp_path, monkeypatch, capsys, version):
    result.save(tmp_path)
    manifest = tmp_path / "result.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"version": version}))
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=f"version {version}, which is newer"):
        result.save(tmp_path)
    monkeypatch.setattr(request, "from_flags", lambda *_: pytest.fail("the work began"))
    assert main(["fit", "panel.csv", "--out", str(tmp_path)]) == 1
    assert "Upgrade swlasso" in capsys.readouterr().err and contents(tmp_path) == before


def test_an_older_format_is_overwritten(result, tmp_path):
    shutil.copytree(Path(__file__).parent / "format_1" / "fit", tmp_path / "old")
    result.save(tmp_path / "old")
    assert is_whole(load(tmp_path / "old"), result)


def test_excel_is_told_that_the_tables_are_utf_8(result, tmp_path):
    result.save(tmp_path)
    assert all(path.read_bytes().startswith(codecs.BOM_UTF8) for path in tmp_path.glob("*.csv"))
    links = pd.read_csv(tmp_path / "links.csv")
    assert links.columns[0] == "source" and "Köln, Stadt" in set(links["source"])
    assert_frame_equal(read_panel(tmp_path / "panel.csv"), result.panel, check_names=False)
