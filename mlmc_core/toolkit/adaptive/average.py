"""A kernel average of the sample variances: the plain rival that a fit must beat."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mlmc_core.arrays import Array

from . import held_out
from .blocks import Block
from .kernel import Space, squared_distances
from .process import POINTS_AT_ONCE

# From a flat average down to the spacing of a dense sweep, in units of an input's range.
AVERAGE_BANDWIDTHS = 2.0 ** np.arange(1, -8, -1)
FARTHEST = 30.0  # the kernel's least weight is exp(−this), so that no average is 0/0


@dataclass(frozen=True)
class KernelAverage:
    """Nadaraya and Watson's estimate, with a Gaussian kernel that is alike in all inputs."""

    space: Space
    blocks: Sequence[Block]
    bandwidth: float
    predictions: Sequence[Array]
    """For each block, (folds, points): the average without each fold."""

    def __call__(self, x: Array) -> Array:
        sources = self.space.coordinates(np.vstack([block.points for block in self.blocks]))
        weights = np.concatenate([block.weights for block in self.blocks])
        values = np.concatenate([block.values for block in self.blocks])
        averages = []
        for part in np.array_split(self.space.coordinates(x), len(x) // POINTS_AT_ONCE + 1):
            kernel = _kernel(squared_distances(part, sources), self.bandwidth)
            averages.append(kernel @ (weights * values) / (kernel @ weights))
        return np.concatenate(averages)


def fitted(space: Space, blocks: Sequence[Block]) -> KernelAverage:
    """The average whose bandwidth predicts each fold best from the others."""
    points = space.coordinates(np.vstack([block.points for block in blocks]))
    distances = squared_distances(points, points)
    # (folds, points): what each point adds to an average's two sums, without the fold.
    totals = np.hstack([b.weights * b.values * (1 - b.held_out.squares) for b in blocks])
    weights = np.hstack([b.weights * (1 - b.held_out.freedom) for b in blocks])
    ends = np.cumsum([len(block.points) for block in blocks])[:-1]
    averages = []
    for bandwidth in AVERAGE_BANDWIDTHS:
        kernel = _kernel(distances, bandwidth)
        predicted = totals @ kernel / np.maximum(weights @ kernel, np.finfo(float).tiny)
        averages.append(KernelAverage(space, blocks, bandwidth, np.split(predicted, ends, axis=1)))
    offsets = [np.concatenate([block.values for block in blocks]).mean()] * len(blocks)
    return min(averages, key=lambda each: held_out.losses(blocks, each.predictions, offsets).sum())


def _kernel(squared_distance: Array, bandwidth: float) -> Array:
    return np.exp(np.maximum(squared_distance / (-2 * bandwidth**2), -FARTHEST))
