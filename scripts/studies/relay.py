"""What a Dask worker does for a study: it hands each task to a process of the simulator's own.

A worker is no place for a simulator. It may not have children, its tasks are not in the main
thread and share its global state, and it is taken for dead while compiled code holds the GIL.

These functions are sent by value, so they use nothing of this project, which a worker may be unable
to import. They keep their state on the worker. serve.py is the other end.
"""

import contextlib
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import CancelledError
from typing import Any

POLL_SECONDS = 0.2
SIGNAL_SECONDS = 0.5  # ample for a queue to signal all the processes of a job
TIDYING_SECONDS = 5  # for a process that is told to end, before it is killed


def call(run: str, arguments: list[str], paths: dict[str, str], request: bytes) -> bytes:
    """Give the reply of this thread's process for this run of a study.

    `arguments` start one, and the study's search `paths` go ahead of the worker's.
    """
    from distributed import get_worker

    worker = get_worker()
    idle, key = _idle(worker), (run, threading.get_ident())
    for other, (process, _) in list(idle.items()):
        if process.poll() is not None:  # it was not needed for a long time
            idle.pop(other, None)
    process, connection = idle.pop(key, None) or _start(arguments, paths)
    try:
        reply = _exchange(worker, process, connection, request)
    except CancelledError:
        process.send_signal(signal.SIGINT)
        _end(process, connection)
        raise
    except (EOFError, OSError):
        _end(process, connection)
        # The end of a walltime may reach that process just before this worker. That is no crash:
        # the worker dies here, and the call is repeated on another.
        time.sleep(SIGNAL_SECONDS)
        raise ChildProcessError(_describe(process.returncode)) from None
    idle[key] = process, connection
    return reply


def release(run: str, dask_worker: Any) -> None:
    """End the processes of a run that is over, on a worker that outlives it."""
    idle = _idle(dask_worker)
    for key in list(idle):
        if key[0] == run and (child := idle.pop(key, None)):
            threading.Thread(target=_end, args=child).start()  # this is the worker's event loop


def _idle(worker: Any) -> dict[tuple[str, int], Any]:
    return vars(worker).setdefault("mlmc_idle_processes", {})


def _start(arguments: list[str], paths: dict[str, str]) -> tuple["subprocess.Popen[bytes]", Any]:
    environment = dict(os.environ)
    for name, folders in paths.items():
        environment[name] = os.pathsep.join(filter(None, [folders, environment.get(name)]))
    ours, theirs = multiprocessing.Pipe()
    with theirs:
        command = [sys.executable, "-P", *arguments, str(theirs.fileno())]
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, env=environment, pass_fds=[theirs.fileno()]
        )
    return process, ours


def _exchange(
    worker: Any, process: "subprocess.Popen[bytes]", connection: Any, request: bytes
) -> bytes:
    connection.send_bytes(request)
    while not connection.poll(POLL_SECONDS):
        if process.poll() is not None:  # its own children may be holding the connection open
            raise EOFError
        # Dask lets a cancelled task run on, but marks it. So it does if the study is killed.
        task = worker.state.tasks.get(worker.get_current_task())
        if task is None or task.state == "cancelled":
            raise CancelledError
    return connection.recv_bytes()


def _end(process: "subprocess.Popen[bytes]", connection: Any) -> None:
    connection.close()
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(TIDYING_SECONDS)
    process.kill()
    process.wait()


def _describe(status: int) -> str:
    return f"signal {-status} ({signal.strsignal(-status)})" if status < 0 else f"status {status}"
