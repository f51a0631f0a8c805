"""Test problems with the traits of real simulators, and closed-form answers."""

import numpy as np
from scipy.special import ndtri

from mlmc_core.arrays import Array
from mlmc_core.toolkit.models.box import Box
from mlmc_core.toolkit.models.simulators import VectorizedFunction

from .problem import Example


def unit_box(dim: int) -> Box:
    return Box({f"x{index + 1}": (0, 1) for index in range(dim)})


def uncoupled(x: Array, u: Array) -> Array:
    """Uniforms that are unrelated between points, as when a simulator's events fall out of step."""
    phase = (np.sin(1e4 * (x + 0.1)).sum(axis=1) * 1e3) % 1
    return (np.outer(u[:, 0], 1e6 * phase) + u[:, 1:2]) % 1 * (1 - 1e-15) + 5e-16


def _kink_scale(x: Array) -> Array:
    return 1 + 3 * np.abs(x[:, 0] - 0.37)


def _kink(x: Array, u: Array) -> Array:
    return x[:, 0] + ndtri(u) * _kink_scale(x)


def _wave_variance(x: Array) -> Array:
    return 1.5 + np.cos(16 * np.pi * x[:, 0])


def _wave(x: Array, u: Array) -> Array:
    """Its variance is the same at all multiples of 1/8, where coarse even grids would agree."""
    return ndtri(u) * np.sqrt(_wave_variance(x))


def _chance(x: Array) -> Array:
    return 1 / (1 + np.exp(3 - 4 * x[:, 0] - 2 * x[:, 1]))


def _bernoulli(x: Array, u: Array) -> Array:
    return (u < _chance(x)).astype(float)


def _skewed_scale(x: Array) -> Array:
    return np.exp(3 * x[:, 0] + x[:, 1] + x[:, 2] * x[:, 0])


def _skewed(x: Array, u: Array) -> Array:
    """Exponential outputs, whose variance spans four orders of magnitude."""
    return -np.log(u) * _skewed_scale(x)


def _four_inputs_scales(x: Array) -> Array:
    return np.array([1 + x[:, 0] * x[:, 1], np.sin(3 * x[:, 2]), np.abs(x[:, 3] - 0.4) + 0.5])


def _four_inputs(x: Array, u: Array) -> Array:
    return x.sum(axis=1) + ndtri(u) @ _four_inputs_scales(x)


def _uncoupled_variance(x: Array) -> Array:
    return 2 + np.sin(5 * x[:, 0]) * np.exp(-x[:, 1:].sum(axis=1))


def _uncoupled_normal(x: Array, u: Array) -> Array:
    return ndtri(uncoupled(x, u)) * np.sqrt(_uncoupled_variance(x))


def _partly_coupled(x: Array, u: Array) -> Array:
    """A quarter of the variance is each point's own, and its noise can hide the kink."""
    return (np.sqrt(0.75) * ndtri(u[:, 2:]) + 0.5 * ndtri(uncoupled(x, u))) * _kink_scale(x)


HARD_EXAMPLES = {
    "kink": Example(VectorizedFunction(_kink, unit_box(1), 1), lambda x: _kink_scale(x) ** 2),
    "wave": Example(VectorizedFunction(_wave, unit_box(1), 1), _wave_variance),
    "bernoulli": Example(
        VectorizedFunction(_bernoulli, unit_box(2), 1), lambda x: _chance(x) * (1 - _chance(x))
    ),
    "skewed": Example(VectorizedFunction(_skewed, unit_box(3), 1), lambda x: _skewed_scale(x) ** 2),
    "four_inputs": Example(
        VectorizedFunction(_four_inputs, unit_box(4), 3),
        lambda x: (_four_inputs_scales(x) ** 2).sum(axis=0),
    ),
    "partly_coupled": Example(
        VectorizedFunction(_partly_coupled, unit_box(1), 3), lambda x: _kink_scale(x) ** 2
    ),
    "uncoupled_1d": Example(
        VectorizedFunction(_uncoupled_normal, unit_box(1), 2), _uncoupled_variance
    ),
    "uncoupled_2d": Example(
        VectorizedFunction(_uncoupled_normal, unit_box(2), 2), _uncoupled_variance
    ),
}
