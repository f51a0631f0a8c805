"""Noticing edits to a user's files while a job runs. A simulator may read them at every call."""

import collections
import os
from collections.abc import Collection, Mapping
from pathlib import Path

from .files import checksum


def status(path: Path) -> tuple[int, int] | None:
    """The time of a file's last change, and its size. None if there is no such file."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:  # which makes a network file system look again
            status = os.fstat(file.fileno())
    except OSError:  # a word may be too long for a file name
        return None
    return status.st_ctime_ns, status.st_size


def checksum_if_any(path: Path) -> str | None:
    try:
        return checksum(path) if path.is_file() else None
    except OSError:
        return None


class Watch:
    """`planned` has each file's checksum, or None if the plan found no such file."""

    def __init__(self, planned: Mapping[str, str | None]) -> None:
        self.planned = planned
        self.edited: set[str] = set()
        """These were seen with other contents than were planned."""
        self.changes: collections.Counter[str] = collections.Counter()
        """How often each file was seen to have been written, even with the same contents."""
        self._seen: dict[str, tuple[int, int] | None] = {}

    def look(self, excused: Collection[str] = ()) -> None:
        for name in self.planned.keys() - excused:
            now = status(Path(name))
            if name in self._seen:
                if now == self._seen[name]:
                    continue
                self.changes[name] += 1
            self._seen[name] = now
            if name not in self.edited and checksum_if_any(Path(name)) != self.planned[name]:
                self.edited.add(name)
