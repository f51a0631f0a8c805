"""A kernel average of the sample variances: the rival that a fit must beat, or give way to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mlmc_core.arrays import Array

from .blocks import Block
from .kernel import Space, squared_distances
from .process import in_parts

# From a flat average down to the spacing of a dense sweep, in units of an input's range.
AVERAGE_BANDWIDTHS = 2.0 ** np.arange(1, -8, -1)
FARTHEST = 30.0  # the kernel's least weight is exp(−this), so that no average is 0/0


@dataclass(frozen=True)
class KernelAverage:
    """Nadaraya and Watson's estimate, with a Gaussian kernel that is alike in all inputs."""

    space: Space
    points: Array
    values: Array
    weights: Array
    errors: Array
    """Each value's standard error, times the root of the number of points that share its seeds."""
    bandwidth: float

    def __call__(self, x: Array) -> Array:
        averages = [self._shares(part, self.bandwidth) @ self.values for part in in_parts(x)]
        return np.concatenate(averages)

    def error(self, x: Array) -> Array:
        """The root of its variance and its squared bias."""
        return np.concatenate([self._error(part) for part in in_parts(x)])

    def _error(self, x: Array) -> Array:
        shares = self._shares(x, self.bandwidth)
        # At an edge the bias is proportional to the bandwidth, so halving that shows half of it.
        bias = 2 * (shares - self._shares(x, self.bandwidth / 2)) @ self.values
        return np.hypot(np.linalg.norm(shares * self.errors, axis=1), bias)

    def _shares(self, x: Array, bandwidth: float) -> Array:
        distances = squared_distances(*map(self.space.coordinates, (x, self.points)))
        weights = self.weights * _kernel(distances, bandwidth)
        return weights / weights.sum(axis=1, keepdims=True)


def candidates(
    space: Space, blocks: Sequence[Block]
) -> Iterator[tuple[KernelAverage, list[Array]]]:
    """Each bandwidth's average, and for each block (folds, points): the same without each fold."""
    points = np.vstack([block.points for block in blocks])
    values = np.concatenate([block.values for block in blocks])
    weights = np.concatenate([block.weights for block in blocks])
    errors = np.concatenate([np.sqrt(b.sharing * (b.errors**2).sum(axis=0)) for b in blocks])
    distances = squared_distances(space.coordinates(points), space.coordinates(points))
    # (folds, points): what each point adds to an average's two sums, without the fold.
    totals_left = weights * values * (1 - np.hstack([b.held_out.squares for b in blocks]))
    weights_left = weights * (1 - np.hstack([b.held_out.freedom for b in blocks]))
    ends = np.cumsum([len(block.points) for block in blocks])[:-1]
    for bandwidth in AVERAGE_BANDWIDTHS:
        kernel = _kernel(distances, bandwidth)
        predicted = totals_left @ kernel / np.maximum(weights_left @ kernel, np.finfo(float).tiny)
        average = KernelAverage(space, points, values, weights, errors, bandwidth)
        yield average, np.split(predicted, ends, axis=1)


def _kernel(squared_distance: Array, bandwidth: float) -> Array:
    return np.exp(np.maximum(squared_distance / (-2 * bandwidth**2), -FARTHEST))
