"""Find a data set's file: in the user's folders, then in their cache, and then by download."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

PAUSES = (0.0, 0.5, 1.5)  # seconds before each attempt to download


@dataclass(frozen=True)
class DataFile:
    """A published file. Its URL should name a commit, so that its checksum stays true."""

    name: str
    url: str
    sha256: str


def fetch(file: DataFile) -> Path:
    """Return the path of a copy that has the right checksum."""
    return _own_copy(file) or _cached_copy(file)


def _own_folders() -> list[Path]:
    """SWLASSO_DATA lists folders as PATH does."""
    listed = os.environ.get("SWLASSO_DATA", "").split(os.pathsep)
    return [Path(folder).expanduser() for folder in listed if folder]


def _own_copy(file: DataFile) -> Path | None:
    import pooch

    copies = [folder / file.name for folder in _own_folders() if (folder / file.name).is_file()]
    for copy in copies:
        if pooch.file_hash(str(copy)) == file.sha256:
            return copy
    if copies:
        raise ValueError(f"{copies[0]} is damaged or another file. Replace it from {file.url}.")
    return None


def _cached_copy(file: DataFile) -> Path:
    """pooch downloads only if the cache has no whole copy, and keeps no faulty one."""
    import pooch

    cache = pooch.os_cache("swlasso")
    whole = pooch.HTTPDownloader(stream=False)  # a refused stream would keep its connection open
    for pause in PAUSES:
        time.sleep(pause)
        try:
            return Path(pooch.retrieve(file.url, file.sha256, file.name, cache, downloader=whole))
        except (OSError, ValueError) as error:
            failure = error
    places = ", ".join(map(str, [*_own_folders(), cache]))
    raise FileNotFoundError(
        f"{file.name} was not found in {places}, and {len(PAUSES)} attempts to download it "
        f"failed: {_cause(failure)}. Try again later; or save {file.url} in a folder, and name "
        "that folder in the environment variable SWLASSO_DATA."
    ) from failure


def _cause(error: Exception) -> str:
    import requests

    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"the server answered with status {error.response.status_code}"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the download was cut off"
    if isinstance(error, requests.RequestException | ConnectionError):
        return "the server could not be reached, or stopped answering"
    if isinstance(error, OSError):
        return f"it could not be stored ({error})"
    return "what arrived has another sha256, so it was cut off or is another file"
