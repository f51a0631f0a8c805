"""Writing a file so that a crash leaves the old one or the new one, never a part."""

import contextlib
import hashlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path

written: dict[Path, str] = {}
"""The checksum of each file that this process wrote, taken before another could replace it."""


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextlib.contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Gives a hidden path to write to, with the same suffix, and then moves it into place."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".partial-{uuid.uuid4().hex}{path.suffix}")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        written[path.absolute()] = checksum(partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomically(path) as partial:
        partial.write_text(text, encoding="utf-8")
