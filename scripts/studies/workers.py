"""Where a study's calls run: in processes beside it, or on Dask. None outlives the study."""

import contextlib
import multiprocessing
import sys
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from pathlib import Path

from mlmc_core.toolkit.models.processes import end_with_parent

from ..engine.user_code import load_function
from . import Study, on_dask


def _start_worker(simulator: Study) -> None:
    end_with_parent()
    # Being spawned made that the default here. The simulator gets the platform's, as on one core.
    multiprocessing.set_start_method(None, force=True)
    if "model" in simulator:
        load_function(simulator)


@contextlib.contextmanager
def executor(
    simulator: Study | None, threads: int, dask: Study | None, folder: Path, part: str
) -> Iterator[Executor | None]:
    if simulator and dask:
        with on_dask.executor(simulator, dask, folder / "dask", part) as remote:
            yield remote
    elif simulator and threads > 1:
        pool = ProcessPoolExecutor(
            threads, multiprocessing.get_context("spawn"), _start_worker, (simulator,)
        )
        try:
            yield pool
        finally:
            pool.shutdown(wait=not sys.exception(), cancel_futures=True)
    else:
        yield None
