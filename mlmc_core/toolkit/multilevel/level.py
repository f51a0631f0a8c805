"""One level: a design, a stream of noise, and running moments of the outputs."""

from collections.abc import Iterator, Mapping

import numpy as np

from mlmc_core.arrays import Array

from ..sampling.noise import Noise, SeparateNoise
from ..sampling.sampler import Batch, Sampler
from .moments import Moments, Tally

BATCH_ROWS, BATCH_OUTPUTS = 2**14, 2**18  # within reach of the processor's cache
BATCHES_TO_SHARE = 8  # so that even a small request keeps several workers busy
MIN_BATCH_ROWS = 8  # fewer would cost more in overhead than sharing gains
MAX_KEPT_OUTPUTS = 2**24  # 128 MB


class Level:
    def __init__(self, key: str, points: Array, noise: Noise, rows_to_keep: int) -> None:
        self.key, self.points, self.noise = key, points, noise
        self.size = len(points)
        self.replications = 0
        self.siblings = 1.0
        """The number of points that share a seed, if they are taken as independent regardless."""
        self.rows_to_keep = min(rows_to_keep, MAX_KEPT_OUTPUTS // self.size)
        self.tallies: list[Tally] = []
        """One for each of the simulator's outputs."""
        self.failures: list[tuple[int, int]] = []
        """The replication and the point of each call that failed."""

    @property
    def cost(self) -> int:
        return self.replications * self.size

    @property
    def shares_noise(self) -> bool:
        """Whether its points have common random numbers."""
        return not isinstance(self.noise, SeparateNoise)

    @property
    def first_rows(self) -> Array:
        """The first output's first replications, less a constant for each design point."""
        return self.tallies[0].first_rows

    def variance(self) -> Array:
        """The first output's sample variance at each design point."""
        return self.tallies[0].variance()

    def moments(self) -> Moments:
        return self.tallies[0].moments()

    def batches(self, count: int) -> Iterator[Batch]:
        """The noise of `count` more replications. Their outputs must be absorbed in order."""
        # With separate noise a vectorized model gets one point a call, so it needs many rows.
        is_separate = not self.shares_noise
        shared = count if is_separate else max(count // BATCHES_TO_SHARE, MIN_BATCH_ROWS)
        most = min(BATCH_ROWS, BATCH_OUTPUTS // self.size, shared)
        rows = max(most, 1) if is_separate else 1 << (max(most, 1).bit_length() - 1)
        stop = self.replications + count
        for first in range(self.replications, stop, rows):
            yield Batch(self.key, self.points, first, self.noise.draw(min(rows, stop - first)))

    def absorb(self, outputs: Array) -> None:
        """Use up the next replications: (M, N, outputs), with NaN for a failure."""
        count = outputs.shape[2]
        if not self.tallies:
            kept = min(self.rows_to_keep, max(MAX_KEPT_OUTPUTS // 64 // count // self.size, 16))
            grouping = self.noise.groups, self.noise.independent
            rows = self.rows_to_keep if count == 1 else kept
            self.tallies = [Tally(self.size, *grouping, rows) for _ in range(count)]
        if has_gaps := bool(np.isnan(outputs.sum())):
            failed = np.argwhere(np.isnan(outputs[:, :, 0])).tolist()
            self.failures += [(self.replications + row, column) for row, column in failed]
        for index, tally in enumerate(self.tallies):
            tally.absorb(np.ascontiguousarray(outputs[:, :, index]), has_gaps)
        self.replications += len(outputs)


def add_replications(sampler: Sampler, additions: Mapping[Level, int]) -> None:
    """Add the given number of replications to each level."""
    levels = {level.key: level for level in additions}
    batches = (batch for level, count in additions.items() for batch in level.batches(count))
    for batch, outputs in sampler.tables(batches):
        levels[batch.key].absorb(outputs)
