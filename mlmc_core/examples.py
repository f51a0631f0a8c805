"""The paper's examples, with their true variance functions. No estimator imports this."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from .checks import Array
from .models.box import Box
from .models.simulators import PointFunction, VectorizedFunction


@dataclass(frozen=True, eq=False)
class Example:
    simulator: PointFunction | VectorizedFunction
    variance: Callable[[Array], Array]
    """The true variance at points (n, d)."""


def _initial_value(x: Array, u: Array) -> Array:
    """The solution u₀ exp(λt) of equation (6.1), with normal u₀ and λ."""
    start, rate = 10 + 2 * ndtri(u[:, 0]), -1 + 0.25 * ndtri(u[:, 1])
    return start[:, None] * np.exp(np.outer(rate, x[:, 0]))


def _initial_value_variance(x: Array) -> Array:
    t = x[:, 0]
    spread = np.exp((0.25 * t) ** 2)
    return np.exp(-2 * t) * spread * (2**2 * spread + 10**2 * (spread - 1))


def _griewank(x: Array, u: Array) -> Array:
    """The Griewank function with two normal noises, from section 6.1."""
    first, second = x.T
    mean = 1 + (first**2 + second**2) / 4000 - np.cos(first) * np.cos(second / np.sqrt(2))
    return mean + ndtri(u) @ np.array([1 + np.abs(first), np.exp(-(second**2))])


def _griewank_variance(x: Array) -> Array:
    return (1 + np.abs(x[:, 0])) ** 2 + np.exp(-2 * x[:, 1] ** 2)


EXAMPLES = {
    "initial_value": Example(
        VectorizedFunction(_initial_value, Box({"t": (0, 1)}), noise_dim=2), _initial_value_variance
    ),
    "griewank": Example(
        VectorizedFunction(_griewank, Box({"theta1": (-5, 5), "theta2": (-5, 5)}), noise_dim=2),
        _griewank_variance,
    ),
}


def ishigami(x1: Array, x2: Array, x3: Array) -> Array:
    """From section 6.2. Each input is uniform on [−π, π]."""
    return np.sin(x1) * (1 + 0.1 * (x3 * x3) ** 2) + 7 * np.sin(x2) ** 2


ISHIGAMI_VARIANCE = 49 / 8 + 1 / 2 + np.pi**4 / 50 + np.pi**8 / 1800
ISHIGAMI_INDICES = np.array([(1 + np.pi**4 / 50) ** 2 / 2, 49 / 8, 0]) / ISHIGAMI_VARIANCE


def _ishigami_given(index: int, x: Array, u: Array) -> Array:
    inputs = list(np.pi * (2 * u.T[:, :, None] - 1))
    inputs.insert(index, x[:, 0])
    return ishigami(*inputs)


def _ishigami_variance_given(index: int, x: Array) -> Array:
    given = x[:, 0]
    return [
        49 / 8 + 4 * np.pi**8 / 5625 * np.sin(given) ** 2,
        np.full(len(x), 1 / 2 + np.pi**4 / 50 + np.pi**8 / 1800),
        49 / 8 + (1 + 0.1 * given**4) ** 2 / 2,
    ][index]


ISHIGAMI_GIVEN = {
    name: Example(
        VectorizedFunction(
            functools.partial(_ishigami_given, index), Box({name: (-np.pi, np.pi)}), 2
        ),
        functools.partial(_ishigami_variance_given, index),
    )
    for index, name in enumerate(["x1", "x2", "x3"])
}
