"""A fitted function at a glance: its size, its range, and the inputs that drive it."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc

from mlmc_core.arrays import Array

from ..models.box import Box
from ..multilevel.metamodel import Metamodel

PROBES = 512
# Importance is measured on log(V + this share of its mean), so that neither V's largest values
# nor its smallest decide alone.
OFFSET = 0.01


@dataclass(frozen=True)
class Overview:
    box: Box
    metamodel: Metamodel

    @functools.cached_property
    def _probes(self) -> list[Array]:
        unit = qmc.Sobol(2 * self.box.dim, rng=3).random(PROBES)
        return [self.box.snap(half) for half in np.hsplit(unit, 2)]

    @functools.cached_property
    def variances(self) -> Array:
        """The variance at points all over the domain."""
        return self.metamodel.variance(self._probes[0])

    @property
    def root_mean_square(self) -> float:
        return float(np.sqrt(np.mean(self.variances**2)))

    def differs_between(self, points: Array) -> bool:
        """Whether the 95% intervals at some two of these points have nothing in common."""
        low, high = self.metamodel.interval(points, 0.95)
        return bool(low.max() > high.min())

    @functools.cached_property
    def shares(self) -> Array:
        """Each input's share in how the variance varies."""
        offset = OFFSET * self.variances.mean() or 1.0
        return self._total_effects(lambda x: np.log(self.metamodel.variance(x) + offset))

    @functools.cached_property
    def mean_shares(self) -> Array:
        """Each input's share in how the mean varies."""
        return self._total_effects(self.metamodel.mean)

    def _total_effects(self, function: Callable[[Array], Array]) -> Array:
        """Jansen's (1999) estimates, scaled to add up to 1. All are 0 for a constant."""
        first, second = self._probes
        values, effects = function(first), np.zeros(self.box.dim)
        for index in range(self.box.dim):
            moved = function(np.where(np.arange(self.box.dim) == index, second, first))
            effects[index] = np.mean((moved - values) ** 2)
        return effects / (effects.sum() or 1)

    @property
    def ranking(self) -> list[int]:
        return np.argsort(-self.shares, kind="stable").tolist()
