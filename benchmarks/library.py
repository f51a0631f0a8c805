"""Measure the library's overhead, parallel speed-up and limits. This takes about a minute."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import resource
import statistics
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from scipy.special import ndtri

from mlmc_core import Model, estimate_variance
from mlmc_core.arrays import Array
from mlmc_core.examples import EXAMPLES
from mlmc_core.limits import NO_LIMITS
from mlmc_core.sampler import BATCH_OUTPUTS, BATCH_ROWS
from mlmc_core.smc import PILOT_REPLICATIONS
from mlmc_core.workflow.scripts.engine.planning import settings
from mlmc_core.workflow.scripts.paper.accuracy import plan, simulate_accuracy

BOUNDS = {"sigma": (1, 3)}
REPEATS = 5


def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    began = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - began, result


def outputs_alone(simulator: Any, levels: list[tuple[int, int]]) -> None:
    """Draw and evaluate so many points × replications, in the library's batch size."""
    rng = np.random.default_rng(0)
    for size, replications in levels:
        points, rows = (
            simulator.box.from_unit(rng.random((size, simulator.box.dim))),
            min(BATCH_ROWS, BATCH_OUTPUTS // size),
        )
        for start in range(0, replications, rows):
            simulator.simulate(points, rng.random((min(rows, replications - start), 2)))


def replication_overhead() -> None:
    tightest = {cell.arguments["example"]: cell for cell in plan.cells(settings.load({}))}
    for name, cell in tightest.items():
        simulator, arguments, seconds = EXAMPLES[name].problem, cell.arguments, np.zeros(4)
        model = Model.vectorized(simulator.simulate, simulator.box.bounds, simulator.noise_dim)
        for seed in range(2 * REPEATS):
            goal = {"mise": arguments["mise"], "method": "paper", **arguments["options"]}
            fitting, fit = timed(estimate_variance, model, rng=seed, **goal)
            levels = list(zip(fit.levels["size"], fit.levels.replications, strict=True))
            own, _ = timed(outputs_alone, simulator, levels)
            pilot, _ = timed(outputs_alone, simulator, [(levels[-1][0], PILOT_REPLICATIONS)])
            seconds += [
                fitting,
                own,
                timed(simulate_accuracy.replicate, seed, NO_LIMITS, **arguments)[0],
                own + pilot,
            ]
        fitting, own, whole, both = seconds / (2 * REPEATS)
        print(f"{name}, Algorithm 1: {fitting:.2f} s, {fitting / own:.1f} times its outputs alone")
        print(f"{name}, with SMC and scoring: {whole:.2f} s, {whole / both:.1f} times")


def instant(x: Array, rng: np.random.Generator) -> float:
    return x[0] * rng.normal()


def ten_milliseconds(x: Array, rng: np.random.Generator) -> float:
    end = time.process_time() + 0.01  # busy, since sleeping needs no core
    while time.process_time() < end:
        pass
    return instant(x, rng)


def scalar_overhead() -> None:
    x, rng, overheads = np.array([2.0]), np.random.default_rng(0), []
    for seed in range(REPEATS):
        seconds, fit = timed(estimate_variance, Model(instant, BOUNDS), budget=100_000, rng=seed)
        alone, _ = timed(lambda calls: [instant(x, rng) for _ in range(calls)], fit.cost)
        overheads.append(1e6 * (seconds - alone) / fit.cost)
    print(f"overhead of a scalar simulator: {statistics.median(overheads):.1f} µs a call")


def two_workers() -> None:
    model, seconds = Model(ten_milliseconds, BOUNDS), []
    for workers in (1, 2):
        with ProcessPoolExecutor(workers) as pool:
            seconds.append(timed(estimate_variance, model, budget=1500, rng=1, executor=pool)[0])
    print(f"10 ms simulator: 2 workers are {seconds[0] / seconds[1]:.2f} times as fast as one")


def _give_up(dim: int, rtol: float) -> str:
    bounds = {f"x{index}": (0, 1) for index in range(dim)}
    model = Model.vectorized(lambda x, u: ndtri(u) * np.abs(x - 0.4).sum(axis=1), bounds, 1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        seconds, fit = timed(estimate_variance, model, rtol=rtol, rng=1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    ending = "converged" if fit.converged else "gave up"
    used = f"{seconds:.1f} s, {fit.cost:,} outputs, {peak:.0f} MB"
    return f"{dim} inputs, rtol {rtol:g}: {ending} after {used}"


def unreachable_targets() -> None:
    for dim, rtol in ((1, 1e-9), (4, 1e-3), (10, 1e-3), (10, 0.05)):
        with ProcessPoolExecutor(1) as pool:  # for a peak memory of its own
            print(pool.submit(_give_up, dim, rtol).result())


if __name__ == "__main__":
    unreachable_targets()
    scalar_overhead()
    two_workers()
    replication_overhead()
