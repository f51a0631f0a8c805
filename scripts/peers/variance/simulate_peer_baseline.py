"""The baseline: a Gaussian process for log V, with a length scale for each input.

It has equal replications at each point, and a gamma quasi-likelihood for their sample variances. It
knows nothing of common random numbers, and has neither intervals nor a stopping rule.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg, optimize
from scipy.spatial.distance import cdist
from scipy.stats import qmc

from mlmc_core.arrays import Array
from mlmc_core.limits import Limits
from mlmc_core.streams import stream

from ...engine import streams
from ..problems.peer_problems import PROBLEMS
from ..problems.problem import Example
from .scoring import independent_outputs, scored

ARCSINE_POINTS, EVEN_POINTS, FEWEST_REPLICATIONS = 256, 64, 4
ITERATIONS, TUNED_AT = 12, (0, 3, 7)
CONSTANT_VARIANCE = 10.0


def _kernel(first: Array, second: Array, logs: Array) -> Array:
    """`logs` are those of the signal's variance, the noise's, and each inverse length scale."""
    scale = np.exp(logs[2:])
    return np.exp(logs[0] - cdist(first * scale, second * scale, "sqeuclidean") / 2)


def _loss(logs: Array, x: Array, response: Array) -> tuple[float, Array]:
    """Minus the log marginal likelihood, with weak normal priors, and its gradient."""
    signal, noise, identity = _kernel(x, x, logs), np.exp(logs[1]), np.eye(len(x))
    factor = linalg.cho_factor(signal + CONSTANT_VARIANCE + noise * identity)
    inverse = linalg.cho_solve(factor, identity)
    weights = inverse @ response
    slope = (inverse - np.outer(weights, weights)) / 2
    by_signal = slope * signal
    by_scale = (
        2
        * ((x * (by_signal @ x)).sum(axis=0) - by_signal.sum(axis=0) @ x**2)
        * np.exp(2 * logs[2:])
    )
    centre = np.r_[0, 0, np.full(x.shape[1], -1.5)]
    precision = np.r_[1 / 4, 0, np.full(x.shape[1], 1 / 1.5**2)]
    value = response @ weights / 2 + np.log(factor[0].diagonal()).sum()
    gradient = np.r_[by_signal.sum(), noise * slope.trace(), by_scale]
    return value + precision @ (logs - centre) ** 2 / 2, gradient + precision * (logs - centre)


def fit(x: Array, variances: Array) -> Callable[[Array], Array]:
    unit, fitted = variances.mean(), np.zeros(len(x))
    logs = np.r_[0, -1, np.full(x.shape[1], -0.5)]
    for iteration in range(ITERATIONS):
        response = fitted + variances / unit * np.exp(-fitted) - 1
        if iteration in TUNED_AT:
            search = {"jac": True, "bounds": [(-9, 5)] * len(logs), "options": {"maxiter": 30}}
            logs = optimize.minimize(_loss, logs, (x, response), **search).x
        covariance = _kernel(x, x, logs) + CONSTANT_VARIANCE
        weights = linalg.solve(
            covariance + np.exp(logs[1]) * np.eye(len(x)), response, assume_a="pos"
        )
        fitted = covariance @ weights
    return lambda at: unit * np.exp((_kernel(at, x, logs) + CONSTANT_VARIANCE) @ weights)


def _scored_on(design: Array, example: Example, seed: int, budget: int) -> dict[str, Any]:
    design = example.simulator.box.snap(design[: budget // FEWEST_REPLICATIONS])
    rng = stream(seed, streams.PEER_NOISE)
    outputs = independent_outputs(example, design, budget // len(design), rng)
    return scored(example, seed, outputs.size, fit(design, outputs.var(axis=1, ddof=1)))


def replicate(seed: int, limits: Limits, problem: str, budget: int) -> dict[str, Any]:
    """Each design gets the whole budget. One job runs both, since they share the true variances."""
    example = PROBLEMS[problem]
    engine = qmc.Sobol(example.simulator.box.dim, rng=stream(seed, streams.PEER_DESIGN))
    points = engine.random(ARCSINE_POINTS)
    arcsine = _scored_on(np.sin(np.pi * points / 2) ** 2, example, seed, budget)
    even = _scored_on(points[:EVEN_POINTS], example, seed, budget)
    return arcsine | {"even_achieved_mise": even["achieved_mise"]}
