"""Functions with known Sobol' indices."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from mlmc_core.checks import Array
from mlmc_core.examples import ISHIGAMI_INDICES, ISHIGAMI_VARIANCE, ishigami

IMPORTANCE = np.array([0, 1, 4.5, 9, 99, 99, 99, 99])
SLOPES = 1.2 / np.arange(1, 21)
# Well radius, radius of influence, two aquifers' transmissivity and head, length, conductivity.
BOREHOLE = [(0.05, 0.15), (100, 50_000), (63_070, 115_600), (990, 1110), (63.1, 116), (700, 820)]
BOREHOLE += [(1120, 1680), (9855, 12_045)]


@dataclass(frozen=True)
class Function:
    f: Callable[[Array], Array]
    ranges: Sequence[tuple[float, float]]
    """Each input is uniform on its own."""
    indices: Callable[[], Array]
    """First-order and total, (2, inputs)."""

    @property
    def distributions(self) -> list[Any]:
        return [stats.uniform(low, high - low) for low, high in self.ranges]


def g_function(x: Array, importance: Array = IMPORTANCE) -> Array:
    """Sobol's g-function on the unit cube. An input with a larger constant matters less."""
    return ((np.abs(4 * x - 2) + importance) / (1 + importance)).prod(axis=1)


def product_indices(variances: Array) -> Array:
    """Of a product of independent factors with mean 1 and these variances."""
    whole = (1 + variances).prod()
    return np.array([variances, variances * whole / (1 + variances)]) / (whole - 1)


def _ishigami_indices() -> Array:
    interaction = 8 * np.pi**8 / 22_500 / ISHIGAMI_VARIANCE
    return np.array([ISHIGAMI_INDICES, ISHIGAMI_INDICES + interaction * np.array([1, 0, 1])])


def _smooth_indices() -> Array:
    """exp(c·x) on [0, 1] has a squared coefficient of variation of (c/2) coth(c/2) − 1."""
    return product_indices(SLOPES / 2 / np.tanh(SLOPES / 2) - 1)


def _borehole(x: Array) -> Array:
    radius, influence, upper, upper_head, lower, lower_head, length, conductivity = x.T
    spread = np.log(influence / radius)
    resistance = 1 + 2 * length * upper / (spread * radius**2 * conductivity) + upper / lower
    return 2 * np.pi * upper * (upper_head - lower_head) / (spread * resistance)


@functools.cache
def _borehole_indices() -> Array:
    """By Gauss–Legendre quadrature, with more nodes where the function bends more."""
    rules = [np.polynomial.legendre.leggauss(count) for count in (7, 24, 3, 2, 4, 2, 6, 3)]
    axes = [
        np.interp(nodes, (-1, 1), ends) for (nodes, _), ends in zip(rules, BOREHOLE, strict=True)
    ]
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    values = _borehole(grid.reshape(-1, 8)).reshape(grid.shape[:-1])
    weights = functools.reduce(np.multiply.outer, [each / 2 for _, each in rules])
    values -= (weights * values).sum()

    def explained(over: tuple[int, ...]) -> float:
        """The variance that is left after averaging over these inputs."""
        return ((weights * values).sum(over) ** 2 / weights.sum(over)).sum()

    first = [explained(tuple({*range(8)} - {index})) for index in range(8)]
    total = [explained(()) - explained((index,)) for index in range(8)]
    return np.array([first, total]) / explained(())


def _jump(x: Array) -> Array:
    """One jump along an axis, and one across two. The last input does nothing."""
    return 2 * (x[:, 0] > 0.6) * x[:, 1] + (x[:, 2] + x[:, 3] > 1) + x[:, 4]


def _jump_indices() -> Array:
    along, interaction = np.array([0.24, 0.16 / 3]), 0.24 / 3
    first = np.array([*along, 1 / 12, 1 / 12, 1 / 12, 0])
    total = first + np.array([interaction, interaction, 1 / 12, 1 / 12, 0, 0])
    return np.array([first, total]) / (first.sum() + interaction + 1 / 12)


FUNCTIONS = {
    "ishigami": Function(lambda x: ishigami(*x.T), [(-np.pi, np.pi)] * 3, _ishigami_indices),
    "g_function": Function(
        g_function, [(0, 1)] * 8, lambda: product_indices(1 / (3 * (1 + IMPORTANCE) ** 2))
    ),
    "borehole": Function(_borehole, BOREHOLE, _borehole_indices),
    "jump": Function(_jump, [(0, 1)] * 6, _jump_indices),
    "smooth_20": Function(lambda x: np.exp(x @ SLOPES), [(0, 1)] * 20, _smooth_indices),
}
