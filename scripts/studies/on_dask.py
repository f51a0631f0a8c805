"""A study's calls on Dask. They outlast its workers, and never wait for ever."""

import contextlib
import ipaddress
import logging
import pickle
import signal
import threading
import time
import urllib.parse
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, InvalidStateError
from functools import partial
from pathlib import Path
from typing import Any

from mlmc_core import SimulationError
from mlmc_core.workflow import CORE

from . import Study, relay, serve, tls

DEFAULT_WAIT_SECONDS = 3600
NOTICE_SECONDS = 10  # a shorter gap is usually a worker that is starting
POLL_SECONDS = 0.5

logger = logging.getLogger("mlmc_core.studies")


@contextlib.contextmanager
def executor(simulator: Study, settings: Study, folder: Path, part: str) -> Iterator[Executor]:
    """Connect to the scheduler that the settings name, or start one with workers in the queue."""
    try:
        import distributed

        if "cluster" in settings:
            from . import cluster
    except ImportError as error:
        raise ValueError(f"dask needs the package's `dask` extra: {error}") from None
    wait = settings.get("wait", DEFAULT_WAIT_SECONDS)
    with contextlib.ExitStack() as stack:
        stack.enter_context(tls.errors_kept_apart())
        if "cluster" in settings:
            # The study's own walltime, or a closed terminal, must leave no job and no key.
            for number in (signal.SIGTERM, signal.SIGHUP):
                if signal.getsignal(number) == signal.SIG_DFL:
                    signal.signal(number, signal.default_int_handler)
                    stack.callback(signal.signal, number, signal.SIG_DFL)
            jobs = stack.enter_context(cluster.started(settings, folder, part))
            client = stack.enter_context(distributed.Client(jobs.cluster))
            stack.enter_context(_repeating(jobs.replace_ended))
            advice = "Its jobs were still in the queue, or else their logs say why they failed."
        else:
            client = stack.enter_context(_connected(settings["scheduler"]))
            advice = f"Start some for {settings['scheduler']}."
        remote = OnDask(client, simulator, wait, advice)
        if "cluster" not in settings:
            stack.callback(remote.release_processes)
        stack.enter_context(_repeating(remote.check_workers))
        yield remote


def is_exposed(address: str) -> bool:
    """Whether a scheduler is on another machine, and is reached without TLS."""
    parts = urllib.parse.urlsplit(address if "://" in address else f"tcp://{address}")
    if parts.scheme in ("tls", "wss") or parts.hostname == "localhost":
        return False
    try:
        return not ipaddress.ip_address(parts.hostname or "").is_loopback
    except ValueError:
        return True


def _connected(address: str) -> Any:
    import distributed

    if is_exposed(address):
        message = (
            f"The scheduler {address} has no authentication: anyone who reaches it can run code "
            "on its workers, and change this study's outputs. Use a tls:// address."
        )
        logger.warning(message)  # now, since warnings are shown when the study ends
        warnings.warn(message, stacklevel=1)
    try:
        return distributed.Client(address)
    except (OSError, TypeError, RuntimeError) as error:  # the last two are for missing keys
        message = f"Dask's scheduler {address} cannot be reached: {error}."
        if address.startswith("tls"):
            message += " Dask's configuration must name its keys, under distributed.comm.tls."
        raise ValueError(message) from None


@contextlib.contextmanager
def _repeating(action: Callable[[], None]) -> Iterator[None]:
    done = threading.Event()

    def repeat() -> None:
        while not done.wait(POLL_SECONDS):
            action()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _by_value(function: Callable[..., Any]) -> Any:
    """A copy of one of relay.py's functions, which Dask sends whole and not by its name."""
    import cloudpickle  # type: ignore[import-untyped]

    cloudpickle.register_pickle_by_value(relay)
    return pickle.loads(cloudpickle.dumps(function))


