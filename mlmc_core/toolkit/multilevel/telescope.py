"""The paper's estimator as a fit holds it: with the mean, and with intervals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.spatial import KDTree

from mlmc_core.arrays import Array
from mlmc_core.telescope import LinearFit, telescoping_sum

from .intervals import cautious_variance, half_width
from .level import Level
from .metamodel import Metamodel
from .moments import Moments

Quantity = Literal["mean", "variance"]
POINTS_AT_ONCE = 2**13


@dataclass(frozen=True)
class Telescope:
    """Σ_ℓ (S_ℓ − S_{ℓ−1}) of level ℓ's moments, with S_{−1} = 0: equation (2.3) of the paper."""

    smoothers: Sequence[LinearFit]
    moments: Sequence[Moments]

    @classmethod
    def of(cls, smoothers: Sequence[LinearFit], levels: Sequence[Level]) -> "Telescope":
        return cls(list(smoothers), [level.moments() for level in levels])

    def __call__(self, quantity: Quantity, x: Array) -> Array:
        values = [getattr(moments, quantity) for moments in self.moments]
        return telescoping_sum(self.smoothers, values, x)

    def errors(self, quantity: Quantity, x: Array) -> Iterator[Array]:
        """Each level's (groups, len(x)) errors, whose squares add up to the variance at x."""
        for index, (fine, moments) in enumerate(zip(self.smoothers, self.moments, strict=True)):
            errors = getattr(moments, f"{quantity}_errors")
            yield fine(errors, x) - (self.smoothers[index - 1](errors, x) if index else 0)


@dataclass(frozen=True)
class BiasMap:
    """The estimated squared bias, spread over the domain as the last refinement is."""

    points: Array
    squared: Array

    @classmethod
    def of(cls, finest: Level, coarser: LinearFit | None, squared_bias: float) -> "BiasMap":
        points, shape = finest.points, np.ones(finest.size)
        if coarser is not None:
            new, variance = slice(len(coarser.points), None), finest.variance()
            points = points[new]
            shape = (variance[new] - coarser(variance, points)) ** 2
        return cls(points, squared_bias * (shape / shape.mean() if shape.any() else 1 + shape))

    def __call__(self, x: Array) -> Array:
        neighbours = 2 * x.shape[1] + 2  # one on each side of each axis, and two to spare
        if len(self.points) < neighbours:
            return np.full(len(x), self.squared.mean())
        distances, nearest = KDTree(self.points).query(x, neighbours)
        # The farthest one has no weight, so the map does not jump where the neighbours change.
        weights = 1 - (distances / distances[:, -1:]) ** 2 + 1e-12
        return np.average(self.squared[nearest], axis=1, weights=weights)


@dataclass(frozen=True)
class TelescopeMetamodel(Metamodel):
    telescope: Telescope
    bias: BiasMap

    def variance(self, x: Array) -> Array:
        return np.maximum(self.telescope("variance", x), 0)

    def mean(self, x: Array) -> Array:
        return self.telescope("mean", x)

    def interval(self, x: Array, level: float) -> tuple[Array, Array]:
        """From the central limit theorem of the paper's section 4.2, and an allowance for bias."""
        parts = np.array_split(x, len(x) // POINTS_AT_ONCE + 1)
        reach = np.concatenate([self._half_width(part, level) for part in parts])
        centre = self.variance(x)
        # A variance estimate that is too low has too low a standard error too, so reach further up.
        stretch = 1 + reach / np.maximum(centre + reach, np.finfo(float).tiny)
        return np.maximum(centre - reach, 0), centre + reach * stretch

    def _half_width(self, x: Array, level: float) -> Array:
        errors = list(self.telescope.errors("variance", x))
        variances = np.array([cautious_variance(each) for each in errors])
        total = variances.sum(axis=0) + self.bias(x)
        return half_width(total, variances, np.array([len(each) for each in errors]), level)
