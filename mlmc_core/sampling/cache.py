"""Simulator outputs on disk, in SQLite. docs/formats.md describes the format."""

import json
import os
import sqlite3
from pathlib import Path
from typing import Any

import numpy as np

from ..checks import Array, Seed, integer_seed
from ..errors import CacheError
from ..models.simulators import Simulator
from ..streams import stream
from .fingerprint import definition, surroundings
from .sampler import Batch

APPLICATION_ID = 0x4D4C4D43  # "MLMC"
VERSION = 1
ORDINARY_SPOT_CHECKS = 6  # with the two extreme outputs, a check costs at most 8 calls
SCHEMA = f"""
    BEGIN;
    PRAGMA application_id = {APPLICATION_ID};
    PRAGMA user_version = {VERSION};
    CREATE TABLE header (key TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE outputs (
        stream TEXT, start INTEGER, stop INTEGER, data BLOB NOT NULL, PRIMARY KEY (stream, stop)
    );
    CREATE TABLE witnesses (role TEXT PRIMARY KEY, point TEXT, noise TEXT, output REAL);
    COMMIT;
"""


class Cache:
    def __init__(self, path: str | os.PathLike[str], simulator: Simulator, rng: Seed) -> None:
        self.path, self._simulator = Path(path).expanduser(), simulator
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(self.path, timeout=1)
        except (OSError, sqlite3.Error) as error:
            raise CacheError(f"cache {self.path} cannot be opened as a file: {error}") from None
        try:
            self._check_format()
            self.seed = self._check_owner(rng)
        except BaseException as error:
            self._db.close()
            if isinstance(error, sqlite3.Error):
                raise self._unreadable(error) from None
            raise

    def close(self) -> None:
        self._db.close()

    def fill(self, batch: Batch, outputs: Array) -> list[tuple[int, int]]:
        """Copy what is stored of a batch into `outputs`, and return the ranges still missing."""
        offset = batch.first_row * len(batch.points)
        query = "SELECT start, stop, data FROM outputs WHERE stream = ? AND stop > ? ORDER BY stop"
        gaps, position = [], 0
        try:
            for start, stop, data in self._db.execute(query, (batch.key, offset)):
                low, high = max(start - offset, position), min(stop - offset, batch.cost)
                if low >= batch.cost:
                    break
                if low > position:
                    gaps.append((position, low))
                outputs[low:high] = np.frombuffer(data, "<f8")[low + offset - start :][: high - low]
                position = high
        except (sqlite3.Error, ValueError) as error:
            raise self._unreadable(error) from None
        return [*gaps, (position, batch.cost)] if position < batch.cost else gaps

    def store(self, batch: Batch, start: int, values: Array) -> None:
        first = batch.first_row * len(batch.points) + start
        with self._db:
            record = (batch.key, first, first + len(values), values.astype("<f8").tobytes())
            number = self._db.execute("INSERT INTO outputs VALUES (?, ?, ?, ?)", record).lastrowid
            for role, index in self._new_spot_checks(values, number or 0).items():
                row, column = divmod(start + index, len(batch.points))
                point = self._simulator.box.from_unit(batch.points[column])
                call = json.dumps(point.tolist()), json.dumps(batch.noise[row].tolist())
                insert = "REPLACE INTO witnesses VALUES (?, ?, ?, ?)"
                self._db.execute(insert, (role, *call, values[index]))

    def _new_spot_checks(self, values: Array, number: int) -> dict[str, int]:
        """Calls from all over the run, and its extreme outputs, which show any rare event."""
        known = dict(self._db.execute("SELECT role, output FROM witnesses"))
        roles = {str(number % ORDINARY_SPOT_CHECKS): int(stream(number).integers(len(values)))}
        if values.max() > known.get("largest", -np.inf):
            roles["largest"] = int(values.argmax())
        if values.min() < known.get("smallest", np.inf):
            roles["smallest"] = int(values.argmin())
        return roles

    def _check_format(self) -> None:
        # The lock is held until close() and dies with the process, so SIGKILL leaves none.
        self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
        self._db.execute("BEGIN EXCLUSIVE")
        self._db.commit()
        if not self._db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            self._db.executescript(SCHEMA)
        if self._db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
            raise CacheError(f"{self.path} is not an mlmc_core cache; choose another path")
        (version,) = self._db.execute("PRAGMA user_version").fetchone()
        if version > VERSION:
            raise CacheError(f"cache {self.path} has format {version}; upgrade mlmc_core")

    def _check_owner(self, rng: Seed) -> int:
        stored = {key: json.loads(text) for key, text in self._db.execute("SELECT * FROM header")}
        current: dict[str, Any] = {
            "bounds": self._simulator.domain(),
            "seed": stored["seed"] if rng is None and stored else integer_seed(rng),
            "model": definition(self._simulator),
            "surroundings": surroundings(self._simulator),
        }
        if self._db.execute("SELECT 1 FROM outputs").fetchone():
            for key in ("bounds", "seed", "model"):
                if stored[key] != current[key]:
                    raise self._foreign(f"{key} {stored[key]}, not {current[key]}")
            if stored["surroundings"] != current["surroundings"] or not current["surroundings"]:
                self._spot_check()
        with self._db:
            rows = [(key, json.dumps(value)) for key, value in current.items()]
            self._db.executemany("REPLACE INTO header VALUES (?, ?)", rows)
        return current["seed"]

    def _spot_check(self) -> None:
        """Something that the model reads has changed. Find out whether its outputs have."""
        query = "SELECT DISTINCT point, noise, output FROM witnesses"
        for point, noise, stored in self._db.execute(query).fetchall():
            call = np.array([json.loads(point)]), np.array([json.loads(noise)])
            (output,) = self._simulator.outputs(*call, 0, 1)
            if not np.isclose(output, stored, rtol=1e-13, atol=0):
                raise self._foreign(f"another model: it gave {stored} at {point}, and now {output}")

    def _foreign(self, difference: str) -> CacheError:
        return CacheError(
            f"cache {self.path} comes from a run with {difference}. Use another path, or delete it."
        )

    def _unreadable(self, error: Exception) -> CacheError:
        if "locked" in str(error):
            return CacheError(f"cache {self.path} is in use by another run")
        return CacheError(f"{self.path} is not a readable mlmc_core cache: {error}")
