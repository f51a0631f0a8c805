"""The adaptive method on a model with a known variance function."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from mlmc_core.adaptive import procedure
from mlmc_core.checks import Array
from mlmc_core.errors import ConvergenceWarning
from mlmc_core.examples import EXAMPLES, Example
from mlmc_core.models.box import Box
from mlmc_core.models.simulators import VectorizedFunction
from mlmc_core.multilevel.goal import Goal
from mlmc_core.sampling.noise import Noise, RandomNoise, SobolNoise
from mlmc_core.sampling.sampler import Sampler

from ..peers.problems.hard_models import HARD_EXAMPLES
from .common import Limits, mean_square
from .scoring import scoring_set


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
    aim = Goal(**goal, **cap, max_points=procedure.MAX_POINTS)
    source = SobolNoise if noise == "sobol" else RandomNoise
    return scored_run(example, seed, aim, source)


def scored_run(example: Example, seed: int, goal: Goal, noise: type[Noise]) -> dict[str, Any]:
    """What `estimate_variance` does, but for its report."""
    box = example.simulator.box
    run = procedure.Run(Sampler(example.simulator, seed), goal, noise).finish()
    if run.shortfall:
        raise ConvergenceWarning(run.shortfall)
    fit, (unit, truth) = run.fits[0], scoring_set(example, seed)
    low, high = fit.surface.interval(unit, 0.95)
    return {
        "cost": run.sampler.cost,
        "achieved_mise": mean_square(fit.surface(unit) - truth),
        "estimated_mise": fit.mise,
        "mean_square": mean_square(truth),
        "coverage": float(np.mean((low <= truth) & (truth <= high))),
        "inputs": box.dim,
    }
