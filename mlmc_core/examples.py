"""The examples of section 6, with their true variance functions. No estimator imports this.

Each simulator takes points (N, d) and uniforms (M, noise_dim), and returns outputs (M, N).
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from .arrays import Array
from .problem import Box, Problem


@dataclass(frozen=True, eq=False)
class Example:
    problem: Problem
    variance: Callable[[Array], Array]
    """The true variance, (n,), at points (n, d)."""


def _initial_value(theta: Array, omega: Array) -> Array:
    """The solution u₀ exp(λt) of equation (6.1), with normal u₀ and λ."""
    start = 10 + 2 * ndtri(omega[:, 0])
    rate = -1 + 0.25 * ndtri(omega[:, 1])
    return start[:, None] * np.exp(np.outer(rate, theta[:, 0]))


def _initial_value_variance(theta: Array) -> Array:
    t = theta[:, 0]
    spread = np.exp((0.25 * t) ** 2)
    return np.exp(-2 * t) * spread * (2**2 * spread + 10**2 * (spread - 1))


def _griewank(theta: Array, omega: Array) -> Array:
    """The Griewank function with two normal noises, from section 6.1."""
    first, second = theta.T
    mean = 1 + (first**2 + second**2) / 4000 - np.cos(first) * np.cos(second / np.sqrt(2))
    scales = np.array([1 + np.abs(first), np.exp(-(second**2))])
    return mean + ndtri(omega) @ scales


def _griewank_variance(theta: Array) -> Array:
    first, second = theta.T
    return (1 + np.abs(first)) ** 2 + np.exp(-2 * second**2)


EXAMPLES = {
    "initial_value": Example(
        Problem(_initial_value, Box({"t": (0, 1)}), noise_dim=2), _initial_value_variance
    ),
    "griewank": Example(
        Problem(_griewank, Box({"theta1": (-5, 5), "theta2": (-5, 5)}), noise_dim=2),
        _griewank_variance,
    ),
}


def ishigami(x1: Array, x2: Array, x3: Array) -> Array:
    """The function of section 6.2. Each input is uniform on [−π, π]."""
    return np.sin(x1) * (1 + 0.1 * (x3 * x3) ** 2) + 7 * np.sin(x2) ** 2


ISHIGAMI_VARIANCE = 49 / 8 + 1 / 2 + np.pi**4 / 50 + np.pi**8 / 1800
ISHIGAMI_INDICES = np.array([(1 + np.pi**4 / 50) ** 2 / 2, 49 / 8, 0]) / ISHIGAMI_VARIANCE


def _ishigami_given(index: int, theta: Array, omega: Array) -> Array:
    """One input is θ, and the other two are the noise."""
    others = np.pi * (2 * omega - 1)
    inputs = [others[:, :1], others[:, 1:]]
    inputs.insert(index, theta[:, 0])
    return ishigami(*inputs)


def _variance_given_x1(theta: Array) -> Array:
    return 49 / 8 + 4 * np.pi**8 / 5625 * np.sin(theta[:, 0]) ** 2


def _variance_given_x2(theta: Array) -> Array:
    return np.full(len(theta), 1 / 2 + np.pi**4 / 50 + np.pi**8 / 1800)


def _variance_given_x3(theta: Array) -> Array:
    return 49 / 8 + (1 + 0.1 * theta[:, 0] ** 4) ** 2 / 2


def _conditioned(index: int, variance: Callable[[Array], Array]) -> Example:
    box = Box({f"x{index + 1}": (-np.pi, np.pi)})
    return Example(Problem(functools.partial(_ishigami_given, index), box, noise_dim=2), variance)


ISHIGAMI_GIVEN = {
    "x1": _conditioned(0, _variance_given_x1),
    "x2": _conditioned(1, _variance_given_x2),
    "x3": _conditioned(2, _variance_given_x3),
}
"""For each input, the problem whose variance function is Var(Y | X_i = x_i)."""
