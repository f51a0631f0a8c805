"""The adaptive method on a model with a known variance function."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from mlmc_core.adaptive import procedure
from mlmc_core.checks import Array
from mlmc_core.examples import EXAMPLES, Example
from mlmc_core.models.box import Box
from mlmc_core.models.simulators import VectorizedFunction
from mlmc_core.multilevel.goal import Goal
from mlmc_core.sampling.noise import RandomNoise, SobolNoise
from mlmc_core.sampling.sampler import Sampler

from ..problems.hard_models import HARD_EXAMPLES
from .common import Limits, converged, mean_square, scoring_points

COVERAGE_POINTS = 256


def _sum_of_normals(x: Array, u: Array) -> Array:
    """The same output distribution for any noise dimension, spread evenly over all of it."""
    return np.outer(ndtri(u).sum(axis=1) / np.sqrt(u.shape[1]), 1 + x[:, 0])


def _example(name: str) -> Example:
    if not name.startswith("sum_of_"):
        return (EXAMPLES | HARD_EXAMPLES)[name]
    simulator = VectorizedFunction(
        _sum_of_normals, Box({"x": (0, 1)}), int(name.removeprefix("sum_of_"))
    )
    return Example(simulator, lambda x: (1 + x[:, 0]) ** 2)


def replicate(
    seed: int, limits: Limits, model: str, goal: dict[str, Any], noise: str
) -> dict[str, Any]:
    example = _example(model)
    cap = {} if "budget" in goal else {"max_cost": limits["max_cost"]}
    source = SobolNoise if noise == "sobol" else RandomNoise
    aim = Goal(**goal, **cap, max_points=procedure.MAX_POINTS)
    fit = converged(procedure.run(Sampler(example.simulator, seed), aim, source, seed))
    unit, x = scoring_points(example.simulator.box, seed)
    truth = example.variance(x)
    low, high = fit.metamodel.interval(unit[:COVERAGE_POINTS], 0.95)
    covered = (low <= truth[:COVERAGE_POINTS]) & (truth[:COVERAGE_POINTS] <= high)
    return {
        "cost": fit.cost,
        "achieved_mise": mean_square(fit.metamodel.variance(unit) - truth),
        "estimated_mise": fit.mise,
        "mean_square": mean_square(truth),
        "coverage": float(covered.mean()),
        "inputs": x.shape[1],
    }
