"""Points at which a variance estimate is scored, with the true variance there."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from mlmc_core.arrays import Array

from ...engine.replication import mean_square, scoring_points
from ..problems.problem import Example

# A Markov chain's variance takes a second to work out, so a few sets of points serve all runs.
SETS = 2


def scoring_set(example: Example, seed: int) -> tuple[Array, Array]:
    """In the unit cube. No estimator has seen them."""
    return _scoring_set(example, seed % SETS)


@functools.lru_cache(maxsize=SETS)
def _scoring_set(example: Example, number: int) -> tuple[Array, Array]:
    unit, x = scoring_points(example.simulator.box, number)
    return example.simulator.box.snap(unit), example.variance(x)


def independent_outputs(
    example: Example, unit: Array, count: int, rng: np.random.Generator
) -> Array:
    """(points, count): peers take all outputs to be independent, so each gets noise of its own."""
    simulator = example.simulator
    noise = rng.random((count, len(unit), simulator.noise_dim))
    outputs = simulator.outputs(simulator.box.from_unit(unit), noise, 0, count * len(unit))
    return outputs.reshape(count, -1).T


def scored(
    example: Example, seed: int, cost: int, estimate: Callable[[Array], Array]
) -> dict[str, Any]:
    unit, truth = scoring_set(example, seed)
    error = mean_square(estimate(unit) - truth)
    return {"cost": cost, "achieved_mise": error, "mean_square": mean_square(truth)}
