"""The adaptive method on a model with a known variance function."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from mlmc_core.arrays import Array
from mlmc_core.limits import Limits
from mlmc_core.toolkit.adaptive import procedure
from mlmc_core.toolkit.models.box import Box
from mlmc_core.toolkit.models.simulators import VectorizedFunction
from mlmc_core.toolkit.multilevel.goal import Goal
from mlmc_core.toolkit.sampling.noise import RandomNoise, SobolNoise

from ...peers.problems.hard_models import HARD_EXAMPLES
from ...peers.problems.problem import PAPERS_EXAMPLES, Example
from ...peers.variance.adaptive import scored_run


def _sum_of_normals(x: Array, u: Array) -> Array:
    """The same output distribution for any noise dimension, spread evenly over all of it."""
    return np.outer(ndtri(u).sum(axis=1) / np.sqrt(u.shape[1]), 1 + x[:, 0])


def _example(name: str) -> Example:
    if not name.startswith("sum_of_"):
        return (PAPERS_EXAMPLES | HARD_EXAMPLES)[name]
    simulator = VectorizedFunction(
        _sum_of_normals, Box({"x": (0, 1)}), int(name.removeprefix("sum_of_"))
    )
    return Example(simulator, lambda x: (1 + x[:, 0]) ** 2)


def replicate(
    seed: int, limits: Limits, model: str, goal: dict[str, Any], noise: str
) -> dict[str, Any]:
    example = _example(model)
    cap: dict[str, Any] = {} if "budget" in goal else {"max_cost": limits.max_cost}
    target = Goal(**goal, **cap, max_points=procedure.MAX_POINTS)
    source = SobolNoise if noise == "sobol" else RandomNoise
    return scored_run(example, seed, target, source)
