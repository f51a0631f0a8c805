"""Run one batch of macro-replications, and write its record.

This file decides which seed a macro-replication gets, so every simulation's digest covers it.
"""

import argparse
import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from mlmc_core.limits import BeyondLimits, Limits

from . import records
from .planning import code, layout
from .replication import replication_seed
from .user_code import allow_imports_from
from .watch import Watch

SAVE_SECONDS = 1  # a killed job loses no more than this, and the macro-replication under way
REMEDY = "Loosen the example's `mise_targets`, or raise `limits.max_cost` in the settings."


def replicate(
    script: ModuleType, cell: dict[str, Any], batch: range, limits: Limits
) -> Iterator[records.Row]:
    """`cell` is a record's identity, and says where the files that it names lie."""
    name, arguments = f"{cell['experiment']}/{cell['name']}", cell["arguments"]
    same_runs: dict[int, records.Row] = {}
    if folder := cell["at"].get("same_runs"):
        rows = records.read_first(Path(folder), batch.stop, batch.start)
        same_runs = dict(zip(batch, rows, strict=True))
    if parts := cell["at"].get("upstream"):
        read = (records.read_first(Path(folder), stop, start) for folder, start, stop in parts)
        arguments = arguments | {"upstream": [row for rows in read for row in rows]}
    for index in batch:
        seed = replication_seed(cell["seed"], name, index)
        row = script.recount(same_runs[index], **arguments) if same_runs else None
        yield {"seed": seed, **(row or script.replicate(seed, limits, **arguments))}


def _users_files(described: Any) -> dict[str, str]:
    if not isinstance(described, dict):
        return {}
    inner = {name: each for part in described.values() for name, each in _users_files(part).items()}
    return inner | described.get("at", {}).get("files", {})


def _require_unchanged(watch: Watch) -> None:
    """A file that was changed and changed back may have been read in between."""
    watch.look()
    for name in sorted({*watch.edited, *watch.changes}):
        sys.exit(f"{name} changed after this job was planned. Run again.")


def run(path: Path, cell: dict[str, Any], batch: range, limits: Limits, record: Path) -> None:
    script = layout.load(path)  # first, so that the check is of the code that will run
    code.require_as_planned(path, cell["code"])
    watch = Watch(_users_files(cell))
    _require_unchanged(watch)
    if watch.planned:
        allow_imports_from(Path.cwd())
    witness = script.witness(**cell["arguments"]) if hasattr(script, "witness") else None
    origin = records.Origin(records.identity_of(cell), code.by_file(path), witness)

    folder = record.parent
    is_cells_folder = folder.name == code.digest(origin.identity)
    records.require_same_simulator(folder, witness)
    held = records.held(folder) if is_cells_folder else set()
    saved = range(batch.start, min(set(batch) - held, default=batch.stop))
    rows, saved_at = records.read_first(folder, saved.stop, saved.start), time.monotonic()

    def save(target: Path, done: range) -> range:
        records.write(target, done, rows, origin)
        if is_cells_folder and saved != done:
            records.path_of(folder, saved).unlink(missing_ok=True)
        return done

    for row in replicate(script, cell, batch[len(rows) :], limits):
        _require_unchanged(watch)
        rows.append(row)
        if is_cells_folder and time.monotonic() > saved_at + SAVE_SECONDS:
            done = batch[: len(rows)]
            saved, saved_at = save(records.path_of(folder, done), done), time.monotonic()
    save(record, batch)


def main(*arguments: str) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("script", type=layout.script)
    parser.add_argument("cell", type=json.loads)
    for option in ("--start", "--stop", "--max-cost", "--max-points"):
        parser.add_argument(option, type=int, required=True)
    parser.add_argument("--record", type=Path, required=True)
    job = parser.parse_args(arguments)

    limits = Limits(max_cost=job.max_cost, max_points=job.max_points, remedy=REMEDY)
    try:
        # A user's model runs in its own folder.
        run(job.script, job.cell, range(job.start, job.stop), limits, job.record.absolute())
    except BeyondLimits as shortfall:
        sys.exit(f"Stopped {job.cell['experiment']} {job.cell['name']}. {shortfall}")
    except records.RecordError as error:
        sys.exit(str(error))
