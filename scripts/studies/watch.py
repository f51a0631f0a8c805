"""Noticing edits to a study's files while it runs. A program reads its own again at every call."""

import collections
import contextlib
import os
import threading
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

from ..engine.files import checksum
from . import Study, caches, written
from .written import Written

POLL_SECONDS = 0.5
# A user may happen to save a script during one long call, so a file must change in each of two.
TRIAL_CALLS = 2
# A file that changes this often is recorded at once, so that a killed run keeps its cache.
CHANGES_TO_SUSPECT = 3


def _status(path: Path) -> tuple[int, int] | None:
    """The time of a file's last change, and its size. None if there is no such file."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:  # which makes a network file system look again
            status = os.fstat(file.fileno())
    except OSError:  # a word may be too long for a file name
        return None
    return status.st_ctime_ns, status.st_size


def _checksum(path: Path) -> str | None:
    try:
        return checksum(path) if path.is_file() else None
    except OSError:
        return None


class Watch:
    """Tells a user's edits from the program's own writing."""

    def __init__(self, study: Study, folder: Path) -> None:
        self._study, self._folder = study, folder
        simulator = study.get("simulator", {})
        self._words = {str(Path(simulator["folder"], w)): w for w in study.get("writable", [])}
        """The files that the program might write, each with the command's word for it."""
        self._record = written.record_path(folder, simulator.get("command", ""))
        self._planned: dict[str, str | None] = dict.fromkeys(self._words) | study["files"]
        self._seen: dict[str, tuple[int, int] | None] = {}
        self._changes: collections.Counter[str] = collections.Counter()
        self._own = self._recorded(confirmed=True)
        self.edited: set[str] = set()

    def _recorded(self, confirmed: bool) -> set[str]:
        entries = written.read(self._record)
        words = {word for word, entry in entries.items() if entry.confirmed == confirmed}
        return {name for name, word in self._words.items() if word in words}

    @property
    def is_surely_edited(self) -> bool:
        """Whether a file has changed that cannot be the program's own."""
        return bool(self.edited - self._words.keys())

    def look(self) -> None:
        for name in self._planned.keys() - self._own:
            status = _status(Path(name))
            if name in self._seen:
                if status == self._seen[name]:
                    continue
                self._changes[name] += 1
            self._seen[name] = status
            if name not in self.edited and _checksum(Path(name)) != self._planned[name]:
                self.edited.add(name)

    def excuse_own_files(self, call: Callable[[int], None]) -> None:
        """If a file of the command has changed, make trial calls to see whether they change it."""
        self._own |= self._recorded(confirmed=True)
        suspected = self._recorded(confirmed=False)
        changing = ((self.edited & self._words.keys()) | suspected) - self._own

        def state(name: str) -> object:  # some file systems keep only whole seconds
            return _status(Path(name)), _checksum(Path(name))

        for number in range(TRIAL_CALLS):
            if changing:
                before = {name: state(name) for name in changing}
                call(number)
                changing = {name for name in changing if state(name) != before[name]}
        for name in sorted(changing):
            self._confirm(name)
        for name in suspected - self._own:
            written.update(self._record, self._words[name], None)
        self.edited -= self._own
        if self._own:
            caches.unmark_mixed(self._study, self._folder, self._own)

    def _confirm(self, name: str) -> None:
        written.update(self._record, self._words[name], Written(self._planned[name], True))
        self._own.add(name)
        self.edited.discard(name)
        warnings.warn(
            f"The command writes {self._words[name]}, so a change to that file will not run the "
            "study again. If the outputs depend on it, list it in depends_on.",
            stacklevel=1,
        )

    @contextlib.contextmanager
    def during_run(self) -> Iterator[None]:
        """Write down each change as soon as it is seen, since the run may yet be killed."""
        done = threading.Event()

        def watch() -> None:
            marked: set[str] = set()
            suspected: set[str] = set()
            is_last = False
            while not is_last:
                is_last = done.wait(POLL_SECONDS)
                self.look()
                for name in (self.edited & self._words.keys()) - suspected:
                    if (planned := self._planned[name]) is None:
                        self._confirm(name)
                    elif self._changes[name] >= CHANGES_TO_SUSPECT:
                        written.update(self._record, self._words[name], Written(planned, False))
                        suspected.add(name)
                if self.edited != marked and "cache" in self._study:
                    marked = set(self.edited)
                    caches.mark_mixed(self._study, self._folder, marked)

        thread = threading.Thread(target=watch, daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()
