"""Our estimator of Sobol' indices, within a budget."""

import warnings
from typing import Any

import numpy as np

from mlmc_core.limits import Limits
from mlmc_core.toolkit.sensitivity import sobol_indices

from ..problems.sensitivity import FUNCTIONS
from .scoring import ORDERS, Found, scored


def replicate(seed: int, limits: Limits, function: str, budget: int) -> dict[str, Any]:
    problem = FUNCTIONS[function]
    inputs = {f"x{number}": each for number, each in enumerate(problem.distributions, 1)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = sobol_indices(problem.f, inputs, budget=budget, rng=seed, progress=False)
    intervals = np.array([result.interval(order=order) for order in ORDERS])
    found = Found(result.cost, np.array([result.first_order, result.total_order]), intervals)
    return scored(found, problem.indices())
