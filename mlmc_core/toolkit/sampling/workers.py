"""Running tasks on an executor, and leaving none of them running."""

import contextlib
import itertools
import multiprocessing
import os
import pickle
import queue
import sys
import tempfile
import traceback
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter
from typing import Any, TypeVar

from mlmc_core.arrays import Array
from mlmc_core.errors import SimulationError

from ..models import processes
from ..models.outputs import Outputs, Policy
from ..models.simulators import Simulator

MAX_TASKS_IN_FLIGHT = 2048  # an executor does not say how many workers it has
BROKEN = (
    "The executor's workers died. Either the simulator crashed its process, or they could not "
    "import it. A function typed in a notebook or after python -c reaches only workers that are "
    "forked: put it in a module and import it from there. A script must start its run under "
    "if __name__ == '__main__'."
)
KILLED = (
    "{} of Dask's workers died in turn on the same calls. Either the simulator crashes its process "
    "or runs out of memory, or the workers reached their walltime. Their logs say which."
)
Tag = TypeVar("Tag")


@dataclass(frozen=True)
class Work:
    """Some calls, with all that a worker needs to make them."""

    simulator: Simulator
    points: Array
    noise: Array
    start: int
    stop: int
    policy: Policy

    def __call__(self) -> tuple[Outputs, float]:
        """Make the calls, and give their outputs and the seconds that they took."""
        began = perf_counter()
        outputs = self.simulator.run(self.points, self.noise, self.start, self.stop, self.policy)
        return outputs, perf_counter() - began


def check(executor: Executor | None, simulator: Simulator) -> None:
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


def run_all(
    executor: Executor | None,
    tasks: Iterable[tuple[Tag, Work]],
    receive: Callable[[Tag, Outputs, float], None],
) -> None:
    """Hand each result to `receive` as it arrives. If that raises, the others are called off."""
    if executor is None:
        for tag, work in tasks:
            receive(tag, *work())
        return
    waiting, stop_file = iter(tasks), Path(tempfile.gettempdir(), f"mlmc-stop-{uuid.uuid4().hex}")
    running: dict[Future[tuple[Outputs, float]], Tag] = {}
    finished: queue.SimpleQueue[Future[tuple[Outputs, float]]] = queue.SimpleQueue()
    try:
        while True:
            for tag, work in itertools.islice(waiting, MAX_TASKS_IN_FLIGHT - len(running)):
                future = executor.submit(_on_worker, work, stop_file, os.getpid())
                running[future] = tag
                future.add_done_callback(finished.put)
            if not running:
                return
            future = finished.get()
            receive(running.pop(future), *future.result())
    except BrokenExecutor as error:
        raise SimulationError(BROKEN) from error
    except Exception as error:
        if (dask := _dask()) and isinstance(error, dask.KilledWorker):
            raise SimulationError(KILLED.format(error.allowed_failures + 1)) from error
        raise
    finally:
        for future in _called_off(list(running), stop_file):
            with contextlib.suppress(SimulationError):  # one is already on its way to the user
                receive(running[future], *future.result())


def _called_off(futures: list[Future[Tag]], stop_file: Path) -> Iterator[Future[Tag]]:
    """Cancel what waits, and tell what runs to stop. Give those that had finished."""
    # The latest go first, or a worker that is set free would start them.
    busy = [future for future in reversed(futures) if not future.cancel() and not future.done()]
    if busy:
        stop_file.touch()

    def tidy(_: Future[Tag]) -> None:
        if all(future.done() for future in busy):
            stop_file.unlink(missing_ok=True)

    for future in busy:
        future.add_done_callback(tidy)
    return (f for f in futures if f.done() and not f.cancelled() and not f.exception())


def _on_worker(work: Work, stop_file: Path, sender: int) -> tuple[Outputs, float]:
    parent = multiprocessing.parent_process()
    if parent and parent.pid == sender:
        processes.end_with_parent()  # or a pool's workers would go on after the run was killed
    # A file reaches this machine's threads and processes. Dask's workers may be on another.
    token = processes.is_called_off.set(lambda: stop_file.exists() or _is_cancelled_on_dask())
    try:
        processes.stop_if_asked()
        outputs, seconds = work()
    finally:
        processes.is_called_off.reset(token)
    if outputs.error and outputs.error.__cause__ and sender != os.getpid():
        outputs.error.add_note("".join(traceback.format_exception(outputs.error.__cause__)))
    return outputs, seconds


def _is_cancelled_on_dask() -> bool:
    """Dask lets a cancelled task run on, but its worker marks it. So it does if the client dies."""
    if not (dask := _dask()):
        return False
    try:
        worker = dask.get_worker()
        return worker.state.tasks[worker.get_current_task()].state == "cancelled"
    except (ValueError, KeyError):  # this thread is not one of Dask's
        return False


def _dask() -> Any:
    """Give Dask's package if it is in use. It is optional, and slow to import."""
    return sys.modules.get("distributed")
