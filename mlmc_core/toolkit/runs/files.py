"""Opening a file of runs: text, a workbook or Parquet, perhaps compressed."""

import bz2
import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from . import parquet, text, workbooks
from .table import Table, listed

MOST_BYTES = 500_000_000  # once unpacked
ZIP = b"PK\x03\x04"
UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
}
UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "is in Excel's old format, or has a password. Save it as .xlsx.",
    b"\x28\xb5\x2f\xfd": "is compressed with Zstandard. Unpack it first.",
    b"SQLite format 3\0": "is a database. If it is a cache, read it with load_runs.",
}
DAMAGE = (OSError, EOFError, RuntimeError, lzma.LZMAError, zlib.error, zipfile.BadZipFile)


def read(
    path: str | os.PathLike[str], names: Sequence[str], outputs: Sequence[str], sheet: str | None
) -> Table:
    """Read the named columns. The file's content decides its format, whatever its name."""
    source, file = str(path), Path(path).expanduser()
    if file.is_dir():
        raise ValueError(
            f"{source} is a folder, and runs must be one file. If it holds partitioned Parquet, "
            f"pass pandas.read_parquet({source!r}, columns={list(names)}) instead."
        )
    if sheet is None and _is_parquet(file):  # its other columns are not read, so they do not count
        return parquet.read(file, names, source, MOST_BYTES)
    _require_small(file.stat().st_size, source)
    content = file.read_bytes()
    try:
        content, is_workbook = _unpacked(content, source)
    except DAMAGE as error:
        raise ValueError(f"{source} is damaged, and cannot be unpacked: {error}") from None
    for start, problem in UNREADABLE.items():
        if content.startswith(start):
            raise ValueError(f"{source} {problem}")
    if is_workbook:
        return workbooks.read(content, names, outputs, source, sheet)
    if sheet is not None:
        raise ValueError(f"sheet is for .xlsx workbooks, and {source} is not one")
    if parquet.is_parquet(content):
        return parquet.read(content, names, source, MOST_BYTES)
    return text.read(content, names, source)


def _is_parquet(file: Path) -> bool:
    if not file.is_file():  # a pipe can be read only once
        return False
    with file.open("rb") as stream:
        return parquet.is_parquet(stream.read(8))


def _require_small(size: int, source: str) -> None:
    if size > MOST_BYTES:
        raise ValueError(
            f"{source} holds more than {MOST_BYTES / 1e6:g} MB, the limit for a file once "
            "unpacked. Keep fewer columns or runs."
        )


def _unpacked(content: bytes, source: str) -> tuple[bytes, bool]:
    """Undo any compression, and say whether the file is a workbook."""
    for start, unpacker in UNPACKERS.items():
        if content.startswith(start):
            with unpacker(io.BytesIO(content)) as stream:
                content = stream.read(MOST_BYTES + 1)
            _require_small(len(content), source)
            break
    if not content.startswith(ZIP):
        return content, False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        _require_small(sum(member.file_size for member in archive.infolist()), source)
        members = [name for name in archive.namelist() if not name.startswith("__MACOSX/")]
        members = [name for name in members if not name.endswith("/")]
        if "[Content_Types].xml" in members:
            return content, True
        if len(members) == 1:
            return archive.read(members[0]), False
    if "content.xml" in members:
        raise ValueError(f"{source} is an OpenDocument file. Save it as .xlsx or CSV.")
    raise ValueError(f"{source} must hold one file of runs, but holds: {listed(members)}")
