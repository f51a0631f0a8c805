"""The polynomial metamodel that saved fits of format 2 hold. Nothing here may change.

A *term* is a row of degrees, one for each input. With s the sum of the terms other than the
constant β₀, log V = β₀ + G(s).
"""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, special

from mlmc_core.arrays import Array

from ..multilevel.metamodel import Metamodel

Terms = NDArray[np.int16]
Counts = tuple[int, ...]
"""Each input's number of values, or 0 if it is real."""

# An input with more values than this is as good as real, and its table would be large.
MAX_TABULATED = 1024
POINTS_AT_ONCE = 2**12
MAX_REACH = 30.0  # in log V: an interval this wide says nothing, and a wider one may overflow
BEND = 0.02  # below this share of V's mean, the linear link bends into a logarithm
LOWEST = -300.0  # keeps V² from underflowing


class Basis:
    def __init__(self, counts: Counts, terms: Terms) -> None:
        self.counts, self.terms = counts, terms
        self._degree = int(terms.max(initial=0))
        # A term has few factors other than 1. These are their rows in the flattened table.
        order = max(int((terms > 0).sum(axis=1).max(initial=0)), 1)
        inputs = np.argsort(terms == 0, axis=1, kind="stable")[:, :order]
        self._factors = np.take_along_axis(terms, inputs, axis=1) * np.intp(len(counts)) + inputs

    def __call__(self, x: Array) -> Array:
        """(len(x), terms), for points in the unit cube."""
        table = special.legendre_p_all(self._degree, 2 * x.T - 1)[0]
        table *= np.sqrt(2 * np.arange(self._degree + 1) + 1)[:, None, None]
        for index, count in enumerate(self.counts):
            if 0 < count <= MAX_TABULATED:
                cells = np.minimum((x[:, index] * count).astype(int), count - 1)
                table[:count, index] = _gram_polynomials(count)[: self._degree + 1, cells]
        table = table.reshape(len(table) * len(self.counts), len(x))
        values = table[self._factors[:, 0]]
        for rows in self._factors.T[1:]:
            values *= table[rows]
        return values.T


@functools.cache
def _gram_polynomials(count: int) -> Array:
    """[degree, value]: Legendre's counterparts on equally likely values.

    Their recurrence is unstable, so they come from its Jacobi matrix (Golub and Welsch, 1969).
    """
    k = np.arange(1, count)
    steps = np.sqrt(k**2 * (1 - (k / count) ** 2) / (4 * k**2 - 1))
    vectors = linalg.eigh_tridiagonal(np.zeros(count), steps)[1]
    return vectors / vectors[0]


class LogLink:
    """G(s) = s."""

    def __call__(self, s: Array) -> Array:
        return np.maximum(s, LOWEST)

    def inverse(self, g: Array) -> Array:
        return g

    def slope(self, g: Array) -> Array:
        return np.ones_like(g)


class LinearLink:
    """V ∝ 1 + s, bent near 0 by a softplus."""

    def __call__(self, s: Array) -> Array:
        return np.log(BEND * np.logaddexp(0, np.maximum((1 + s) / BEND, LOWEST)))

    def inverse(self, g: Array) -> Array:
        softplus = np.exp(np.maximum(g, LOWEST)) / BEND
        return BEND * (softplus + np.log(-np.expm1(-softplus))) - 1

    def slope(self, g: Array) -> Array:
        softplus = np.exp(np.maximum(g, LOWEST)) / BEND
        return -np.expm1(-softplus) / softplus / BEND


LINKS: dict[str, LogLink | LinearLink] = {"log": LogLink(), "linear": LinearLink()}


@dataclass(frozen=True)
class Expansion:
    basis: Basis
    coefficients: Array

    def __call__(self, x: Array) -> Array:
        return np.concatenate([self.basis(part) @ self.coefficients for part in _parts(x)])


@dataclass(frozen=True)
class VarianceSurface:
    """V = scale × exp(β₀ + G(s)), kept between two limits."""

    expansion: Expansion
    root: Array
    """The coefficients' covariance is root @ root.T."""
    link: str
    scale: float
    """0 if no output varied."""
    lowest: float
    highest: float
    """These are the limits of log(V / scale)."""
    misfit: float
    floor: float
    """An error of V / scale that every interval allows for, however small V is."""
    freedom: float
    """The degrees of freedom of the estimated covariance."""

    def __call__(self, x: Array) -> Array:
        return self.scale * np.exp(self._log_variance(self.expansion(x)))

    def interval(self, x: Array, level: float) -> tuple[Array, Array]:
        """Student's interval for log V, and the floor."""
        low, high = np.hstack([self._limits(part, level) for part in _parts(x)]) * self.scale
        return low, high

    def _log_variance(self, f: Array) -> Array:
        constant = self.expansion.coefficients[0]
        return np.clip(constant + LINKS[self.link](f - constant), self.lowest, self.highest)

    def _limits(self, x: Array, level: float) -> Array:
        features, coefficients = self.expansion.basis(x), self.expansion.coefficients
        link, constant = LINKS[self.link], coefficients[0]
        s = features @ coefficients - constant
        log_variance = self._log_variance(s + constant)
        slope = link.slope(log_variance - constant)
        features[:, 1:] *= slope[:, None]
        error = np.sqrt(((features @ self.root) ** 2).sum(axis=1) + self.misfit * slope**2)
        quantile = special.stdtrit(self.freedom, (1 + level) / 2)
        reach = np.minimum(quantile * error, MAX_REACH)
        # Where the linear link bends, the tangent overstates how fast V can rise.
        rise = np.minimum(
            reach,
            link(link.inverse(log_variance - constant) + reach / slope)
            + constant
            - log_variance
            + np.minimum(reach, 1) ** 2 / 2,
        )
        variance, floor = np.exp(log_variance), quantile * self.floor
        below, above = variance * -np.expm1(-reach), variance * np.expm1(rise)
        low = np.maximum(variance - np.hypot(below, floor), 0)
        return np.array([low, variance + np.hypot(above, floor)])


@dataclass(frozen=True)
class RegressionMetamodel(Metamodel):
    surface: VarianceSurface
    mean_expansion: Expansion
    lowest_mean: float
    """0 if no output was negative, and otherwise −∞."""

    def variance(self, x: Array) -> Array:
        return self.surface(x)

    def mean(self, x: Array) -> Array:
        return np.maximum(self.mean_expansion(x), self.lowest_mean)

    def interval(self, x: Array, level: float) -> tuple[Array, Array]:
        return self.surface.interval(x, level)


def _parts(x: Array) -> list[Array]:
    return np.array_split(x, len(x) // POINTS_AT_ONCE + 1)
