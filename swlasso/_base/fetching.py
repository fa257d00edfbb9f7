"""Find a data set's file: in the user's folders, then in their cache, and then by download."""

import os
from dataclasses import dataclass
from pathlib import Path

ATTEMPTS = 3  # to download a file


@dataclass(frozen=True)
class DataFile:
    """A published file. Its URL should name a commit, so that its checksum stays true."""

    name: str
    url: str
    sha256: str


def fetch(file: DataFile) -> Path:
    """Return the path of a copy that has the right checksum.

    pooch downloads only if the cache has no whole copy, and keeps no faulty one.
    """
    import pooch

    listed = os.environ.get("SWLASSO_DATA", "").split(os.pathsep)
    folders = [Path(folder).expanduser() for folder in listed if folder]
    copies = [folder / file.name for folder in folders if (folder / file.name).is_file()]
    for copy in copies:
        if pooch.file_hash(str(copy)) == file.sha256:
            return copy
    if copies:
        raise ValueError(f"{copies[0]} is damaged or another file. Replace it from {file.url}.")

    sums, urls = {file.name: file.sha256}, {file.name: file.url}
    cache = pooch.Pooch(pooch.os_cache("swlasso"), "", sums, urls, retry_if_failed=ATTEMPTS - 1)
    whole = pooch.HTTPDownloader(stream=False)  # a refused stream would keep its connection open
    try:
        return Path(cache.fetch(file.name, downloader=whole))
    except (OSError, ValueError) as error:
        places = ", ".join(map(str, [*folders, cache.path]))
        raise FileNotFoundError(
            f"{file.name} was not found in {places}, and {ATTEMPTS} attempts to download it "
            f"failed: {_cause(error)}. Try again later; or save {file.url} in a folder, and name "
            "that folder in the environment variable SWLASSO_DATA."
        ) from error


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
