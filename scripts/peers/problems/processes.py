"""Stochastic processes with closed-form variances, and mixed kinds of input."""

import math
from typing import Any

import numpy as np
from scipy import special, stats

from mlmc_core.arrays import Array
from mlmc_core.toolkit.models.box import Box
from mlmc_core.toolkit.models.inputs import Categorical, Integer, Real
from mlmc_core.toolkit.models.simulators import PointFunction, VectorizedFunction

from .hard_models import uncoupled, unit_box
from .problem import Problem

CLAIM_SHAPES = {"home": 4.0, "motor": 2.0, "travel": 1.0}
GENERATIONS, FOUNDERS = 5, 8


def _claims(x: Any, rng: np.random.Generator) -> float:
    """A year's total of gamma claims: compound Poisson. The last two inputs do nothing."""
    rate, size, line, branches, *_ = x
    shape = CLAIM_SHAPES[line]
    return rng.gamma(shape, size / shape, rng.poisson(rate * branches)).sum()


def _claims_variance(x: Array) -> Array:
    shape = np.array(list(CLAIM_SHAPES.values()))[x[:, 2].astype(int)]
    return x[:, 0] * x[:, 3] * x[:, 1] ** 2 * (1 + 1 / shape)


def _branching(x: Any, rng: np.random.Generator) -> float:
    """A Galton–Watson process whose litters, if there is one, are Poisson."""
    size = FOUNDERS
    for _ in range(GENERATIONS):
        size = rng.poisson(x[0] / x[1] * rng.binomial(size, x[1]))
    return size


def _branching_variance(x: Array) -> Array:
    mean, chance = x.T
    offspring = mean + mean**2 * (1 / chance - 1)
    return FOUNDERS * offspring * sum(mean ** (GENERATIONS - 1 + k) for k in range(GENERATIONS))


def _repairs(x: Any, rng: np.random.Generator) -> float:
    """Machines that fail and are mended independently, event by event: how many are down."""
    machines, failure, repair, horizon = x
    down, time = 0, 0.0
    while True:
        rate = (machines - down) * failure + down * repair
        if (time := time + rng.exponential(1 / rate)) > horizon:
            return down
        down += 1 if rng.random() * rate < (machines - down) * failure else -1


def _repairs_mean(x: Array) -> Array:
    machines, failure, repair, horizon = x.T
    return machines * failure / (failure + repair) * -np.expm1(-(failure + repair) * horizon)


def _repairs_variance(x: Array) -> Array:
    """The number down is binomial."""
    return _repairs_mean(x) * (1 - _repairs_mean(x) / x[:, 0])


def _ridge_scale(x: Array) -> Array:
    along = (x - 0.5) @ np.cos(np.arange(x.shape[1])) / math.sqrt(x.shape[1] / 12)
    return 0.6 + special.expit(2 * along) + 0.3 * np.abs(x[:, 1] - 0.3)


def _skewed_ridge(x: Array, u: Array) -> Array:
    """Gamma noise, independent between points, whose size changes along one direction."""
    return x[:, 0] ** 2 + _ridge_scale(x) * stats.gamma.ppf(uncoupled(x, u), 4) / 2


def _walk_steps(x: Array) -> Array:
    """Eight shocks that decay at a rate which depends on every input."""
    weights = 0.75 ** np.arange(x.shape[1])
    memory, size = 0.3 + 0.5 * x[:, 0], np.exp(0.6 * np.sin(2.5 * x[:, 1:] - 1) @ weights[1:])
    return size * memory ** np.arange(8)[:, None]


def _autoregression(x: Array, u: Array) -> Array:
    return special.ndtri(u) @ _walk_steps(x)


CLAIMS: dict[str, Any] = {
    **{"rate": (2, 6), "size": Real(1, 3, log=True), "line": Categorical(list(CLAIM_SHAPES))},
    **{"branches": Integer(1, 4), "colour": (0, 1), "weekday": Integer(1, 7)},
}
REPAIRS: dict[str, Any] = {
    **{"machines": Integer(4, 12), "failure": (0.1, 0.6), "repair": (0.5, 2), "horizon": (0.3, 3)}
}
PROCESSES = {
    "claims": Problem(
        PointFunction(_claims, Box(CLAIMS)), _claims_variance, lambda x: x[:, 0] * x[:, 1] * x[:, 3]
    ),
    "branching": Problem(
        PointFunction(_branching, Box({"mean": (0.8, 1.2), "chance": (0.4, 0.9)})),
        _branching_variance,
        lambda x: FOUNDERS * x[:, 0] ** GENERATIONS,
    ),
    "repairs": Problem(PointFunction(_repairs, Box(REPAIRS)), _repairs_variance, _repairs_mean),
    "skewed_ridge": Problem(
        VectorizedFunction(_skewed_ridge, unit_box(12), 2),
        lambda x: _ridge_scale(x) ** 2,
        lambda x: x[:, 0] ** 2 + 2 * _ridge_scale(x),
    ),
    "autoregression": Problem(
        VectorizedFunction(_autoregression, unit_box(15), 8),
        lambda x: (_walk_steps(x) ** 2).sum(axis=0),
        lambda x: np.zeros(len(x)),
    ),
}
