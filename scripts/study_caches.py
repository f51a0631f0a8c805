"""Which cache a study uses. One that may hold the outputs of two simulators is set aside."""

import contextlib
import itertools
import shutil
import sqlite3
import threading
from collections.abc import Iterator
from pathlib import Path

from . import files
from .study_models import Study

POLL_SECONDS = 0.5


def _mixed_mark(study: Study, folder: Path) -> Path:
    return folder / "cache" / f"mixed-{study['cache']}.txt"


def prepared(study: Study, folder: Path, suffix: str) -> Path:
    path, mended = folder / "cache" / f"{study['cache']}{suffix}", study["options"].get("mended")
    if (mark := _mixed_mark(study, folder)).exists() and not mended:
        names = (path.with_stem(f"{path.stem}-mixed-{number}") for number in itertools.count(1))
        aside = next(name for name in names if not name.exists())
        for each in path.parent.glob(f"{path.name}-[jws]*"):  # SQLite's journals
            each.rename(aside.with_name(each.name.replace(path.name, aside.name)))
        if path.exists():
            path.rename(aside)
        mark.unlink()
    earlier = [each for each in path.parent.glob("[0-9a-f]*") if each.suffix == suffix]
    if mended and earlier and not path.exists():
        _copy(max(earlier, key=lambda each: each.stat().st_mtime), path)
    return path


def _copy(source: Path, path: Path) -> None:
    if source.is_dir():
        shutil.copytree(source, path)
        return
    with (
        files.atomically(path) as partial,
        contextlib.closing(sqlite3.connect(source)) as old,
        contextlib.closing(sqlite3.connect(partial)) as new,
    ):
        old.backup(new)  # which also undoes what a crash left half written
    del files.written[path.absolute()]  # it is no result, and it will grow


class Watch:
    """Notices edits to a study's files. A program reads its own again at every call."""

    def __init__(self, study: Study, folder: Path) -> None:
        self._study, self._folder = study, folder
        self._seen: dict[str, tuple[int, int]] = {}
        self.edited: set[str] = set()

    def look(self) -> None:
        for name, planned in self._study["files"].items():
            try:
                status = Path(name).stat()
                if self._seen.get(name) != (now := (status.st_ctime_ns, status.st_size)):
                    self._seen[name] = now
                    if files.checksum(Path(name)) != planned:
                        self.edited.add(name)
            except FileNotFoundError:
                self.edited.add(name)

    @contextlib.contextmanager
    def during_run(self) -> Iterator[None]:
        """Marks the cache as soon as there is an edit, since the run may yet be killed."""
        done = threading.Event()

        def watch() -> None:
            is_last = False
            while not (self.edited or is_last):
                is_last = done.wait(POLL_SECONDS)
                self.look()
            if self.edited and "cache" in self._study:
                (mark := _mixed_mark(self._study, self._folder)).parent.mkdir(exist_ok=True)
                mark.write_text("\n".join(["Edited during a run:", *sorted(self.edited)]), "utf-8")

        (thread := threading.Thread(target=watch, daemon=True)).start()
        try:
            yield
        finally:
            done.set()
            thread.join()
