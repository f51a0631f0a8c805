"""A random number stream ϖ: one row of uniforms ω_m for each replication."""

import numpy as np

from .arrays import Array

SMALLEST_UNIFORM = 2.0**-54  # in place of 0, whose normal quantile is infinite


class RandomNoise:
    """Independent rows of `dim` uniforms."""

    def __init__(self, rng: np.random.Generator, dim: int) -> None:
        self._rng = rng
        self._dim = dim

    def draw(self, count: int) -> Array:
        """Return the next rows, (count, dim). They do not depend on how draws are split."""
        rows = self._rng.random((count, self._dim))
        return np.maximum(rows, SMALLEST_UNIFORM, out=rows)
