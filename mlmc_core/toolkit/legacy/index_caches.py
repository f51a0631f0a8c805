"""The outputs in a first-release cache of Sobol' indices, with the points at which they were made.

That estimator kept a file for each input. The input was the design, and the others were the noise.
"""

import contextlib
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from mlmc_core.arrays import Array
from mlmc_core.streams import child_seed

from ..checks import Seed
from ..models.box import Box
from ..models.outputs import Outputs, Policy
from ..models.simulators import Simulator
from ..sampling import ownership
from ..sampling.cache import Cache
from ..sampling.noise import noise_of
from ..sobol.sample import Sample
from ..sobol.sampled import Sampled

TAIL_SCORE, EDGE = 6.0, 1e-5


class _Conditional(Simulator):
    kind = "conditional"

    def __init__(self, sampled: Sampled, index: int) -> None:
        self._sampled, self._index, self.function = sampled, index, sampled.function
        self.noise_dim, self.box = max(sampled.noise_dim - 1, 1), Box({"t": (0, 1)})
        tail, quantile = np.array([1e-6, 1e-3, 2e-3]), sampled.marginals[index].quantile
        self._thin = [
            abs(b - a) > 1.5 * abs(c - b) for a, b, c in (quantile(tail), quantile(1 - tail))
        ]

    def domain(self) -> list[list[Any]]:
        return [[self._index], *self._sampled.domain()[1:]]

    def probability(self, t: Array) -> Array:
        """Towards a thin tail, the design was even in the normal score."""
        if any(self._thin):
            scores = np.interp(t, (0, 1), TAIL_SCORE * np.array(self._thin) * [-1, 1])
            t = np.interp(special.ndtr(scores), np.where(self._thin, (0, 1), 0.5), (0, 1))
        low, high = np.where(self._thin, 0, EDGE)
        return low + (1 - low - high) * t

    def rows(self, t: Array, noise: Array) -> Array:
        return np.insert(noise, self._index, self.probability(t), axis=1)

    def run(self, points: Array, noise: Array, start: int, stop: int, policy: Policy) -> Outputs:
        """Only a cache's spot checks call this, one call at a time."""
        return self._sampled.run(points, self.rows(points[:, 0], noise), 0, 1, policy)


def read(
    folder: Path, sampled: Sampled, rng: Seed, mended: bool, budget: int
) -> tuple[list[Sample], Seed]:
    """The folder's samples, if within the budget, and its seed. Each replication is a cluster."""
    samples = []
    for index in range(len(sampled.marginals)):
        if not (path := folder / f"input{index + 1}.sqlite").is_file():
            continue
        conditional = _Conditional(sampled, index)
        with contextlib.closing(Cache(path, conditional, rng, mended)) as cache:
            rng, drawn = cache.seed, []
            for key, design in cache.file.designs().items():
                entries, outputs = cache.file.stream(key, 1)
                row, column = np.divmod(entries, len(design))
                source = noise_of(key, child_seed(cache.seed, index), conditional.noise_dim, 1)
                drawn.append(source.draw(int(row.max()) + 1))
                x = sampled.inputs(conditional.rows(design[column, 0], drawn[-1][row]))
                weights = len(design) * _cells(conditional.probability(design[:, 0]))[column]
                samples.append(Sample(x, outputs, weights, row))
            ownership.require_same_noise(cache.file, drawn)
    return (samples if sum(len(each.x) for each in samples) <= budget else []), rng


def _cells(probabilities: Array) -> Array:
    """The probability for which each design point stands."""
    ordered = np.sort(probabilities)
    sizes = np.diff([0, *(ordered[1:] + ordered[:-1]) / 2, 1])
    return sizes[np.searchsorted(ordered, probabilities)]
