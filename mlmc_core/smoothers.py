"""Which smoother a level gets: the paper's kernel, or any other that is linear in the values."""

from collections.abc import Callable

import numpy as np

from .arrays import Array
from .kernel import GaussianKernel
from .options import PaperOptions
from .telescope import Smoother

WEIGHTS_AT_ONCE = 2**20  # bounds the memory for a large design


def fitted(points: Array, values: Array, options: PaperOptions) -> Smoother:
    """Return the smoother on a design, (N, d), tuned to the sample variances there, (N,)."""
    if options.smoother is None:
        return GaussianKernel.cross_validated(points, values, options.bandwidth_range)
    return GivenWeights(points, options.smoother(points.copy(), values.copy()))


class GivenWeights:
    """Equation (2.1), with the weights of a function from points, (n, d), to weights, (n, N)."""

    def __init__(self, points: Array, weights_at: Callable[[Array], Array]) -> None:
        self.points = points
        self._weights_at = weights_at

    def weights(self, x: Array) -> Array:
        return np.concatenate([self._weights_at(block) for block in self._blocks(x)])

    def __call__(self, values: Array, x: Array) -> Array:
        own = values[..., : len(self.points)]
        smoothed = [own @ self._weights_at(block).T for block in self._blocks(x)]
        return np.concatenate(smoothed, axis=-1)

    def _blocks(self, x: Array) -> list[Array]:
        rows = max(WEIGHTS_AT_ONCE // len(self.points), 1)
        return [x[start : start + rows].copy() for start in range(0, len(x), rows)]
