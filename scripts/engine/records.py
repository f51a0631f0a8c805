"""Run records: the results of a batch of macro-replications. See docs/formats.md.

A record lives at runs/EXPERIMENT/NAME/DIGEST/START-STOP.json, where DIGEST is that of everything
that determines its numbers. So a record never goes out of date: new settings make a new folder.
"""

import contextlib
import json
import math
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from .files import atomically
from .planning.code import digest

FORMAT, VERSION = "mlmc_core.run", 1
FILE_NAME = re.compile(r"(0|[1-9]\d*)-([1-9]\d*)\.json")
ROUNDING = 1e-6  # another processor may give a simulator's outputs other last digits
Row = dict[str, Any]


class Origin(NamedTuple):
    """What made a record."""

    identity: dict[str, Any]
    files: dict[str, str]
    """A digest of each file of the code, so that a later run can say what changed."""
    witness: list[float] | None = None
    """A user's simulator gave these outputs at a few fixed calls."""


class RecordError(ValueError):
    def __init__(self, path: Path, problem: str) -> None:
        super().__init__(f"Run record {path} {problem}. Delete it and run again.")


def _stored(folder: Path) -> list[range]:
    names = (FILE_NAME.fullmatch(path.name) for path in sorted(folder.glob("*.json")))
    return [range(int(name[1]), int(name[2])) for name in names if name]


def held(folder: Path) -> set[int]:
    """Return the macro-replications that a folder holds."""
    return {index for batch in _stored(folder) for index in batch}


def cover(
    folder: Path, replications: int, per_job: int, planned: Iterable[range] = (), start: int = 0
) -> list[range]:
    """Return batches that hold `start` to `replications`, preferring those on disk or planned."""
    stored = [*_stored(folder), *planned]
    batches, position = [], start
    while position < replications:
        holding = [batch for batch in stored if position in batch]
        later = [batch.start for batch in stored if batch.start > position]
        new = range(position, min(position + per_job, replications, *later))
        batches.append(max(holding, key=lambda batch: (batch.stop, -batch.start), default=new))
        position = batches[-1].stop
    return batches


def path_of(folder: Path, batch: range) -> Path:
    return folder / f"{batch.start}-{batch.stop}.json"


def identity_of(described: Any) -> Any:
    """Leave out each `at`. It tells a job where its files lie, and that changes no result."""
    if not isinstance(described, dict):
        return described
    return {key: identity_of(value) for key, value in described.items() if key != "at"}


def write(path: Path, batch: range, rows: list[Row], origin: Origin) -> None:
    record = {"format": FORMAT, "version": VERSION, **origin._asdict()}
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


def read_first(folder: Path, replications: int, start: int = 0) -> list[Row]:
    """Return macro-replications `start` to `replications`, each once."""
    rows: list[Row] = []
    for batch in cover(folder, replications, replications, start=start):
        rows += read(folder, batch)[start + len(rows) - batch.start :]
    return rows[: replications - start]


def origin(folder: Path) -> Origin | None:
    """Return the origin of a folder's records, if one can be read."""
    for batch in _stored(folder):
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads(path_of(folder, batch).read_bytes())
            if record["version"] <= VERSION and digest(record["identity"]) == folder.name:
                return Origin(record["identity"], record.get("files", {}), record.get("witness"))
    return None


def require_same_simulator(folder: Path, witness: list[float] | None) -> None:
    """Refuse to pool a folder's records with those of a simulator that gave `witness`."""
    stored = origin(folder)
    if witness and stored and stored.witness:
        pairs = zip(stored.witness, witness, strict=False)
        if not all(math.isclose(*pair, rel_tol=ROUNDING) for pair in pairs):
            sys.exit(
                f"The same calls give other outputs than they did for the records in {folder}. The "
                "simulator probably reads or imports a file that has changed, and is not watched. "
                "List that file in `depends_on`, and the example is simulated afresh."
            )
