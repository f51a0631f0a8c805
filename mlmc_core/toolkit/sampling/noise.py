"""Streams of uniforms: one row a replication, shared by all design points of a level.

Row m belongs to group m mod `groups`. Groups are independent of each other, so their spread
measures the sampling error whatever the structure within a group.
"""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from scipy.stats import qmc

from mlmc_core import noise
from mlmc_core.arrays import Array
from mlmc_core.streams import stream

from ..streams import Key


class Noise(ABC):
    name: ClassVar[str]
    groups: ClassVar[int]
    independent: ClassVar[bool]
    """Whether all rows are independent. If not, their number does best as a power of two."""
    assumed_rate: ClassVar[float]
    """Planning takes the variance of an average of M rows to fall like M^-rate."""

    @abstractmethod
    def __init__(self, rng: np.random.Generator, dim: int) -> None: ...

    @abstractmethod
    def draw(self, count: int) -> Array:
        """The next rows, strictly inside (0, 1). They do not depend on how draws are split."""


class RandomNoise(noise.RandomNoise, Noise):
    name = "random"
    groups = 64
    independent = True
    assumed_rate = 1.0


class SeparateNoise(RandomNoise):
    """No common random numbers: a row is (points, dim), and each point has uniforms of its own."""

    name = "separate"

    def __init__(self, rng: np.random.Generator, dim: int, points: int = 1) -> None:
        super().__init__(rng, points * dim)
        self._points = points

    def draw(self, count: int) -> Array:
        return super().draw(count).reshape(count, self._points, -1)


class SobolNoise(Noise):
    """Each group is a Sobol' sequence with a scramble of its own."""

    name = "sobol"
    groups = 16
    independent = False
    assumed_rate = 1.5  # between 1 (no gain over random noise) and 2 to 3 (smooth models)
    max_dim = qmc.Sobol.MAXDIM

    def __init__(self, rng: np.random.Generator, dim: int) -> None:
        self._engines = [qmc.Sobol(dim, bits=30, rng=child) for child in rng.spawn(self.groups)]
        self._spare = np.empty((0, dim))

    def draw(self, count: int) -> Array:
        while len(self._spare) < count:
            # The largest power of two that is needed; SciPy insists on one for the first draw.
            needed = -(-(count - len(self._spare)) // self.groups)
            blocks = [engine.random(1 << (needed.bit_length() - 1)) for engine in self._engines]
            rows = np.stack(blocks, axis=1).reshape(-1, self._spare.shape[1])
            self._spare = np.concatenate([self._spare, rows + 2.0**-31])
        drawn, self._spare = self._spare[:count], self._spare[count:]
        return drawn


def kind_of(key: str) -> type[Noise]:
    """A level's key is level/NOISE/NUMBER, or paper/NUMBER/SIZE for the paper's method."""
    kinds = {kind.name: kind for kind in (SobolNoise, SeparateNoise)}
    return kinds.get(key.split("/")[1], RandomNoise)


def noise_of(key: str, seed: int, dim: int, points: int) -> Noise:
    family, first, second = key.split("/")
    if family == "paper":
        return RandomNoise(stream(seed, Key.PAPER_NOISE, int(first)), dim)
    rng = stream(seed, Key.LEVEL_NOISE if family == "level" else Key.VERSION_1_NOISE, int(second))
    kind = kind_of(key)
    return SeparateNoise(rng, dim, points) if kind is SeparateNoise else kind(rng, dim)
