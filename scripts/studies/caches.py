"""Which cache a study uses. One that may hold the outputs of two simulators is set aside."""

import contextlib
import itertools
import shutil
import sqlite3
import threading
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from mlmc_core.sampling.ownership import ForeignCache

from .. import files
from .models import Study

POLL_SECONDS = 0.5


def _mixed_mark(study: Study, folder: Path) -> Path:
    return folder / "cache" / f"mixed-{study['cache']}.txt"


def fill(study: Study, folder: Path, suffix: str, estimate: Callable[..., Any]) -> Any:
    """Calls `estimate(cache=...)` with the study's cache, which may be inherited from another."""
    path, mended = folder / "cache" / f"{study['cache']}{suffix}", study["options"].get("mended")
    if (mark := _mixed_mark(study, folder)).exists():
        if not mended:
            _set_aside(path, "a file changed while it was being filled")
        mark.unlink()
    if path.exists():
        return estimate(cache=path)

    earlier = [each for each in path.parent.glob("[0-9a-f]*") if each.suffix == suffix]
    if (former := path.with_stem(study["former_cache"])).exists():
        _move(former, path)
        try:
            return estimate(cache=path)
        except ForeignCache:
            _set_aside(path, "a module has changed since it was filled")
    elif mended and earlier:
        _copy(max(earlier, key=lambda each: each.stat().st_mtime), path)
        try:
            return estimate(cache=path)
        except ForeignCache as error:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
            raise ValueError(
                f"mended cannot keep the latest cache: it comes from a run with {error.difference}"
                ". Remove mended to start a new one."
            ) from None
    return estimate(cache=path)


def _set_aside(path: Path, reason: str) -> None:
    if path.exists():
        names = (path.with_stem(f"{path.stem}-mixed-{number}") for number in itertools.count(1))
        _move(path, aside := next(name for name in names if not name.exists()))
        warnings.warn(f"The cache is set aside as {aside.name}: {reason}.", stacklevel=1)


def _move(source: Path, path: Path) -> None:
    for journal in source.parent.glob(f"{source.name}-[jws]*"):  # SQLite's
        journal.rename(path.with_name(journal.name.replace(source.name, path.name)))
    source.rename(path)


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
