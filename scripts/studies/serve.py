"""The process in which a simulator runs beside a Dask worker. relay.py is the other end."""

import contextlib
import os
import pickle
import shlex
import shutil
import signal
import socket
import sys
import time
import traceback
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from mlmc_core.toolkit.models.outputs import Outputs
from mlmc_core.toolkit.models.processes import end_with_parent

from ..engine.user_code import allow_imports_from, load_function
from . import Study
from .relay import SIGNAL_SECONDS

SCRIPT = "scripts/studies/serve.py"  # as job.py knows this one
IDLE_SECONDS = 600  # a study that is killed cannot tell its processes to end


def main(working_directory: str, descriptor: str) -> None:
    """Answer each request with a result and an error, of which one is None."""
    end_with_parent()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a queue's job may ignore it
    allow_imports_from(Path(working_directory))
    os.set_inheritable(int(descriptor), False)
    with (
        Connection(int(descriptor)) as connection,
        contextlib.suppress(EOFError, ConnectionError, KeyboardInterrupt),
    ):
        while connection.poll(IDLE_SECONDS):
            connection.send_bytes(_reply(connection.recv_bytes()))


def _reply(request: bytes) -> bytes:
    try:
        return pickle.dumps((_result(request), None))
    except Exception as error:
        error.add_note(traceback.format_exc())  # pickling drops the traceback
        return pickle.dumps((None, _portable(error)))
    finally:
        sys.stdout.flush()  # the queue will end this process without notice


def program_of(simulator: Study) -> str | None:
    """The file that a command's first word names on this machine, if PATH decides that."""
    words = shlex.shlex(simulator.get("command", ""), posix=True)
    words.whitespace_split, words.commenters = True, ""
    name = words.get_token()
    return shutil.which(name) if name and "/" not in name else None


def _result(request: bytes) -> Any:
    simulator, planned, task = pickle.loads(request)
    if planned and (found := program_of(simulator)) != planned:
        raise ValueError(
            f"The study was planned with {planned}, but {socket.gethostname()} has "
            f"{found or 'no such program'}. Dask's workers must see it at the same path."
        )
    if "model" in simulator:
        load_function(simulator)  # only then can the task be unpickled
    function, arguments, options = pickle.loads(task)
    result = function(*arguments, **options)
    if "command" in simulator and _has_failure(result):
        # The end of a walltime may reach the program just before this process. That is no failure
        # of the simulator's: the worker dies meanwhile, and the call is repeated on another.
        time.sleep(SIGNAL_SECONDS)
    return result


def _has_failure(result: Any) -> bool:
    parts = result if isinstance(result, tuple) else (result,)
    return any(isinstance(each, Outputs) and (each.error or each.failures) for each in parts)


def _portable(error: Exception) -> Exception:
    """The error, or its text if it would not survive the journey."""
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError("".join(traceback.format_exception_only(error)))
