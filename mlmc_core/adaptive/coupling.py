"""How the errors at the points of one replication move together: "Coupling" in docs/method.md.

Their covariance is a sum of four parts: one that is common to all points, a smooth one, a rough
one, and each point's own. The last three are *local*. coupling_fit.py measures them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from ..checks import Array
from .blocks import Block

COMMON, SMOOTH, ROUGH, OWN = range(4)
# Correlations between points, below and above which it is plain whether to share random numbers.
WEAK_COUPLING, STRONG_COUPLING = 0.3, 0.8
# Beyond a factor of e⁶ from the typical variance, the trend of the errors' size is not followed.
MAX_ELEVATION = 6.0
# A few replications often look more alike than the rest will be. After n of them, the smooth part
# is raised by (this / n)² of the whole.
DOUBTFUL_REPLICATIONS = 2.5
# Least squares leans hard on any smoothness that it is promised. So the own part is at least this
# share of the smooth and rough ones, until that many replications have borne them out.
OWN_SHARE, CONVINCING_REPLICATIONS = 0.3, 100


@dataclass(frozen=True)
class Coupling:
    sizes: Array
    """The variance of each part, where V is of typical size."""
    slope: float
    """Of the local parts' log variance against the *elevation*: log V, less its typical value."""
    gains: Array
    """What Sobol' noise adds to the rate at which the first two and the last two parts fall."""
    rates: Array
    """For each input, the inverse square of the range over which local errors are alike."""
    seen: float = math.inf
    """The replications in which points could be compared."""

    def parts(self, depth: float) -> Array:
        sizes = self.sizes.copy()
        sizes[SMOOTH] += self.sizes.sum() * min(DOUBTFUL_REPLICATIONS / self.seen, 1) ** 2
        return sizes * np.exp(-depth * self.gains.repeat(2))

    def local(self, elevation: Array) -> Array:
        """The factor on the local parts' variance."""
        return np.exp(self.slope * np.clip(elevation, -MAX_ELEVATION, MAX_ELEVATION))

    def own(self, elevation: Array, depth: float) -> Array:
        local, parts = self.local(elevation), self.parts(depth)
        share = OWN_SHARE * min(CONVINCING_REPLICATIONS / self.seen, 1)
        measured = self.sizes[SMOOTH:OWN] @ np.exp(-depth * self.gains)
        least = share * (measured + parts[SMOOTH] / 10) * np.minimum(local, 1)
        return np.maximum(parts[OWN] * local, least)

    def variance(self, elevation: Array, depth: float = 0) -> Array:
        """Of one replication's error at each point."""
        parts = self.parts(depth)
        shared = parts[COMMON] + parts[SMOOTH:OWN].sum() * self.local(elevation)
        return shared + self.own(elevation, depth)

    def covariance(self, points: Array, elevation: Array, depth: float = 0) -> Array:
        return self.rows(points, elevation, depth)(slice(None))

    def rows(self, points: Array, elevation: Array, depth: float) -> Callable[[Any], Array]:
        """A function that gives a row of `covariance`, or a slice of its rows."""
        scaled, local = points * np.sqrt(self.rates), np.sqrt(self.local(elevation))
        parts, own = self.parts(depth), self.own(elevation, depth)

        def rows(index: Any) -> Array:
            squared = cdist(np.atleast_2d(scaled[index]), scaled, "sqeuclidean")
            shapes = parts[SMOOTH] * np.exp(-squared) + parts[ROUGH] * np.exp(-np.sqrt(squared))
            block = parts[COMMON] + np.outer(local[index], local) * shapes + own * (squared == 0)
            return block if isinstance(index, slice) else block[0]

        return rows

    def of_block(self, block: Block, elevation: Array) -> Array:
        """The covariance of a block's errors, or its diagonal if that is all."""
        if block.overlap.ndim == 1:
            return block.overlap * self.variance(elevation)
        covariance = block.overlap * self.covariance(block.points, elevation, block.depth)
        if block.siblings > 1:
            # Siblings are taken as independent, so each must count k times what the k share.
            own = self.own(elevation, block.depth) * block.overlap.diagonal()
            covariance = block.siblings * covariance - (block.siblings - 1) * np.diag(own)
        return covariance

    @property
    def shared(self) -> float:
        """The covariance between two points that are a typical distance apart, as measured."""
        squared = self.rates.sum() / 6
        return float(self.sizes[:OWN] @ np.exp([0, -squared, -math.sqrt(squared)]))

    @property
    def correlation(self) -> float:
        return self.shared / float(self.sizes.sum())
