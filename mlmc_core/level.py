"""One level: a design T_ℓ, a random number stream ϖ_ℓ, and the sample variances so far."""

import numpy as np

from .arrays import Array
from .noise import RandomNoise

MAX_KEPT_OUTPUTS = 2**24  # 128 MB


class Level:
    """It keeps running sums and its first few replications, so its memory does not grow with M.

    Parameters
    ----------
    points : (N, d) array
        The design, in the unit cube.
    noise : RandomNoise
        The stream that all the points share.
    rows_to_keep : int
        How many replications to keep whole, for the bootstrap. A large design keeps fewer.
    """

    def __init__(self, points: Array, noise: RandomNoise, rows_to_keep: int) -> None:
        self.points = points
        self.noise = noise
        self.size = len(points)
        self.replications = 0
        self.rows_to_keep = min(rows_to_keep, MAX_KEPT_OUTPUTS // self.size)
        self._kept = np.empty((self.rows_to_keep, self.size))
        self._origin = np.zeros(self.size)
        self._sums = np.zeros(self.size)
        self._squares = np.zeros(self.size)

    @property
    def cost(self) -> int:
        """The number of outputs that it has taken in."""
        return self.replications * self.size

    @property
    def first_rows(self) -> Array:
        """The replications that were kept, (M, N), less a constant for each point."""
        return self._kept[: self.replications]

    def absorb(self, outputs: Array) -> None:
        """Take in the next replications, (M, N)."""
        # Sums are taken about each point's first output, so that a large mean loses no digits.
        if self.replications == 0:
            self._origin[:] = outputs[0]
        shifted = outputs - self._origin
        if self.replications < self.rows_to_keep:
            room = self._kept[self.replications : self.replications + len(shifted)]
            room[:] = shifted[: len(room)]
        self._sums += np.ones(len(shifted)) @ shifted  # several times faster than sum(axis=0)
        self._squares += np.einsum("mn,mn->n", shifted, shifted)
        self.replications += len(outputs)

    def variance(self) -> Array:
        """Return the unbiased sample variance at each design point, (N,)."""
        M = self.replications
        squared_deviations = self._squares - self._sums**2 / M
        return np.maximum(squared_deviations, 0) / (M - 1)
