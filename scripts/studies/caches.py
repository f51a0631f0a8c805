"""Which cache a study uses. One that may hold the outputs of two simulators is set aside."""

import contextlib
import itertools
import shutil
import sqlite3
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mlmc_core.toolkit.sampling.cache_file import CacheFile
from mlmc_core.toolkit.sampling.ownership import ForeignCache
from mlmc_core.workflow.files import replacing

from . import Study


def _mixed_mark(study: Study, folder: Path) -> Path:
    return folder / "cache" / f"mixed-{study['cache']}.txt"


def mark_mixed(study: Study, folder: Path, edited: set[str]) -> None:
    """Note that these files changed while the cache was being filled."""
    with replacing(_mixed_mark(study, folder)) as partial:
        partial.write_text("\n".join(["Edited during a run:", *sorted(edited)]), "utf-8")


def unmark_mixed(study: Study, folder: Path, harmless: set[str]) -> None:
    """Take that note back, if it names no file but these."""
    mark = _mixed_mark(study, folder)
    if mark.exists():
        edited = set(mark.read_text("utf-8").split("\n")[1:])
        if edited and edited <= harmless:
            mark.unlink()


def fill(study: Study, folder: Path, suffix: str, estimate: Callable[..., Any]) -> Any:
    """Call `estimate(cache=...)` with the study's cache, which may be inherited from another."""
    path, mended = folder / "cache" / f"{study['cache']}{suffix}", study["options"].get("mended")
    if (mark := _mixed_mark(study, folder)).exists():
        if not mended:
            _set_aside(path, "a file changed while it was being filled")
        mark.unlink()
    if path.exists():
        return estimate(cache=path)

    earlier = [each for each in path.parent.glob("[0-9a-f]*") if each.suffix == suffix]
    if former := next(filter(Path.exists, map(path.with_stem, study["former_caches"])), None):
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
        replacing(path) as partial,
        contextlib.closing(CacheFile(source, is_copy=True)) as old,
        contextlib.closing(sqlite3.connect(partial)) as new,
    ):
        old.db.backup(new)  # opening it undid what a crash left half written, and checked its size
