"""A folder that other processes, other programs and other releases use too."""

import codecs
import errno
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path

import filelock
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from swlasso import fit, load, read_panel
from swlasso._command import request
from swlasso._command.main import main
from swlasso._store import folder, layout, lock

TRIALS = 16
SAVER = """
import sys, swlasso
result = swlasso.load(sys.argv[1])
print("ready", flush=True)
for line in sys.stdin:
    result.save(line.strip())
    print("saved", flush=True)
"""
# It runs as the user of this number, if it may, and then halts before that many renamings.
USER = """
import os, sys, tempfile
from pathlib import Path
from swlasso._store import folder

place, user, left = Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
with tempfile.TemporaryDirectory() as own:  # another user may be unable to import
    folder.write_all(Path(own), {}, {})
if os.geteuid() == 0:
    os.setgroups([60000])
    os.setgid(user)
    os.setuid(user)
os.umask(0o022)

def replace(*paths, real=os.replace):
    global left
    if (left := left - 1) == -1:
        print("halted", flush=True)
        input()
    real(*paths)

os.replace = replace
print("ready", flush=True)
try:
    folder.check_free(place, ["a.csv"])
    folder.write_all(place, dict.fromkeys(["a.csv", "b.csv"], str(user).encode()), {})
except OSError as error:
    print(error)
"""
posix = pytest.mark.skipif(os.name == "nt", reason="it needs the users and limits of Unix")


@pytest.fixture
def two(panel):
    """Two results that differ in every table, and in which tables they have."""
    return fit(panel, common_shock=True), fit(panel * 2)


def contents(place):
    return {path.name: path.is_file() and path.read_bytes() for path in place.iterdir()}


def is_whole(loaded, *results):
    tables = ("panel", "weights", "effects", "residuals")
    return any(all(getattr(loaded, t).equals(getattr(r, t)) for t in tables) for r in results)


@pytest.mark.slow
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


@pytest.fixture
def shared():
    """A folder that its group may write to. Other users cannot enter pytest's own."""
    with tempfile.TemporaryDirectory() as name:
        if os.geteuid() == 0:
            os.chown(name, 0, 60000)
        yield Path(name)


def as_user(number, place, renamings=-1):
    command = [sys.executable, "-c", USER, place, str(number), str(renamings)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


@posix
@pytest.mark.parametrize(("mode", "renamings"), [(0o2775, 0), (0o775, 2)])
@pytest.mark.slow
def test_a_second_user_waits_and_then_clears_up_after_a_killed_one(shared, mode, renamings):
    shared.chmod(mode)
    folder.write_all(shared, {"a.csv": b"earlier"}, {})
    with as_user(60001, shared, renamings) as first:
        assert [first.stdout.readline() for _ in range(2)] == ["ready\n", "halted\n"]
        with as_user(60002, shared) as second:
            try:
                assert second.stdout.readline() == "ready\n"
                with pytest.raises(subprocess.TimeoutExpired):
                    second.wait(0.3)
            finally:
                first.kill()
            assert second.stdout.read() == "" and second.wait() == 0
    left = contents(shared)
    assert left.pop("result.json") and left == {"a.csv": b"60002", "b.csv": b"60002"}


def test_what_cannot_be_cleared_away_stops_no_save(two, tmp_path, monkeypatch):
    (tmp_path / folder.WORK / "old").mkdir(parents=True)
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "rmtree", lambda *_, **__: None)
        for result in two:
            result.save(tmp_path)
            assert is_whole(load(tmp_path), result)
    two[0].save(tmp_path)
    assert not list(tmp_path.glob(".*"))


@posix
@pytest.mark.slow
def test_a_read_only_folder_is_named_before_anything_is_made(shared):
    shared.chmod(0o555)
    with as_user(60001, shared / "new" / "out") as user:
        said = user.stdout.read()
    assert f"{shared}/new/out/result.json cannot be written: Permission denied" in said
    assert "Nothing was saved" not in said and not contents(shared)


@contextmanager
def full_disk():
    """No file may pass 2,000 bytes. That holds for root too, and the error names no file."""
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@posix
def test_a_full_disk_is_found_first_and_the_file_is_named(two, tmp_path):
    earlier, later = two
    earlier.save(tmp_path)
    before = contents(tmp_path)
    for action, named in [
        (lambda: folder.check_free(tmp_path, ["weights.csv"]), r"result\.json"),
        (lambda: folder.check_writable(tmp_path / "new" / "report.html"), r"new/report\.html"),
        (lambda: later.save(tmp_path), r"\w+\.csv"),
    ]:
        message = f"{re.escape(str(tmp_path))}/{named} cannot be written: .* Free some space"
        with pytest.raises(OSError, match=message), full_disk():
            action()
        assert contents(tmp_path) == before


def test_a_file_in_place_of_a_folder_is_found_first(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(OSError, match=r"report\.html cannot be written"):
        folder.check_writable(tmp_path / "notes" / "report.html")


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
        with pytest.raises(PermissionError, match=f"{name} cannot be written.*file open"):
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
