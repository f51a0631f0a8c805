"""A study's model that does all that a Dask worker's own threads cannot."""

import ctypes
import multiprocessing
import os
import signal
from pathlib import Path

SECONDS_WITH_THE_GIL = 7  # Dask bears 5 s of silence, however short its worker-ttl


def double(value):
    return 2 * value


def simulate(x, rng):
    import helper  # in the working directory

    signal.signal(signal.SIGALRM, signal.SIG_DFL)  # only a main thread may
    if os.environ.get("IN_THE_QUEUE") and not Path("held").exists():
        with Path("holds").open("a") as holds:
            holds.write("began\n")
        ctypes.PyDLL(None).sleep(SECONDS_WITH_THE_GIL)
        Path("held").touch()
    with multiprocessing.Pool(1) as pool:
        return pool.apply_async(double, [x[0] * rng.normal()]).get(60) + helper.OFFSET
