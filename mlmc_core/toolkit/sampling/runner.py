"""A sampler for users' simulators: with an executor, a cache, failures, and a check of repeats.

Outputs are handed out in a fixed order, so neither the executor nor the cache can change a result.
"""

import dataclasses
import functools
import itertools
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mlmc_core.arrays import Array
from mlmc_core.errors import SimulationError

from ..checks import Seed, integer_seed
from ..models.outputs import Names, OutputNamesError, Outputs, Policy, names_problem
from ..models.simulators import STRICT, Simulator
from . import repeats, workers
from .cache import Cache
from .progress import Progress
from .sampler import Batch, Sampler, Step
from .workers import Work

TASK_SECONDS = 0.1  # long enough to hide an executor's overhead, short enough to lose in a crash
OUTPUTS_IN_MEMORY = 2**21  # of the batches that an executor works on at once


@dataclass(frozen=True)
class Failure:
    """A call that was skipped."""

    coordinates: list[float]
    point: dict[str, Any]
    seed: int | None
    message: str


@dataclass
class _Table:
    """A batch's outputs so far."""

    batch: Batch
    pieces: list[tuple[int, Array]] = field(default_factory=list)
    failures: dict[int, str] = field(default_factory=dict)
    is_fresh: bool = False
    """Whether any was simulated in this run."""

    def whole(self, width: int) -> Array:
        table = np.full((self.batch.cost, width), np.nan)
        for start, values in self.pieces:
            table[start : start + len(values)] = values
        return table.reshape(-1, len(self.batch.points), width)


