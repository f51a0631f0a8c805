"""Where a study's calls run: in processes beside it, or on Dask. None outlives the study."""

import contextlib
import multiprocessing
import os
import pickle
import shlex
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from pathlib import Path
from typing import Any

from .models import Study, load_function

CLUSTERS = {
    **{"slurm": "SLURMCluster", "pbs": "PBSCluster", "sge": "SGECluster", "lsf": "LSFCluster"},
    **{"htcondor": "HTCondorCluster", "oar": "OARCluster", "moab": "MoabCluster"},
}
_loading = threading.Lock()


def end_with_parent() -> None:
    """A parent that is killed cannot pass that on."""

    def watch(parent: int) -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, args=[os.getppid()], daemon=True).start()


def _start_worker(simulator: Study) -> None:
    end_with_parent()
    if "model" in simulator:
        load_function(simulator)


@contextlib.contextmanager
def executor(
    simulator: Study | None, threads: int, dask: Study | None, folder: Path
) -> Iterator[Executor | None]:
    if simulator and dask:
        with _client(dask, folder) as client:
            yield _OnDask(client.get_executor(pure=False), simulator)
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


@contextlib.contextmanager
def _client(dask: Study, folder: Path) -> Iterator[Any]:
    try:
        import distributed

        if "cluster" in dask:
            import dask_jobqueue
    except ImportError as error:
        raise ValueError(f"dask needs the package's `dask` extra: {error}") from None
    with contextlib.ExitStack() as stack:
        where = dask.get("scheduler")
        if "cluster" in dask:
            kind = getattr(dask_jobqueue, CLUSTERS[dask["cluster"]])
            where = stack.enter_context(kind(**_cluster_options(dask, folder / "dask")))
            _submit(where, dask.get("jobs", 1))
        yield stack.enter_context(distributed.Client(where))


def _cluster_options(dask: Study, logs: Path) -> Study:
    given = dask.get("options", {})
    # One thread a process, since many simulators seed global state.
    options = {"cores": 1, "memory": "1GB", "processes": given.get("cores", 1)}
    # dask-jobqueue puts paths into its job scripts unquoted.
    options |= {"python": shlex.quote(sys.executable)} | given
    if dask["cluster"] == "slurm" and "log_directory" not in given:
        logs.mkdir(parents=True, exist_ok=True)
        output = "--output=" + shlex.quote(str(logs).replace("%", "%%") + "/%j.log")
        options["job_extra_directives"] = [output, *given.get("job_extra_directives", [])]
    hidden = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return options | {"scheduler_options": hidden | given.get("scheduler_options", {})}


def _submit(cluster: Any, jobs: int) -> None:
    """`scale` submits in the background, where a refusal would leave the study waiting for ever."""

    async def submitted() -> None:
        cluster.scale(jobs=jobs)
        await cluster

    try:
        cluster.sync(submitted)
    except (RuntimeError, OSError) as error:
        raise ValueError(f"Dask's workers could not be submitted: {error}") from None


class _OnDask(Executor):
    """Tasks travel as bytes, since only a worker that has loaded the model can unpickle one."""

    def __init__(self, executor: Executor, simulator: Study) -> None:
        self._executor, self._simulator = executor, simulator

    def submit(
        self, function: Callable[..., Any], /, *arguments: Any, **options: Any
    ) -> Future[Any]:
        task = pickle.dumps((function, arguments, options))
        return self._executor.submit(_unpack, pickle.dumps(self._simulator), task)


def _unpack(description: bytes, task: bytes) -> Any:
    with _loading:
        if "model" in (simulator := pickle.loads(description)):
            load_function(simulator)
        function, arguments, options = pickle.loads(task)
    return function(*arguments, **options)
