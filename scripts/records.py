"""Run records: the results of a batch of macro-replications. See docs/formats.md.

A record lives at runs/EXPERIMENT/NAME/DIGEST/START-STOP.json, where DIGEST is that of everything
that determines its numbers. So a record never goes out of date: new settings make a new folder.
"""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .files import atomically
from .planning.code import digest

FORMAT, VERSION = "mlmc_core.run", 1
FILE_NAME = re.compile(r"(0|[1-9]\d*)-([1-9]\d*)\.json")
Row = dict[str, Any]


class RecordError(ValueError):
    def __init__(self, path: Path, problem: str) -> None:
        super().__init__(f"Run record {path} {problem}. Delete it and run again.")


def cover(
    folder: Path, replications: int, per_job: int, planned: Iterable[range] = ()
) -> list[range]:
    """Return batches that hold the first `replications`, preferring those on disk or planned."""
    names = (FILE_NAME.fullmatch(path.name) for path in folder.glob("*.json"))
    stored = [range(int(name[1]), int(name[2])) for name in names if name] + list(planned)
    batches, position = [], 0
    while position < replications:
        holding = [batch for batch in stored if position in batch]
        later = [batch.start for batch in stored if batch.start > position]
        new = range(position, min(position + per_job, replications, *later))
        batches.append(max(holding, key=lambda batch: (batch.stop, -batch.start), default=new))
        position = batches[-1].stop
    return batches


def path_of(folder: Path, batch: range) -> Path:
    return folder / f"{batch.start}-{batch.stop}.json"


def write(path: Path, identity: dict[str, Any], batch: range, rows: list[Row]) -> None:
    record = {"format": FORMAT, "version": VERSION, "identity": identity}
    record |= {"start": batch.start, "stop": batch.stop, "checksum": digest(rows), "rows": rows}
    with atomically(path) as partial:
        partial.write_text(json.dumps(record))


def read(folder: Path, batch: range) -> list[Row]:
    path = path_of(folder, batch)
    try:
        record = json.loads(path.read_bytes())
        if record["format"] != FORMAT or record["version"] > VERSION:
            problem = f"has format {record['format']!r}, version {record['version']}"
        elif digest(record["identity"]) != folder.name:
            problem = "comes from other settings or other code"
        elif range(record["start"], record["stop"]) != batch or len(record["rows"]) != len(batch):
            problem = "holds other macro-replications than its name says"
        elif digest(record["rows"]) != record["checksum"]:
            problem = "was altered after it was written"
        else:
            return record["rows"]
    except (OSError, ValueError, KeyError, TypeError) as error:
        problem = f"is truncated, or is not a run record ({error!r})"
    raise RecordError(path, problem)


def read_first(folder: Path, replications: int) -> list[Row]:
    rows: list[Row] = []
    for batch in cover(folder, replications, replications):
        rows += read(folder, batch)[len(rows) - batch.start :]
    return rows[:replications]
