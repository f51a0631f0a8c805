"""Functions with known Sobol' indices."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from mlmc_core.arrays import Array
from mlmc_core.examples import ISHIGAMI_INDICES, ISHIGAMI_VARIANCE, ishigami

IMPORTANCE = np.array([0, 1, 4.5, 9, 99, 99, 99, 99])
SLOPES = 1.2 / np.arange(1, 21)
# Well radius, radius of influence, two aquifers' transmissivity and head, length, conductivity.
BOREHOLE = [(0.05, 0.15), (100, 50_000), (63_070, 115_600), (990, 1110), (63.1, 116), (700, 820)]
BOREHOLE += [(1120, 1680), (9855, 12_045)]
EDGES = np.linspace(0.25, 0.75, 6)
FREQUENCIES, PHASE = np.array([5, 4, 3, 2, 1, 0.5]), 0.6 * np.pi
BRATLEY_INPUTS, MAXIMUM_INPUTS = 8, 5


@dataclass(frozen=True)
class Function:
    f: Callable[[Array], Array]
    ranges: Sequence[tuple[float, float]]
    """Each input is uniform on its own."""
    indices: Callable[[], Array]
    """Gives the first-order and the total-order indices, (2, inputs)."""

    @property
    def distributions(self) -> list[Any]:
        return [stats.uniform(low, high - low) for low, high in self.ranges]


def g_function(x: Array, importance: Array = IMPORTANCE) -> Array:
    """Sobol's g-function on the unit cube. An input with a larger constant matters less."""
    return ((np.abs(4 * x - 2) + importance) / (1 + importance)).prod(axis=1)


def product_indices(variances: Array) -> Array:
    """The indices of a product of independent factors with mean 1 and these variances."""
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
    """The integrals are Gauss–Legendre sums, with more nodes where the function bends more."""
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


def _steps(x: Array) -> Array:
    """Each input doubles the output when it passes its edge."""
    return (1.0 + (x > EDGES)).prod(axis=1)


def _steps_indices() -> Array:
    return product_indices(EDGES * (1 - EDGES) / (2 - EDGES) ** 2)


def _sum_of_products_indices(weights: Array, means: Array, products: Array) -> Array:
    """The indices of the sum over a of weights[a] times the product over i of h[a, i](x[i]).

    `means[a, i]` is the mean of h[a, i], and `products[a, b, i]` that of h[a, i] h[b, i].
    """
    apart = means[:, None] * means[None]

    def second_moment(given: Any) -> float:
        """The mean square of the output's conditional mean, given some inputs."""
        return (weights @ np.where(given, products, apart).prod(axis=2) @ weights).real

    alone = np.eye(means.shape[1], dtype=bool)
    first = [second_moment(each) - second_moment(False) for each in alone]
    total = [second_moment(True) - second_moment(~each) for each in alone]
    return np.array([first, total]) / (second_moment(True) - second_moment(False))


def _bratley(x: Array) -> Array:
    """The alternating sum of the products of the first inputs, of Bratley and others (1992)."""
    return np.cumprod(-x, axis=1).sum(axis=1)


def _bratley_indices() -> Array:
    powers = np.tri(BRATLEY_INPUTS)
    signs: Array = np.cumprod(np.full(BRATLEY_INPUTS, -1.0))
    return _sum_of_products_indices(signs, 1 / (1 + powers), 1 / (1 + powers[:, None] + powers))


def _oscillatory(x: Array) -> Array:
    """Genz's oscillatory function is the cosine of a linear form."""
    return np.cos(PHASE + x @ FREQUENCIES)


def _oscillatory_indices() -> Array:
    """A cosine is the mean of two complex exponentials, and each of those is a product."""

    def mean_wave(frequencies: Array) -> Any:
        return np.exp(0.5j * frequencies) * np.sinc(frequencies / (2 * np.pi))

    signs = np.array([1.0, -1.0])
    both = np.outer(signs, FREQUENCIES)
    weights: Any = np.exp(1j * PHASE * signs) / 2
    return _sum_of_products_indices(weights, mean_wave(both), mean_wave(both[:, None] + both))


def _maximum_indices() -> Array:
    """Given k of d inputs with the maximum m, the mean is (p − 1 + m^p) / p, for p = d − k + 1."""
    dim = MAXIMUM_INPUTS

    def explained(given: int) -> float:
        power = dim - given + 1
        return (given / (given + 2 * power) - (given / (given + power)) ** 2) / power**2

    shares = np.array([explained(1), explained(dim) - explained(dim - 1)]) / explained(dim)
    return np.tile(shares[:, None], dim)


FUNCTIONS = {
    "ishigami": Function(lambda x: ishigami(*x.T), [(-np.pi, np.pi)] * 3, _ishigami_indices),
    "g_function": Function(
        g_function, [(0, 1)] * 8, lambda: product_indices(1 / (3 * (1 + IMPORTANCE) ** 2))
    ),
    "borehole": Function(_borehole, BOREHOLE, _borehole_indices),
    "jump": Function(_jump, [(0, 1)] * 6, _jump_indices),
    "smooth_20": Function(lambda x: np.exp(x @ SLOPES), [(0, 1)] * 20, _smooth_indices),
    "steps": Function(_steps, [(0, 1)] * len(EDGES), _steps_indices),
    "bratley": Function(_bratley, [(0, 1)] * BRATLEY_INPUTS, _bratley_indices),
    "maximum": Function(lambda x: x.max(axis=1), [(0, 1)] * MAXIMUM_INPUTS, _maximum_indices),
    "oscillatory": Function(_oscillatory, [(0, 1)] * len(FREQUENCIES), _oscillatory_indices),
}
HELD_OUT = ("bratley", "maximum", "oscillatory")
"""These functions had no part in shaping the estimator, and no test runs it on them."""
