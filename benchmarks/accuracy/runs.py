"""One version's runs on the benchmark's settings, through the released interface alone."""

import dataclasses
import functools
import importlib
import sys
import time
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.stats import qmc

from mlmc_core.arrays import Array
from mlmc_core.toolkit.models.simulators import VectorizedFunction
from mlmc_core.workflow.scripts.peers.problems.peer_problems import PROBLEMS

from .problems import VECTORIZED

EXAMPLES = {**PROBLEMS, **VECTORIZED}
SCORING_POINTS = 512


@dataclass(frozen=True)
class Setting:
    problem: str
    budget: int
    noise: str
    seeds: int


def settings() -> list[Setting]:
    """The 75 of the `peers` target, and then the vectorized ones."""
    sizes = {512: 16, 1024: 16, 10_240: 6}
    peers = [Setting(name, size, "random", sizes[size]) for name in PROBLEMS for size in sizes]
    return peers + [Setting(name, 8000, "sobol", 20) for name in VECTORIZED]


def switch_to(checkout: str) -> None:
    """From now on, this process imports that `mlmc_core`. It keeps the simulators that it has."""
    for name in [name for name in sys.modules if name.partition(".")[0] == "mlmc_core"]:
        del sys.modules[name]
    sys.path.insert(0, checkout)
    found = importlib.import_module("mlmc_core").__file__
    if not str(found).startswith(checkout):
        raise ImportError(f"mlmc_core came from {found}, and not from {checkout}")


def scored(setting: Setting, seed: int) -> dict[str, Any]:
    """The error and the band's width are relative to the true variance's root mean square."""
    package = importlib.import_module("mlmc_core")
    model = _model(package, setting.problem)
    x, truth = _truth(setting.problem)
    began = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        fit = package.estimate_variance(
            model, budget=setting.budget, noise=setting.noise, rng=seed, progress=False
        )
        estimate = fit.variance(x)
        low, high = fit.interval(x)
    size = np.sqrt(np.mean(truth**2))
    return {
        "problem": setting.problem,
        "budget": setting.budget,
        "seed": seed,
        "error": np.sqrt(np.mean((estimate - truth) ** 2)) / size,
        "coverage": np.mean((low <= truth) & (truth <= high)),
        "width": np.mean(high - low) / size,
        "seconds": time.process_time() - began,
    }


def _model(package: Any, problem: str) -> Any:
    simulator = EXAMPLES[problem].simulator
    bounds = {
        name: getattr(package, type(each).__name__)(*dataclasses.astuple(each))
        for name, each in zip(simulator.box.names, simulator.box.inputs, strict=True)
    }
    if isinstance(simulator, VectorizedFunction):
        return package.Model.vectorized(simulator.function, bounds, simulator.noise_dim)
    return package.Model(simulator.function, bounds)


@functools.cache
def _truth(problem: str) -> tuple[dict[str, Any], Array]:
    example = EXAMPLES[problem]
    box = example.simulator.box
    x = box.from_unit(qmc.Sobol(box.dim, rng=0).random(SCORING_POINTS))
    return box.columns(x), example.variance(x)
