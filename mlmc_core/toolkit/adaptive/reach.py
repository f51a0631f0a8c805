"""The part of the domain in which the simulator works. Elsewhere there is nothing to estimate."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from mlmc_core.arrays import Array

from ..multilevel.level import Level


@dataclass(frozen=True)
class Reach:
    """A point is out of reach if, at the nearest simulated one, most calls failed."""

    points: Array | None = None
    works: Any = None

    @classmethod
    def of(cls, levels: Sequence[Level]) -> "Reach":
        works = np.concatenate(
            [2 * each.tallies[0].counts() >= each.replications for each in levels]
        )
        if works.all() or not works.any():
            return cls()
        return cls(np.vstack([level.points for level in levels]), works)

    def within(self, x: Array) -> Array:
        """Those of x that are in reach, or all if there are none."""
        if self.points is None:
            return x
        kept = self.works[KDTree(self.points).query(x)[1]]
        return x[kept] if kept.any() else x
