"""A sampler for users' simulators: with an executor, a cache and a progress bar.

Outputs are handed out in a fixed order, so neither the executor nor the cache can change a result.
"""

import itertools
import os
import pickle
import queue
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from dataclasses import dataclass
from time import perf_counter

import numpy as np
from tqdm import tqdm

from ..checks import Array, Seed, integer_seed
from ..errors import ConvergenceWarning
from ..models.simulators import Simulator
from .cache import Cache
from .sampler import Batch, Sampler, Step

TASK_SECONDS = 0.1  # long enough to hide an executor's overhead, short enough to lose in a crash
FIRST_TASKS_IN_FLIGHT, MAX_TASKS_IN_FLIGHT = 8, 2048
BATCHES_IN_MEMORY = 32
LONG_RUN_SECONDS = 3600


@dataclass(frozen=True)
class Task:
    """Entries start:stop of a batch's flattened outputs."""

    batch: Batch
    outputs: Array
    start: int
    stop: int


def timed_outputs(
    simulator: Simulator, points: Array, noise: Array, start: int, stop: int
) -> tuple[Array, float]:
    began = perf_counter()
    return simulator.outputs(points, noise, start, stop), perf_counter() - began


def _check_executor(executor: Executor | None, simulator: Simulator) -> None:
    if executor is not None and not isinstance(executor, Executor):
        raise ValueError(
            "executor must be a concurrent.futures.Executor (for Dask, client.get_executor()); "
            f"got {executor!r}"
        )
    if isinstance(executor, ProcessPoolExecutor):
        try:
            pickle.dumps(simulator)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise ValueError(
                "executor is a process pool, so the simulator must be a function at the top level "
                f"of a module, or something else that pickles: {error}"
            ) from None


class Runner(Sampler):
    def __init__(
        self,
        simulator: Simulator,
        rng: Seed,
        executor: Executor | None = None,
        cache: str | os.PathLike[str] | None = None,
        progress: bool = False,
    ) -> None:
        _check_executor(executor, simulator)
        self._executor = executor
        self._cache = None if cache is None else Cache(cache, simulator, rng)
        super().__init__(simulator, self._cache.seed if self._cache else integer_seed(rng))
        self._task_size, self._window = 1, FIRST_TASKS_IN_FLIGHT
        self._began, self._simulated, self._warned = perf_counter(), 0, False
        watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._bar = None
        if progress and watched:
            self._bar = tqdm(unit=" outputs", unit_scale=True, delay=2, leave=False)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        if self._cache:
            self._cache.close()

    def expect(self, total_cost: float) -> None:
        """Take note of the projected cost, and warn once if it means a very long wait."""
        if self._bar is not None:
            self._bar.total = max(total_cost, self.cost)
        elapsed = perf_counter() - self._began
        remaining = (total_cost - self.cost) * elapsed / max(self._simulated, 1)
        if self._simulated and elapsed > 2 and remaining > LONG_RUN_SECONDS and not self._warned:
            self._warned = True
            message = (
                f"The projected cost is about {total_cost:.2g} simulator outputs, or "
                f"{remaining / 3600:.2g} more hours at this pace. The run goes on."
            )
            warnings.warn(message, ConvergenceWarning, stacklevel=5)

    def planned(self, name: str, number: int, plan: Callable[[], list[Step]]) -> list[Step]:
        return self._cache.planned(name, number, plan) if self._cache else plan()

    def tables(self, batches: Iterable[Batch]) -> Iterator[tuple[Batch, Array]]:
        batches = iter(batches)
        wave_size = 1 if self._executor is None else BATCHES_IN_MEMORY
        while wave := list(itertools.islice(batches, wave_size)):
            tables = [np.empty(batch.cost) for batch in wave]
            tasks = itertools.chain.from_iterable(map(self._tasks, wave, tables))
            if self._executor is None:
                for task in tasks:
                    self._receive(task, *timed_outputs(self.simulator, *self._arguments(task)))
            else:
                self._run_parallel(self._executor, tasks)
            for batch, table in zip(wave, tables, strict=True):
                self.cost += batch.cost
                yield batch, table.reshape(-1, len(batch.points), 1)

    def _tasks(self, batch: Batch, outputs: Array) -> Iterator[Task]:
        gaps = [[0, batch.cost]]
        if self._cache:
            is_missing = np.ones(batch.cost, dtype=bool)
            for start, values in self._cache.stored(batch):
                outputs[start : start + len(values)] = values[:, 0]
                is_missing[start : start + len(values)] = False
            gaps = (
                np.flatnonzero(np.diff(is_missing, prepend=False, append=False))
                .reshape(-1, 2)
                .tolist()
            )
            self._advance(batch.cost - sum(stop - start for start, stop in gaps))
        for start, stop in gaps:
            while start < stop:
                end = min(start + self._task_size, stop) if self.simulator.splittable else stop
                yield Task(batch, outputs, start, end)
                start = end

    def _arguments(self, task: Task) -> tuple[Array, Array, int, int]:
        size = len(task.batch.points)
        first, skipped = divmod(task.start, size)
        noise = task.batch.noise[first : -(-task.stop // size)]
        points = self.simulator.box.from_unit(task.batch.points)
        return points, noise, skipped, skipped + task.stop - task.start

    def _receive(self, task: Task, values: Array, seconds: float) -> None:
        task.outputs[task.start : task.stop] = values
        if self._cache:
            self._cache.store(task.batch, task.start, values[:, None], (), {})
        fitting = TASK_SECONDS * len(values) / max(seconds, 1e-9)
        self._task_size = max(1, int(min(fitting, max(4 * len(values), self._task_size))))
        self._simulated += len(values)
        self._advance(len(values))

    def _advance(self, outputs: int) -> None:
        if self._bar is not None:
            self._bar.update(outputs)

    def _run_parallel(self, executor: Executor, tasks: Iterable[Task]) -> None:
        waiting = iter(tasks)
        running: dict[Future[tuple[Array, float]], Task] = {}
        finished: queue.SimpleQueue[Future[tuple[Array, float]]] = queue.SimpleQueue()
        try:
            while True:
                for task in itertools.islice(waiting, self._window - len(running)):
                    future = executor.submit(timed_outputs, self.simulator, *self._arguments(task))
                    running[future] = task
                    future.add_done_callback(finished.put)
                if not running:
                    return
                future = finished.get()
                self._receive(running.pop(future), *future.result())
                # An executor does not say how many workers it has, so widen as results arrive.
                self._window = min(self._window + 1, MAX_TASKS_IN_FLIGHT)
        finally:
            for future in running:
                future.cancel()
            for future, task in running.items():
                if future.done() and not future.cancelled() and not future.exception():
                    self._receive(task, *future.result())
