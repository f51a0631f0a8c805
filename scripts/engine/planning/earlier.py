"""A cell's run records from other settings, code or libraries: how they differ, and which to keep.

They lie in the folders beside its own, under other digests.
"""

import functools
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import records
from .settings import Settings


@dataclass(frozen=True)
class Earlier:
    folder: Path
    identity: Settings
    files: dict[str, str]
    """The digest of each file of its code. Records of release 1.1 and before have none."""

    def changed_settings(self, identity: Settings) -> list[str]:
        before, now = (dict(_settings(each)) for each in (self.identity, identity))
        return [
            _setting_changed(name, before.get(name), now.get(name))
            for name in dict.fromkeys([*now, *before])
            if before.get(name) != now.get(name)
        ]

    def changed_code(self, identity: Settings, files: dict[str, str]) -> list[str]:
        before, now = dict(self.identity["code"]), dict(identity["code"])
        causes = []
        if before.pop("source") != now.pop("source"):
            names = sorted({name for name, _ in self.files.items() ^ files.items()})
            unlisted = ["the code has changed since an earlier release made the records"]
            causes += [f"{name} has changed" for name in names] if self.files else unlisted
        return causes + [
            f"{name} was {before.get(name) or 'missing'}, and is {version or 'missing'}"
            for name, version in now.items()
            if before.get(name) != version
        ]


def _settings(identity: Settings) -> Iterator[tuple[str, Any]]:
    yield "seed", identity["seed"]
    yield from _leaves(identity["arguments"])


def _leaves(section: Settings) -> Iterator[tuple[str, Any]]:
    for name, value in section.items():
        if name == "files":  # a user's own, with their checksums
            yield from ((f"file {file}", checksum) for file, checksum in value.items())
        elif name in ("options", "simulator"):
            yield from _leaves(value)
        else:
            yield name, value


def _setting_changed(name: str, before: Any, now: Any) -> str:
    if name.startswith("file "):
        return f"{name.removeprefix('file ')} has changed"
    before, now = ("unset" if value is None else value for value in (before, now))
    return f"the setting {name} was {before}, and is {now}"


class History:
    """Each folder is read at most once, and only if a question needs it."""

    def __init__(self) -> None:
        self._read = functools.cache(self._earlier)

    @staticmethod
    def _earlier(folder: Path) -> Earlier | None:
        found = records.origin(folder)
        return Earlier(folder, *found) if found else None

    def beside(self, folder: Path) -> list[Earlier]:
        others = (each for each in sorted(folder.parent.glob("*/")) if each != folder)
        return [earlier for each in others if (earlier := self._read(each))]

    def to_keep(self, folder: Path, identity: Settings) -> tuple[Path, int] | None:
        """Return the folder of the same settings with the most macro-replications, and their count.

        It is None unless that folder has more of them than the cell's own.
        """
        same = [each.folder for each in self.beside(folder) if not each.changed_settings(identity)]
        best = max([folder, *same], key=records.held)
        return None if best == folder else (best, records.held(best))

    def closest(
        self, folder: Path, identity: Settings, namesakes: Collection[Settings]
    ) -> Earlier | None:
        """Return the records that differ in the fewest settings, and of those the latest.

        `namesakes` are the other cells of this name, as under other readings. Records with their
        settings are theirs.
        """

        def is_anothers(earlier: Earlier) -> bool:
            return any(not earlier.changed_settings(other) for other in namesakes)

        def distance(earlier: Earlier) -> tuple[int, float]:
            return len(earlier.changed_settings(identity)), -earlier.folder.stat().st_mtime

        own = [earlier for earlier in self.beside(folder) if not is_anothers(earlier)]
        return min(own, key=distance, default=None)
