"""What is left of a fit when the data are gone: enough to predict, and to save."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from mlmc_core.arrays import Array

from ..multilevel.metamodel import Metamodel
from .distribution import Distribution, Location
from .kept import KeptRuns
from .mean import MeanSurface
from .surface import VarianceSurface


@dataclass(frozen=True)
class ProcessMetamodel(Metamodel):
    surface: VarianceSurface | None
    """None if no output varied."""
    mean_surface: MeanSurface
    is_signed: bool
    """Whether any output was negative. If none was, neither is the mean or any quantile."""
    distribution: Distribution | None = None
    """None if no output varied, or if a saved fit lacks it."""
    runs: KeptRuns | None = None
    """Those behind the distribution. None in the same cases."""

    @property
    def has_quantiles(self) -> bool:
        return self.surface is None or self.distribution is not None

    def variance(self, x: Array) -> Array:
        return self.surface(x) if self.surface else np.zeros(len(x))

    def interval(self, x: Array, level: float) -> tuple[Array, Array]:
        if self.surface is None:
            return np.zeros(len(x)), np.zeros(len(x))
        return self.surface.interval(x, level)

    def mean(self, x: Array) -> Array:
        return self._with_sign(self.mean_surface(x))

    def mean_interval(self, x: Array, level: float) -> tuple[Array, Array]:
        centre, error = self.mean_surface.moments(x)
        freedom = self.surface.freedom if self.surface else np.inf
        reach = special.stdtrit(freedom, (1 + level) / 2) * error
        if self.surface:
            # An unseen event of chance p and size J has V = pJ² below the floor, and moves the
            # mean by V / J. The outputs' spread stands for J.
            reach += self.surface.scale * self.surface.floor / self.mean_surface.spread
        return self._with_sign(centre - reach), self._with_sign(centre) + reach

    def quantile(self, x: Array, levels: Array) -> tuple[Array, Array]:
        """The quantiles, (points, levels), and the smallest tail that the runs show at each x."""
        if not (self.surface and self.distribution):
            return self.mean(x)[:, None].repeat(len(levels), axis=1), np.zeros(len(x))
        at = self.location(x)
        return self.quantiles_at(at, levels), self.distribution.shape.resolution(at.features)

    def probability(self, x: Array, above: Array, below: Array) -> Array:
        """The chance that above < output < below. A limit may be infinite."""
        if not (self.surface and self.distribution):
            return ((above < self.mean(x)) & (self.mean(x) < below)).astype(float)
        return self.chance_between(self.location(x), above, below)

    def location(self, x: Array, is_seen: bool = False) -> Location:
        """This and the next three methods need an output that varied."""
        assert self.surface
        return Location.at(x, self.mean_surface, self.surface, is_seen)

    def quantiles_at(self, at: Location, levels: Array) -> Array:
        assert self.distribution
        return self._with_sign(self.distribution.quantile(at, levels))

    def is_between(self, outputs: Array, above: Array, below: Array) -> Any:
        """The event whose chance `chance_between` gives."""
        assert self.distribution
        outputs, above, below = map(self.distribution.support.snapped, (outputs, above, below))
        return (above < outputs) & (outputs < below)

    def chance_between(self, at: Location, above: Array, below: Array) -> Array:
        assert self.distribution
        least = self._with_sign(-np.inf)
        up_to = self.distribution.chance_below(at, above, is_included=True)
        under = self.distribution.chance_below(at, below, is_included=False)
        up_to[(above < least) | (above == -np.inf)] = 0
        under[below <= least] = 0
        under[below == np.inf] = 1
        return np.maximum(under - up_to, 0)

    def _with_sign(self, values: Array | float) -> Array:
        return np.maximum(values, -np.inf if self.is_signed else 0)