class Runner(Sampler):
    def __init__(
        self,
        simulator: Simulator,
        rng: Seed,
        executor: Executor | None = None,
        cache: str | os.PathLike[str] | None = None,
        progress: bool = False,
        policy: Policy = STRICT,
        mended: bool = False,
    ) -> None:
        workers.check(executor, simulator)
        self._executor, self._policy, self._task_size = executor, policy, 1
        self.cache = None if cache is None else Cache(cache, simulator, rng, mended)
        super().__init__(simulator, self.cache.seed if self.cache else integer_seed(rng))
        self._names: Names | None = self.cache.names if self.cache else None
        self._lone_piece: tuple[Batch, int] | None = None
        """The call that set the names, until another piece bears them out."""
        self._is_abandoned = False
        """Whether the names are in dispute, so that no more outputs may be kept."""
        self._progress = Progress(progress)
        self.warnings = list(self.cache.notes) if self.cache else []
        """The entry point gives these, so that they point at its caller."""
        self.failures: list[Failure] = []
        self.repeats = 0
        """The calls made to check that the simulator repeats. They count in `cost`."""
        self._verdict: repeats.Verdict | None = None
        self._limit_for_repeats, self._single_for = 0, ""

    @property
    def is_repeatable(self) -> bool:
        """This is false once the check of repeats has found two outputs for one call."""
        return not (self._verdict and self._verdict.problem)

    def close(self) -> None:
        self._progress.close()
        if self.cache:
            self.cache.close()

    def check_repeats(self, spending_limit: int) -> None:
        """Ask for the check of repeats after the first outputs, if the limit leaves room."""
        self._limit_for_repeats = spending_limit

    def require_one_output(self, who: str) -> None:
        self._single_for = who

    def expect(self, total_cost: float) -> None:
        self._progress.expect(total_cost)

    def planned(self, name: str, number: int, plan: Callable[[], list[Step]]) -> list[Step]:
        return self.cache.planned(name, number, plan) if self.cache else plan()

    def tables(self, batches: Iterable[Batch]) -> Iterator[tuple[Batch, Array]]:
        first: tuple[Batch, Array] | None = None
        for wave in self._waves(batches):
            tasks = (task for table in wave for task in self._tasks(table))
            workers.run_all(self._executor, tasks, self._receive)
            if self._names is None:
                raise SimulationError(
                    f"All of the first {sum(len(each.failures) for each in wave)} calls failed. "
                    f"{next(iter(wave[0].failures.values()))}"
                )
            self.names = self._names
            if self._single_for and len(self.names) > 1:
                raise ValueError(f"{self._single_for} takes one output, but there are {self.names}")
            for table in wave:
                outputs = table.whole(len(self.names) or 1)
                if not first and self._wants_check(table) and not np.isnan(outputs).all():
                    first = table.batch, outputs.copy()
                self.cost += table.batch.cost
                self.failures += [
                    self._failure(table.batch, *each) for each in sorted(table.failures.items())
                ]
                yield table.batch, outputs
        if first:
            self._check(*first)

    def _waves(self, batches: Iterable[Batch]) -> Iterator[list[_Table]]:
        wave, size = [], 0
        for batch in batches:
            wave.append(_Table(batch))
            size += max(batch.cost * (len(self.names) or 1), batch.noise.size)
            if self._executor is None or size >= OUTPUTS_IN_MEMORY:
                yield wave
                wave, size = [], 0
        if wave:
            yield wave

    def _tasks(self, table: _Table) -> Iterator[tuple[tuple[_Table, int], Work]]:
        batch, is_missing = table.batch, np.ones(table.batch.cost, dtype=bool)
        if self.cache:
            table.pieces += self.cache.stored(batch)
            table.failures |= self.cache.failures(batch) if self._policy.skip else {}
            for start, values in table.pieces:
                is_missing[start : start + len(values)] = False
            is_missing[list(table.failures)] = False
            self._progress.advance(batch.cost - int(is_missing.sum()), simulated=False)
            if is_missing.any():
                self.cache.require_writable()
        points = self.simulator.box.from_unit(batch.points)
        gaps = np.flatnonzero(np.diff(is_missing, prepend=False, append=False)).reshape(-1, 2)
        for start, stop in gaps.tolist():
            while start < stop:
                end = min(start + self._task_size, stop) if self.simulator.splittable else stop
                yield (table, start), self._work(points, batch.noise, start, end, self._policy)
                self._policy = dataclasses.replace(self._policy, watch_global_state=False)
                start = end

    def _work(self, points: Array, noise: Array, start: int, stop: int, policy: Policy) -> Work:
        """Pack only the rows and points that the calls need, since they may have far to travel."""
        row, column = divmod(start, len(points))
        noise, count = noise[row : -(-stop // len(points))], stop - start
        if len(noise) == 1:
            points = points[column : column + count]
            noise, column = noise[:, column : column + count] if noise.ndim == 3 else noise, 0
        return Work(self.simulator, points, noise, column, column + count, policy)

    def _receive(self, place: tuple[_Table, int], outputs: Outputs, seconds: float) -> None:
        (table, start), count = place, len(outputs.values)
        if self._is_abandoned:
            return
        values = outputs.values[:, :1]
        if len(outputs.failures) < count:
            self._check_names(table.batch, start, outputs)
            values = outputs.in_order(self._names or ())
        table.pieces.append((start, values))
        table.is_fresh = True
        table.failures |= {start + index: message for index, message in outputs.failures.items()}
        if self.cache and count:
            self.cache.store(table.batch, start, values, self._names or (), outputs.failures)
        outputs.checked()
        fitting = TASK_SECONDS * count / max(seconds, 1e-9)
        self._task_size = max(1, int(min(fitting, max(4 * count, self._task_size))))
        self._progress.advance(count, simulated=True)

    def _check_names(self, batch: Batch, start: int, outputs: Outputs) -> None:
        """The first outputs set the names. If the very next differ, neither can be trusted."""
        names = outputs.names or ()
        entry = start + next(k for k in itertools.count() if k not in outputs.failures)
        if self._names is None:
            self._names, self._lone_piece = names, (batch, entry)
            return
        if set(names) == set(self._names):
            self._lone_piece = None
            return
        message = f"At {self._place(batch, entry)}, the simulator "
        message += f"{names_problem(names, self._names)}."
        if self._lone_piece and not outputs.error:
            batch, entry = self._lone_piece
            message += f" The odd one may be the first call, at {self._place(batch, entry)}."
            self._is_abandoned = True
            if self.cache:
                self.cache.discard_all()
                message += " The cache keeps neither, so you can run again with it."
        elif self.cache:
            message += " If it is the cache's earlier calls that are wrong, use another path."
        call = self._failure(batch, entry, message)
        raise OutputNamesError(message, call.point, call.seed)

    def _failure(self, batch: Batch, entry: int, message: str) -> Failure:
        unit, noise = batch.call(entry)
        point = self.simulator.box.from_unit(unit)
        named, seed = self.simulator.named(point, noise), self.simulator.seed(noise)
        return Failure(point.tolist(), named, seed, message)

    def _wants_check(self, table: _Table) -> bool:
        """A run is checked at the start, and again if it began serially and goes on in parallel."""
        if self._verdict is None:
            return bool(self._limit_for_repeats)
        return bool(self._executor and table.is_fresh and not self._verdict.covers_parallel)

    def _check(self, batch: Batch, table: Array) -> None:
        """Only the first check counts in the cost, so that resuming cannot change a result."""
        known = self._verdict or (self.cache.verdict() if self.cache else None)
        is_stuck = self.cache and self.cache.file.is_copy
        if not known and (is_stuck or self.cost + repeats.MOST_CALLS > self._limit_for_repeats):
            self._limit_for_repeats = 0
            return
        verdict = known
        if not known or self._verdict:
            again, place = (functools.partial(each, batch) for each in (self._again, self._place))
            verdict = repeats.check(table, again, place, in_parallel=bool(self._executor))
            if verdict.blames_parallel:
                if self.cache:
                    self.cache.discard_unchecked()
                raise SimulationError(repeats.PARALLEL.format(verdict.problem))
            if known:
                verdict = dataclasses.replace(known, covers_parallel=True)
            if self.cache:
                self.cache.record_verdict(verdict)
        assert verdict
        if not self._verdict:
            if verdict.problem:
                self.warnings.append(repeats.UNREPEATABLE.format(verdict.problem))
            self.repeats = verdict.calls
            self.cost += verdict.calls
        self._verdict = verdict

    def _again(self, batch: Batch, entry: int) -> Array:
        points, results = self.simulator.box.from_unit(batch.points), list[Outputs]()
        work = self._work(
            points, batch.noise, entry, entry + 1, Policy(self._policy.retries, skip=True)
        )
        workers.run_all(
            self._executor, [(None, work)], lambda _, outputs, __: results.append(outputs)
        )
        if not results[0].failures:
            self._lone_piece = None  # its names have served a whole batch
            self._check_names(batch, entry, results[0])
        return results[0].in_order(self.names)[0]

    def _place(self, batch: Batch, entry: int) -> str:
        call = self._failure(batch, entry, "")
        return f"{call.point}" + (f" with seed {call.seed}" if call.seed else "")
