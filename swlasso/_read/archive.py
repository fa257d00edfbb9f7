"""Packed files: zip, gzip, bzip2 and xz. None is unpacked beyond the limit for a file."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import PurePosixPath

from swlasso._base import limits
from swlasso._base.labels import listing
from swlasso._read.refusal import advised, refusal

_STREAMS = {b"\x1f\x8b": gzip, rb"BZh\d1AY&SY": bz2, b"\xfd7zXZ\x00": lzma}
_ZIP_SIGNATURE = b"PK\x03\x04"
_PARTS_OF_A_DOCUMENT = {"[Content_Types].xml", "mimetype"}  # a workbook is a zip file too
_TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".tab", ".dat", ".xlsx", ".xls", ".dta", ".parquet"}
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_MEMBERS_SHOWN = 20

Unpacked = tuple[bytes, str | int | None]  # the content, and `sheet=` unless it chose a member


def is_packed(data: bytes) -> bool:
    return _is_zip_of_files(data) or any(re.match(signature, data) for signature in _STREAMS)


def unpack(data: bytes, sheet: str | int | None, guesses: list[str]) -> Unpacked:
    """Take one layer of packing off, if there is one."""
    try:
        for signature, module in _STREAMS.items():
            if re.match(signature, data):
                with module.open(io.BytesIO(data)) as stream:
                    return _within_limit(stream), sheet
        if _is_zip_of_files(data):
            return _unzip(data, sheet, guesses)
    except _DAMAGE as error:
        raise ValueError(
            f"It is packed, but damaged or locked ({error}). Unpack it, or download it again."
        ) from None
    return data, sheet


def _within_limit(stream: io.BufferedIOBase) -> bytes:
    content = stream.read(limits.MAX_FILE_BYTES + 1)
    limits.check_unpacked_size(len(content))
    return content


def _is_zip_of_files(data: bytes) -> bool:
    if not data.startswith(_ZIP_SIGNATURE):
        return False
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _PARTS_OF_A_DOCUMENT.isdisjoint(archive.namelist())
    except zipfile.BadZipFile:
        return False


def _unzip(data: bytes, sheet: str | int | None, guesses: list[str]) -> Unpacked:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [name for name in archive.namelist() if not _is_litter(name)]
        chosen = _named_member(names, sheet)
        if chosen is not None:
            sheet = None
        else:
            chosen = _only_table(names)
            if others := [name for name in names if name != chosen]:
                read = f"Of its files, {chosen!r} was read, and not {listing(others, 3)}."
                guesses.append(advised(read, "To choose another, give {sheet}."))
        limits.check_unpacked_size(archive.getinfo(chosen).file_size)
        with archive.open(chosen) as stream:
            return _within_limit(stream), sheet  # type: ignore[arg-type]


def _is_litter(name: str) -> bool:
    """A folder, or what a desktop adds to one: `__MACOSX/._prices.csv`, `.DS_Store`."""
    return name.endswith("/") or PurePosixPath(name).name.startswith(".")


def _is_table(name: str) -> bool:
    """Named as data are: `prices.csv`, but not `notes.pdf` or `Metadata_Country.csv`."""
    path = PurePosixPath(name.lower())
    is_about_data = re.search("meta_?data|read_?me|licen[cs]e|codebook", path.name)
    return path.suffix in _TABLE_SUFFIXES and not is_about_data


def _named_member(names: list[str], sheet: str | int | None) -> str | None:
    if isinstance(sheet, int):
        return names[sheet] if len(names) > 1 and 0 <= sheet < len(names) else None
    found = [name for name in names if sheet in (name, PurePosixPath(name).name)]
    return found[0] if len(found) == 1 else None


def _only_table(names: list[str]) -> str:
    if not names:
        raise ValueError("It is an empty archive.")
    tables = [name for name in names if _is_table(name)] or names
    if len(tables) > 1:
        raise refusal(
            f"It holds several files: {listing(tables, _MEMBERS_SHOWN)}.",
            "Choose one, as with {sheet}.",
            sheet=tables[0],
        )
    return tables[0]
