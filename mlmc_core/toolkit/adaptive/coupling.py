"""The errors of one replication: "The noise" in docs/method.md. coupling_fit.py measures them."""

import math
from dataclasses import dataclass

import numpy as np

from mlmc_core.arrays import Array

from .algebra import plus_diagonal
from .blocks import Block
from .kernel import Space, matern, squared_distances

COMMON, SMOOTH, OWN = range(3)
GAIN_OF_PART = [0, 0, 1]
MAX_HEIGHT = 6.0
UNSEEN_OWN = 0.2


def clipped(heights: Array) -> Array:
    return np.clip(heights, -MAX_HEIGHT, MAX_HEIGHT)


def telling_share(variance: Array) -> Array:
    """Errors have a variance of 2 for normal outputs, and about 1/p for an event of chance p."""
    return np.minimum(2 / variance, 1)


@dataclass(frozen=True)
class Coupling:
    """The errors' covariance has a part common to all points, a smooth one, and each point's own.

    A point's *height* is its log V less the typical one. The last two parts change with it.
    """

    space: Space
    sizes: Array
    """The variance of each part, at height 0."""
    slope: float
    """The slope of the last two parts' log variance against the height."""
    gains: Array
    """What Sobol' noise adds to the rate at which the first two parts fall, and the last."""
    inverse_ranges: Array
    """For each input, the inverse of the distance over which the smooth part changes."""
    seen: float = math.inf
    """The replications in which points could be compared."""
    telling: float = 1.0
    """The share of replications that tell anything. It is small if V comes from rare events."""

    def parts(self, depth: float, replications: float) -> Array:
        """The sizes in a level. The own part also stands for what the model leaves out."""
        sizes = self.sizes.copy()
        # Few replications can hide that points fall out of step now and then.
        sizes[OWN] += self.sizes.sum() * UNSEEN_OWN / self.seen**2
        # Nor can they show that a rare event strikes some points only, if few had such an event.
        unseen = (1 - self.telling) / max(self.telling * self.seen, 1) ** 2
        sizes[SMOOTH] += self.sizes.sum() * unseen
        sizes *= np.exp(-depth * self.gains[GAIN_OF_PART])
        # The working response's second-order error. Without it, some contrasts would seem exact.
        sizes[OWN] += sizes[SMOOTH] / replications
        return sizes

    def local(self, heights: Array) -> Array:
        """The factor on the last two parts' variance."""
        return np.exp(self.slope * clipped(heights))

    def variance(self, heights: Array) -> Array:
        return self.sizes[COMMON] + self.sizes[SMOOTH:].sum() * self.local(heights)

    def spots(self, points: Array) -> Array:
        """Coordinates in which the smooth part has a range of 1."""
        return self.space.coordinates(points) * (self.space.owners @ self.inverse_ranges)

    def covariance(self, points: Array, heights: Array, parts: Array) -> Array:
        common, smooth, own = parts
        spots, local = self.spots(points), self.local(heights)
        correlation = matern(squared_distances(spots, spots))[0]
        shared = common + smooth * np.sqrt(np.outer(local, local)) * correlation
        return plus_diagonal(shared, own * local)

    def parts_of(self, block: Block) -> Array:
        return self.parts(block.depth, block.counts.max())

    def of_block(self, block: Block, heights: Array) -> Array:
        """The covariance of a block's errors, or its diagonal if that is all."""
        if not block.is_shared:
            return block.overlap * self.variance(heights)
        # Siblings are taken as independent, so each must count k times what the k share.
        parts = self.parts_of(block) * [block.siblings, block.siblings, 1]
        return block.overlap * self.covariance(block.points, heights, parts)

    def design_effect(self, block: Block) -> float:
        """Kish's factor on the variance of points that share seeds, but count as independent."""
        if block.is_shared:
            return 1.0
        return 1 + (block.siblings - 1) * self.neighbours_correlation

    @property
    def shared(self) -> float:
        """The covariance between two points that are a typical distance apart."""
        squared_distance = (self.inverse_ranges**2).sum() / 6  # its mean, between even points
        return float(self.sizes[COMMON] + self.sizes[SMOOTH] * matern(squared_distance)[0])

    @property
    def correlation(self) -> float:
        return self.shared / float(self.sizes.sum())

    @property
    def neighbours_correlation(self) -> float:
        """The correlation of two points that are very close, which no range enters."""
        return float(self.sizes[:OWN].sum() / self.sizes.sum())
