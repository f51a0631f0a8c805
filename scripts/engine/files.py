"""Writing a job's results whole, and noting their checksums for its stamp."""

import contextlib
import hashlib
from collections.abc import Iterator
from pathlib import Path

from mlmc_core.workflow.files import replacing

written: dict[Path, str] = {}
"""The checksum of each file that this process wrote, taken before another could replace it."""


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextlib.contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Like `replacing`, and the file's checksum goes into `written`."""
    with replacing(path) as partial:
        yield partial
        written[path.absolute()] = checksum(partial)


def write_text(path: Path, text: str) -> None:
    with atomically(path) as partial:
        partial.write_text(text, encoding="utf-8")
