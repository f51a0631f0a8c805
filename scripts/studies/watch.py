"""Watching a study's files, some of which its program may write itself."""

import contextlib
import threading
import warnings
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from ..engine.watch import Watch, checksum_if_any, status
from . import Study, caches, written
from .written import Written

POLL_SECONDS = 0.5
# A user may happen to save a script during one long call, so a file must change in each of two.
TRIAL_CALLS = 2
# A file that changes this often is recorded at once, so that a killed run keeps its cache.
CHANGES_TO_SUSPECT = 3


class StudyWatch(Watch):
    """Tells a user's edits from the program's own writing."""

    def __init__(self, study: Study, folder: Path) -> None:
        self._study, self._folder = study, folder
        simulator = study.get("simulator", {})
        self._words = {str(Path(simulator["folder"], w)): w for w in study.get("writable", [])}
        """The files that the program might write, each with the command's word for it."""
        self._record = written.record_path(folder, simulator.get("command", ""))
        super().__init__(dict.fromkeys(self._words) | study["files"])
        self._own = self._recorded(confirmed=True)

    def _recorded(self, confirmed: bool) -> set[str]:
        entries = written.read(self._record)
        words = {word for word, entry in entries.items() if entry.confirmed == confirmed}
        return {name for name, word in self._words.items() if word in words}

    @property
    def is_surely_edited(self) -> bool:
        """Whether a file has changed that cannot be the program's own."""
        return bool(self.edited - self._words.keys())

    def look(self, excused: Collection[str] = ()) -> None:
        super().look({*excused, *self._own})

    def excuse_own_files(self, call: Callable[[int], None]) -> None:
        """If a file of the command has changed, make trial calls to see whether they change it."""
        self._own |= self._recorded(confirmed=True)
        suspected = self._recorded(confirmed=False)
        changing = ((self.edited & self._words.keys()) | suspected) - self._own

        def state(name: str) -> object:  # some file systems keep only whole seconds
            return status(Path(name)), checksum_if_any(Path(name))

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
        written.update(self._record, self._words[name], Written(self.planned[name], True))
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
                    if (planned := self.planned[name]) is None:
                        self._confirm(name)
                    elif self.changes[name] >= CHANGES_TO_SUSPECT:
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
