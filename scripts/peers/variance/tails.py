"""Scoring a method's quantiles on fresh outputs, and its interval against the true mean."""

import functools

import numpy as np
from scipy.stats import qmc

from mlmc_core.arrays import Array
from mlmc_core.toolkit.models.simulators import PointFunction

from ..problems.problem import Problem

LEVELS = np.array([0.05, 0.95])
POINTS, OUTPUTS = 64, 1024
SEED = 0  # of the points and outputs, which all methods and runs share and none has seen
TIED = 0.01  # an output is continuous if no true quantile has a larger chance of its own


@functools.cache
def points(problem: Problem) -> Array:
    """Where the quantiles are scored, in the unit cube."""
    box = problem.simulator.box
    return box.snap(qmc.Sobol(box.dim, rng=SEED).random(POINTS))


@functools.cache
def outputs(problem: Problem) -> Array:
    """(points, outputs), all independent."""
    simulator, rng = problem.simulator, np.random.default_rng(SEED)
    x = simulator.box.from_unit(points(problem))
    if isinstance(simulator, PointFunction):  # one generator, since seeding would take most time
        arguments = map(simulator.box.argument, x)
        return np.array([[simulator.function(a, rng) for _ in range(OUTPUTS)] for a in arguments])
    uniforms = rng.random((POINTS, OUTPUTS, simulator.noise_dim))
    return np.array([simulator.function(x[[k]], u)[:, 0] for k, u in enumerate(uniforms)])


@functools.cache
def _moments(problem: Problem) -> tuple[Array, Array]:
    x = problem.simulator.box.from_unit(points(problem))
    return problem.mean(x), problem.variance(x)


def _pinball(fresh: Array, quantiles: Array) -> float:
    gaps = fresh[:, :, None] - quantiles[:, None, :]
    return float(np.mean(gaps * (LEVELS - (gaps < 0))))


def scored(problem: Problem, quantiles: Array) -> dict[str, float]:
    """`quantiles` is (points, levels). The loss is in units of the typical standard deviation."""
    fresh, (mean, variance) = outputs(problem), _moments(problem)
    best = np.quantile(fresh, LEVELS, axis=1, method="inverted_cdf").T
    excess = _pinball(fresh, quantiles) - _pinball(fresh, best)
    row = {
        "pinball": excess / float(np.sqrt(variance.mean())),
        "continuous": bool((fresh[:, :, None] == best[:, None, :]).mean(axis=1).max() <= TIED),
    }
    thirds = np.minimum((3 * (mean - mean.min()) / (np.ptp(mean) or 1)).astype(int), 2)
    beyond = {"below": fresh < quantiles[:, :1], "above": fresh > quantiles[:, 1:]}
    for side, is_beyond in beyond.items():
        row[side] = float(is_beyond.mean())
        for third in np.unique(thirds):
            row[f"{side}_{third}"] = float(is_beyond[thirds == third].mean())
    return row


def mean_coverage(problem: Problem, low: Array, high: Array) -> dict[str, float]:
    mean = _moments(problem)[0]
    return {"mean_coverage": float(np.mean((low <= mean) & (mean <= high)))}
