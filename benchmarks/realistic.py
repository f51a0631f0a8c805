"""The library's own time and memory at an analyst's sizes, and its use of many workers."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import resource
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from mlmc_core import Model, estimate_variance, fit_runs, sobol_indices
from mlmc_core.arrays import Array

WORKERS, BUDGET, SECONDS_A_CALL = 256, 5000, 2.0


def _scale(x: Array) -> Array:
    return np.exp(x @ (1 / np.arange(1, x.shape[-1] + 1)))


def _uncoupled(x: Array, rng: np.random.Generator) -> float:
    own = np.random.default_rng([rng.integers(2**31), *x.view(np.uint64)])
    return float(_scale(x) * own.normal())


def _cube(dim: int) -> dict[str, Any]:
    return {f"x{index}": (0, 1) for index in range(dim)}


def variance(dim: int, calls: int) -> None:
    estimate_variance(Model(_uncoupled, _cube(dim)), budget=calls, rng=1)


def outputs(count: int, calls: int) -> None:
    def series(x: Array, rng: np.random.Generator) -> Array:
        return _scale(x) * rng.normal(size=count).cumsum()

    estimate_variance(Model(series, _cube(3)), budget=calls, rng=1)


def existing_runs(dim: int, rows: int) -> None:
    rng = np.random.default_rng(1)
    x = rng.random((rows, dim))
    runs = pd.DataFrame(x, columns=list(_cube(dim))).assign(y=rng.normal(x[:, 0], _scale(x)))
    fit_runs(runs, list(_cube(dim)), "y")


def shared_seeds(points: int, rows: int) -> None:
    """Runs on 3 inputs, in which each set of so many points has 5 seeds of its own."""
    rng = np.random.default_rng(1)
    x = rng.random((rows // 5, 3)).repeat(5, axis=0)
    seeds = np.arange(rows) // (5 * points) * 5 + np.arange(rows) % 5
    y = _scale(x) * (rng.normal(size=rows)[seeds] + 0.5 * rng.normal(size=rows))
    fit_runs(pd.DataFrame(x, columns=[*"abc"]).assign(seed=seeds, y=y), [*"abc"], "y", seed="seed")


def indices(dim: int, calls: int) -> None:
    sobol_indices(_scale, dict.fromkeys(_cube(dim), stats.uniform()), budget=calls, rng=1)


def _measured(task: Callable[[int, int], None], size: int, calls: int) -> str:
    """Processor time, which includes the instant simulator's."""
    warnings.simplefilter("ignore")
    began = time.process_time()
    task(size, calls)
    seconds = time.process_time() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    return f"{task.__name__}({size}, {calls:,}): {seconds:.1f} s, {peak:.0f} MB"


def busy_share() -> str:
    """Without the estimator's own processor time, the share is that of a far slower simulator."""

    def slow(x: Array, rng: np.random.Generator) -> float:
        time.sleep(SECONDS_A_CALL)
        return _uncoupled(x, rng)

    began, used = time.perf_counter(), time.process_time()
    with ThreadPoolExecutor(WORKERS) as pool:
        fit = estimate_variance(Model(slow, _cube(5)), budget=BUDGET, rng=1, executor=pool)
    seconds, own = time.perf_counter() - began, time.process_time() - used
    work = fit.cost * SECONDS_A_CALL / WORKERS
    net = work / (seconds - own)
    return f"{WORKERS} workers: busy {work / seconds:.0%}, or {net:.0%} net of our own time"


TASKS = [
    *[(variance, 20, 10_240), (outputs, 200, 2000)],
    *[(shared_seeds, 2, 10_000), (shared_seeds, 2, 100_000), (shared_seeds, 200_000, 1_000_000)],
    *[(existing_runs, 10, 100_000), (indices, 20, 4096), (indices, 50, 50_000)],
]

if __name__ == "__main__":
    for arguments in TASKS:
        with ProcessPoolExecutor(1) as own_process:  # for a peak memory of its own
            print(own_process.submit(_measured, *arguments).result(), flush=True)
    print(busy_share())
