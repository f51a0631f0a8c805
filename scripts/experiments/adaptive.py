"""The adaptive method on a model with a known variance function."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from mlmc_core import Model
from mlmc_core.checks import Array
from mlmc_core.examples import EXAMPLES, Example
from mlmc_core.hard_examples import HARD_EXAMPLES

from .common import Limits, converged_fit, mean_square, scoring_points

COVERAGE_POINTS = 256


def _sum_of_normals(x: Array, u: Array) -> Array:
    """The same output distribution for any noise dimension, spread evenly over all of it."""
    return np.outer(ndtri(u).sum(axis=1) / np.sqrt(u.shape[1]), 1 + x[:, 0])


def _example(name: str) -> Example:
    if not name.startswith("sum_of_"):
        return (EXAMPLES | HARD_EXAMPLES)[name]
    model = Model.vectorized(_sum_of_normals, {"x": (0, 1)}, int(name.removeprefix("sum_of_")))
    return Example(model, lambda x: (1 + x[:, 0]) ** 2)


def replicate(
    seed: int, limits: Limits, model: str, goal: dict[str, float], noise: str
) -> dict[str, Any]:
    example = _example(model)
    cap = {} if "budget" in goal else {"max_cost": limits["max_cost"]}
    fit = converged_fit(example.model, seed, noise=noise, **goal, **cap)
    _, x = scoring_points(example.model, seed)
    truth = example.variance(x)
    low, high = fit.interval(x[:COVERAGE_POINTS])
    covered = (low <= truth[:COVERAGE_POINTS]) & (truth[:COVERAGE_POINTS] <= high)
    return {
        "cost": fit.cost,
        "achieved_mise": mean_square(fit.variance(x) - truth),
        "estimated_mise": fit.mise,
        "mean_square": mean_square(truth),
        "coverage": float(covered.mean()),
        "inputs": x.shape[1],
    }
