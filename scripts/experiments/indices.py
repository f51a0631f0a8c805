"""`sobol_indices` beside `scipy.stats.sobol_indices`."""

import math
import warnings
from typing import Any

import numpy as np
from scipy import stats

from mlmc_core import sobol_indices
from mlmc_core.examples import ISHIGAMI_INDICES, ishigami

from ..problems.hard_models import g_function, g_function_indices
from .common import Limits

IMPORTANCE = np.array([0, 1, 4.5, 9, 99, 99, 99, 99])
FUNCTIONS: dict[str, tuple[Any, Any, Any]] = {
    "ishigami": (lambda x: ishigami(*x.T), stats.uniform(-np.pi, 2 * np.pi), ISHIGAMI_INDICES),
    "g_function": (
        lambda x: g_function(x, IMPORTANCE),
        stats.uniform(),
        g_function_indices(IMPORTANCE),
    ),
}


def replicate(seed: int, limits: Limits, function: str, method: str, budget: int) -> dict[str, Any]:
    f, distribution, truth = FUNCTIONS[function]
    inputs = {f"x{index + 1}": distribution for index in range(len(truth))}
    if method == "adaptive":
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = sobol_indices(f, inputs, budget=budget, rng=seed, progress=False)
        low, high = result.interval()
        estimates, cost = result.first_order, result.cost
        covered = ((low <= truth) & (truth <= high)).astype(float)
    else:
        # SciPy takes n(d + 2) evaluations, with n a power of two: the one nearest the budget.
        count = 2 ** round(math.log2(budget / (len(truth) + 2)))
        dists = list(inputs.values())
        peer = stats.sobol_indices(func=lambda x: f(x.T), n=count, dists=dists, rng=seed)
        estimates, cost = peer.first_order, count * (len(truth) + 2)
        covered = np.full(len(truth), np.nan)
    columns = zip(inputs, truth.tolist(), estimates.tolist(), covered.tolist(), strict=True)
    names = ("input", "true_index", "estimate", "covered")
    return {"rows": [{"cost": cost, **dict(zip(names, row, strict=True))} for row in columns]}