class OnDask(Executor):
    """An executor that repeats the calls of lost workers, and gives up if there are none."""

    def __init__(self, client: Any, simulator: Study, wait: float, advice: str) -> None:
        import dask

        # A simulator's process is given as many lives as Dask gives a worker.
        self._retries = dask.config.get("distributed.scheduler.allowed-failures")
        self._client = client
        self._executor = client.get_executor(pure=False, retries=self._retries)
        self._simulator, self._run = simulator, uuid.uuid4().hex
        self._relay = _by_value(relay.call)
        self._start = [str(CORE / "workflow" / "job.py"), serve.MODULE, str(Path.cwd())]
        self._wait, self._advice = wait, advice
        self._pending: set[Future[Any]] = set()
        self._finished = 0
        self._stalled_since: float | None = None
        self._has_told = False

    def submit(
        self, function: Callable[..., Any], /, *arguments: Any, **options: Any
    ) -> Future[Any]:
        future: Future[Any] = Future()
        self._pending.add(future)
        future.add_done_callback(self._pending.discard)
        # As bytes, since only a process that has loaded the model can unpickle a task.
        task = pickle.dumps((function, arguments, options))
        self._send(pickle.dumps((self._simulator, task)), future)
        return future

    def _send(self, task: bytes, future: Future[Any]) -> None:
        attempt = self._executor.submit(self._relay, self._run, self._start, task)

        def pass_on_cancellation(_: Future[Any]) -> None:
            if future.cancelled():
                attempt.cancel()

        future.add_done_callback(pass_on_cancellation)
        attempt.add_done_callback(partial(self._settle, task, future, self._finished))

    def _settle(
        self, task: bytes, future: Future[Any], finished_before: int, attempt: Future[Any]
    ) -> None:
        from distributed import KilledWorker

        with contextlib.suppress(InvalidStateError):  # it was called off meanwhile
            if attempt.cancelled():
                future.set_exception(ConnectionError("Dask's scheduler was lost."))
            elif (error := attempt.exception()) is None:
                self._finished += 1
                _deliver(attempt.result(), future)
            elif isinstance(error, ChildProcessError):
                message = (
                    f"The simulator's process ended with {error}, in the last of "
                    f"{self._retries + 1} tries on Dask. Either it crashes or runs out of memory, "
                    "or a worker lacks this project or its packages. The workers' logs say which."
                )
                future.set_exception(SimulationError(message))
            elif not isinstance(error, KilledWorker):
                future.set_exception(error)
            elif self._finished > finished_before and not future.done():
                # Dask blames every task that a lost worker held, even at the end of a walltime.
                self._send(task, future)
            else:
                message = (
                    f"{error.allowed_failures + 1} of Dask's workers died in turn, and no call "
                    "finished meanwhile. Either their jobs run out of memory, or one call takes "
                    "longer than the workers' walltime."
                )
                future.set_exception(SimulationError(message))

    def check_workers(self) -> None:
        """Say so when calls wait without any worker, and fail them once that has lasted."""
        if not self._pending or self._has_workers():
            self._stalled_since, self._has_told = None, False
            return
        if self._stalled_since is None:
            self._stalled_since = time.monotonic()
        seconds = time.monotonic() - self._stalled_since
        if seconds >= min(NOTICE_SECONDS, self._wait / 2) and not self._has_told:
            logger.info(f"Dask has no worker. Waiting up to {self._wait:g} s for one (dask.wait).")
            self._has_told = True
        if seconds >= self._wait:
            message = (
                f"Dask has had no worker for {self._wait:g} s. {self._advice} To wait longer, "
                "raise dask.wait. The calls that finished are in the cache."
            )
            for future in self._pending.copy():
                with contextlib.suppress(InvalidStateError):
                    future.set_exception(TimeoutError(message))

    def release_processes(self) -> None:
        """End the simulator's processes on workers that outlive the study."""
        if self._client.status == "running":
            with contextlib.suppress(OSError):  # they also end by themselves, once long idle
                self._client.run(_by_value(relay.release), self._run, on_error="ignore")

    def _has_workers(self) -> bool:
        try:
            return bool(self._client.nthreads())
        except Exception:  # Dask raises many kinds while its scheduler is out of reach
            return False


def _deliver(reply: bytes, future: Future[Any]) -> None:
    try:
        result, error = pickle.loads(reply)
    except Exception as unreadable:  # raised in a callback, it would leave the study waiting
        result, error = None, unreadable
    if error is None:
        future.set_result(result)
    else:
        future.set_exception(error)
