"""A run's outputs, failures and steps on disk, as they arrive."""

import dataclasses
import os
from collections.abc import Callable

import numpy as np

from mlmc_core.arrays import Array
from mlmc_core.errors import CacheError

from ..checks import Seed
from ..models.simulators import Simulator
from . import ownership
from .cache_file import CacheFile
from .repeats import Verdict
from .sampler import Batch, Step

FEWEST_REPLICATIONS = 2  # of a level that another estimator began: fewer show no variance

PLANS = "3/"  # begins the name of each plan of this estimator; the second release used no prefix


class Cache:
    def __init__(
        self, path: str | os.PathLike[str], simulator: Simulator, rng: Seed, mended: bool = False
    ) -> None:
        self.file, self._simulator = CacheFile(path), simulator
        try:
            self.seed, self.notes = ownership.claim(self.file, simulator, rng, mended)
        except BaseException:
            self.file.close()
            raise
        self.names: tuple[str, ...] | None = None
        """The outputs' names, none for a plain number, or None until there is an output."""
        if self.file.query("SELECT 1 FROM outputs LIMIT 1"):
            self.names = tuple(self.file.header().get("outputs", ()))
        # What was checked, or stored by an earlier release or another method, is never discarded.
        query = "SELECT coalesce(max(rowid), 0) FROM outputs WHERE ? OR stream NOT LIKE 'level/%'"
        ((self._trusted,),) = self.file.query(query, bool(self.verdict()))
        self._designed = {key for (key,) in self.file.query("SELECT stream FROM designs")}

    def close(self) -> None:
        self.file.close()

    def verdict(self) -> Verdict | None:
        """Give the result of the check that the simulator repeats, if there has been one."""
        stored = self.file.header().get("repeats")
        return Verdict(*stored) if stored else None

    def record_verdict(self, verdict: Verdict) -> None:
        self.file.update_header({"repeats": dataclasses.astuple(verdict)})

    def discard_unchecked(self) -> None:
        with self.file.writing() as db:
            db.execute("DELETE FROM outputs WHERE rowid > ?", (self._trusted,))
            ownership.forget_spot_checks(db)

    def discard_all(self) -> None:
        """Forget every output, and so their names."""
        with self.file.writing() as db:
            db.execute("DELETE FROM outputs")
            ownership.forget_spot_checks(db)
        self.names = None

    def require_writable(self) -> None:
        if self.file.is_copy:
            raise CacheError(
                f"cache {self.file.path} is read-only, and lacks outputs that this run needs. "
                "Copy it to a folder that you can write to."
            )

    def stored(self, batch: Batch) -> list[tuple[int, Array]]:
        """List the start and the outputs of each stored piece of a batch's flattened table."""
        offset, width = batch.first_row * len(batch.points), len(self.names or ()) or 1
        query = "SELECT start, data FROM outputs WHERE stream = ? AND stop > ? AND start < ?"
        pieces = []
        for start, data in self.file.query(query, batch.key, offset, offset + batch.cost):
            values, skipped = np.frombuffer(data, "<f8").reshape(-1, width), max(offset - start, 0)
            pieces.append((start + skipped - offset, values[skipped : offset + batch.cost - start]))
        return pieces

    def failures(self, batch: Batch) -> dict[int, str]:
        offset = batch.first_row * len(batch.points)
        query = "SELECT entry, message FROM failures WHERE stream = ? AND entry >= ? AND entry < ?"
        rows = self.file.query(query, batch.key, offset, offset + batch.cost)
        return {entry - offset: message for entry, message in rows}

    def store(
        self,
        batch: Batch,
        start: int,
        values: Array,
        names: tuple[str, ...],
        failures: dict[int, str],
    ) -> None:
        """`values` are a batch's entries from `start` on, and `failures` are numbered like them."""
        first = batch.first_row * len(batch.points) + start
        if self.names is None and len(failures) < len(values):
            self.names = names
            self.file.update_header({"outputs": names})
        with self.file.writing() as db:
            self._store_design(batch.key, batch.points)
            clear = "DELETE FROM failures WHERE stream = ? AND entry >= ? AND entry < ?"
            db.execute(clear, (batch.key, first, first + len(values)))
            rows = [(batch.key, first + index, message) for index, message in failures.items()]
            db.executemany("INSERT INTO failures VALUES (?, ?, ?)", rows)
            ends = [-1, *sorted(failures), len(values)]
            for low, high in zip(np.add(ends[:-1], 1).tolist(), ends[1:], strict=True):
                if low < high:
                    data = values[low:high].astype("<f8").tobytes()
                    piece = (batch.key, first + low, first + high, data)
                    number = db.execute("INSERT INTO outputs VALUES (?, ?, ?, ?)", piece).lastrowid
                    calls = (batch, start + low, values[low:high])
                    ownership.keep_spot_checks(db, self._simulator, *calls, number or 0)

    def _store_design(self, key: str, points: Array) -> None:
        if key not in self._designed:
            row = (key, len(points), points.astype("<f8").tobytes())
            self.file.db.execute("REPLACE INTO designs VALUES (?, ?, ?)", row)
            self._designed.add(key)

    def planned(self, name: str, number: int, plan: Callable[[], list[Step]]) -> list[Step]:
        """Give a round as it was first planned, so that rounding elsewhere loses no output."""
        name = PLANS + name
        query = "SELECT stream, replications FROM steps WHERE plan = ? AND round = ? ORDER BY rowid"
        if rows := self.file.query(query, name, number):
            return [Step(key, self.file.design(key), count) for key, count in rows]
        steps = (not number and self._inherited()) or plan()
        with self.file.writing() as db:
            for step in steps:
                self._store_design(step.key, step.points)
                row = (name, number, step.key, step.replications)
                db.execute("INSERT INTO steps VALUES (?, ?, ?, ?)", row)
        return steps

    def _inherited(self) -> list[Step]:
        """List the levels of the paper's method or of an earlier release, finest first."""
        query = """
            SELECT stream, max(stop) FROM outputs
            WHERE stream NOT LIKE 'level/%'
                OR stream NOT IN (SELECT stream FROM steps WHERE plan LIKE ?)
            GROUP BY stream
        """
        steps = []
        for key, stop in self.file.query(query, PLANS + "%"):
            points = self.file.design(key)
            steps.append(Step(key, points, max(-(-stop // len(points)), FEWEST_REPLICATIONS)))
        return sorted(steps, key=lambda step: -len(step.points))
