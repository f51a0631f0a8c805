"""A queue that ends a job by killing every process of its session, as PBS does."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import psutil
from helpers import ROOT

JOB = """
from pathlib import Path
from mlmc_core.toolkit.models import processes
def wait(process, deadline, plain_wait=processes._wait):
    print(process.pid, flush=True)  # by now the watchdog has been told
    return plain_wait(process, deadline)
processes._wait = wait
processes.run(["sleep", "600"], Path(), 600, repr)
"""


def members(session):
    for pid in psutil.pids():
        with contextlib.suppress(OSError):
            if os.getsid(pid) == session:
                yield pid


def is_running(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_a_program_ends_with_the_session_that_started_it():
    command = [sys.executable, "-c", JOB]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, start_new_session=True) as job:
        program = psutil.Process(int(job.stdout.readline()))
        # The job's own process goes last, so that none of the others can react to its end.
        for pid in sorted(members(job.pid), key=lambda pid: pid == job.pid):
            os.kill(pid, signal.SIGKILL)
    try:
        deadline = time.monotonic() + 20
        while is_running(program):
            assert time.monotonic() < deadline
            time.sleep(0.05)
    finally:
        with contextlib.suppress(psutil.NoSuchProcess):
            program.kill()
