"""Write a set of files into a folder, all or nothing, and never over a stranger's file.

The manifest lists the folder's own files with their checksums. While they are being replaced,
copies of the old ones wait in EARLIER, and readers use those. Renaming EARLIER away is the one
step that makes the new set count, so even a killed process leaves one whole result.
All of this happens under the folder's lock.
"""

import errno
import hashlib
import json
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from swlasso._store import layout
from swlasso._store.lock import locked

MANIFEST = "result.json"
FORMAT = "swlasso result"
EARLIER, WORK = ".swlasso-earlier", ".swlasso-work"
INCOMING = "incoming.json"  # in EARLIER: the names of the files that are being put in place
LEAST_ROOM = 2**16  # bytes: a disk with less room than a small result needs counts as full
_FULL = errno.ENOSPC, errno.EDQUOT, errno.EFBIG


def checksum(data: bytes) -> str:
    """Line ends do not count, since git and editors change them."""
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """The manifest, if the folder has one of ours."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError):
        return None
    return manifest if isinstance(manifest, dict) and manifest.get("format") == FORMAT else None


def current(folder: Path) -> Path:
    """Where the last complete result is."""
    return folder / EARLIER if (folder / EARLIER).is_dir() else folder


def _own_files(folder: Path) -> list[str]:
    """The manifest, and those of its files that are still as they were written."""
    if (manifest := read_manifest(folder)) is None:
        return []
    present = {path.name: path for path in folder.iterdir() if path.is_file()}
    listed = {name: sha for name, sha in manifest.get("files", {}).items() if name in present}
    intact = [name for name, sha in listed.items() if checksum(present[name].read_bytes()) == sha]
    return [*intact, MANIFEST]


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Word a failure to write this file, or into this folder. A full disk names no file itself."""
    try:
        yield
    except OSError as error:
        if error.strerror is None:  # it is in our words already
            raise
        named = Path(error.filename2 or error.filename or path)
        advice = "Free some space" if error.errno in _FULL else "Check the path"
        if isinstance(error, PermissionError) or error.errno == errno.EROFS:
            advice = "Allow writing there, close any program that has the file open"
        raise type(error)(
            f"{named if named.parent == path else path} cannot be written: {error.strerror}. "
            f"{advice}, or choose another folder."
        ) from error


def check_writable(file: Path) -> None:
    """Refuse a file whose folder is read-only or whose disk is full. This makes no folder."""
    with naming(file):
        nearest = next(folder for folder in file.absolute().parents if folder.exists())
        with tempfile.TemporaryFile(dir=nearest) as trial:
            trial.write(os.urandom(LEAST_ROOM))


def check_free(folder: Path, names: Iterable[str]) -> None:
    """Refuse now what `write_all` would refuse later, without making the folder."""
    _refuse_file(folder)
    check_writable(folder / MANIFEST)
    if folder.exists():
        with naming(folder), locked(folder):
            _replaceable_files(folder, names)


def write_all(folder: Path, files: Mapping[str, bytes], manifest: dict[str, Any]) -> None:
    """Replace the folder's own files by `files` and their manifest."""
    _refuse_file(folder)
    sums = {name: checksum(data) for name, data in files.items()}
    text = json.dumps({"format": FORMAT} | manifest | {"files": sums}, indent=1, allow_nan=False)
    try:
        with naming(folder):
            folder.mkdir(parents=True, exist_ok=True)
            with locked(folder):
                own = _replaceable_files(folder, files)
                _replace(folder, own, {**files, MANIFEST: text.encode()})
    except OSError as error:
        raise type(error)(f"{error} Nothing was saved, and any earlier result is whole.") from error


def _refuse_file(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file. A result needs a folder.")


def _refuse_newer_format(folder: Path) -> None:
    for place in (folder, current(folder)):
        version = (read_manifest(place) or {}).get("version", layout.VERSION)
        if version not in range(layout.VERSION + 1):
            raise ValueError(
                f"{folder} holds a result of format version {version}, which is newer than this "
                f"swlasso's version {layout.VERSION}, so it will not be overwritten. Upgrade "
                "swlasso, or choose another folder."
            )


def _replaceable_files(folder: Path, names: Iterable[str]) -> list[str]:
    """Return the folder's own files, or refuse if writing `names` would overwrite any other."""
    _refuse_newer_format(folder)
    _roll_back(folder)
    _sweep(folder)
    own = _own_files(folder)
    for name in (*names, MANIFEST):
        if name not in own and ((folder / name).exists() or (folder / name).is_symlink()):
            raise ValueError(
                f"{folder / name} was not written by swlasso, or has been changed since, so it "
                "will not be overwritten. Move it, or choose another folder."
            )
    return own


def _replace(folder: Path, own: list[str], files: Mapping[str, bytes]) -> None:
    work = _new_work(folder)
    try:
        for place in (work, work / "old"):
            place.mkdir()
            with suppress(OSError):  # whoever may write to the folder may clear these away
                shutil.copymode(folder, place)
                if os.name == "posix":
                    os.chown(place, -1, folder.stat().st_gid)
        for name, data in files.items():
            with naming(folder / name):
                (work / name).write_bytes(data)
        for name in own:
            with naming(folder / name):
                shutil.copy2(folder / name, work / "old" / name)
        (work / "old" / INCOMING).write_text(json.dumps(list(files)))
        (work / "old").replace(folder / EARLIER)
        for name in set(own) - set(files):
            (folder / name).unlink()
        for name in files:
            (work / name).replace(folder / name)
        (folder / EARLIER).replace(work / "old")
    finally:
        with suppress(OSError):  # then EARLIER stays, for readers and for the next save
            _roll_back(folder)
        _sweep(folder)


def _new_work(folder: Path) -> Path:
    """A fresh name, so that no save is stopped by what a killed one left and it cannot delete."""
    return folder / f"{WORK}-{uuid.uuid4().hex[:8]}"


def _sweep(folder: Path) -> None:
    for work in folder.glob(f"{WORK}*"):
        shutil.rmtree(work, ignore_errors=True)


def _roll_back(folder: Path) -> None:
    """Undo a replacement that did not finish.

    A file that was not replaced is not touched: it may be the one that another program holds.
    """
    earlier = folder / EARLIER
    if not earlier.is_dir():
        return
    old = {path.name for path in earlier.iterdir()} - {INCOMING}
    incoming = {Path(name).name for name in json.loads((earlier / INCOMING).read_text())}
    for name in incoming - old:
        (folder / name).unlink(missing_ok=True)
    for name in old:
        path = folder / name
        if not path.is_file() or path.read_bytes() != (earlier / name).read_bytes():
            path.unlink(missing_ok=True)
            shutil.copy2(earlier / name, path)
    earlier.replace(_new_work(folder))
