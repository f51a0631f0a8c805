"""What is left of a regression when the data are gone: enough to predict, and to save."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..checks import Array
from ..multilevel.metamodel import Metamodel
from .basis import Basis
from .links import LINKS

POINTS_AT_ONCE = 2**12
MAX_REACH = 30.0  # in log V: an interval this wide says nothing, and a wider one may overflow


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
    """Of log(V / scale)."""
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
