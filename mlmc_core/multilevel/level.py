"""One level: a design, a stream of noise, and running moments of the outputs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..sampling.noise import Noise
from ..sampling.sampler import Batch, Sampler

BATCH_ROWS, BATCH_OUTPUTS = 2**14, 2**18  # within reach of the processor's cache
BATCHES_TO_SHARE = 8  # so that even a small request keeps several workers busy
MIN_BATCH_ROWS = 8  # fewer would cost more in overhead than sharing gains
MAX_KEPT_OUTPUTS = 2**24  # 128 MB


@dataclass(frozen=True)
class Moments:
    """Sample moments at each design point.

    The `errors` have one row a group. Apply any linear map to them and sum the squares over the
    rows: that is an estimate of the variance of the same map of `mean` or `variance`.
    """

    mean: Array
    variance: Array
    mean_errors: Array
    variance_errors: Array


class Level:
    """Memory does not grow with the replications: only sums and the first few rows are kept."""

    def __init__(self, key: str, points: Array, noise: Noise, rows_to_keep: int) -> None:
        self.key, self.points, self.noise = key, points, noise
        self.size = len(points)
        self.replications = 0
        self.rows_to_keep = min(rows_to_keep, MAX_KEPT_OUTPUTS // self.size)
        self._kept = np.empty((self.rows_to_keep, self.size))
        # Sums are taken about the first replication, so that a large mean cancels beforehand.
        self._origin = np.zeros(self.size)
        self._sums, self._squares = np.zeros((2, noise.groups, self.size))

    @property
    def cost(self) -> int:
        return self.replications * self.size

    @property
    def first_rows(self) -> Array:
        """The first replications' outputs, less a constant for each design point."""
        return self._kept[: self.replications]

    def batches(self, count: int) -> Iterator[Batch]:
        """The noise of `count` more replications. Their outputs must be absorbed in order."""
        shared = max(count // BATCHES_TO_SHARE, MIN_BATCH_ROWS)
        most = min(BATCH_ROWS, BATCH_OUTPUTS // self.size, shared)
        rows = 1 << (max(most, 1).bit_length() - 1)
        stop = self.replications + count
        for first in range(self.replications, stop, rows):
            yield Batch(self.key, self.points, first, self.noise.draw(min(rows, stop - first)))

    def absorb(self, outputs: Array) -> None:
        """Add the next replications, (M, N). The array is used up."""
        if not self.replications:
            self._origin[:] = outputs[0]
        outputs -= self._origin
        room = self._kept[self.replications : self.replications + len(outputs)]
        room[:] = outputs[: len(room)]
        groups = self.noise.groups
        while len(outputs):
            first = self.replications % groups
            width = min(groups - first, len(outputs))
            depth = len(outputs) // groups if width == groups else 1
            block = outputs[: depth * width].reshape(depth, width, -1)
            self._sums[first : first + width] += block.sum(axis=0) if depth > 1 else block[0]
            self._squares[first : first + width] += np.einsum("mgn,mgn->gn", block, block)
            self.replications += depth * width
            outputs = outputs[depth * width :]

    def variance(self) -> Array:
        """The unbiased sample variance at each design point."""
        count, total = self.replications, self._sums.sum(axis=0)
        spread = np.maximum(self._squares.sum(axis=0) - total**2 / count, 0)
        if self.noise.independent:
            return spread / (count - 1)
        # Bessel's correction adds the variance of the mean, which is not σ²/M for these rows.
        return spread / count + (self._errors(self._sums[:count]) ** 2).sum(axis=0)

    def moments(self) -> Moments:
        sums, squares = self._sums[: self.replications], self._squares[: self.replications]
        offset = sums.sum(axis=0) / self.replications
        centred_squares = squares - 2 * offset * sums + self._group_sizes() * offset**2
        # The jackknife's factor: squares about the sample's own mean spread too little.
        centred_squares *= self.replications / max(self.replications - 2, 1)
        return Moments(
            mean=self._origin + offset,
            variance=self.variance(),
            mean_errors=self._errors(sums),
            variance_errors=self._errors(centred_squares),
        )

    def _group_sizes(self) -> Array:
        whole, rest = divmod(self.replications, self.noise.groups)
        groups = np.arange(min(self.replications, self.noise.groups))
        return (whole + (groups < rest)).astype(float)[:, None]

    def _errors(self, group_totals: Array) -> Array:
        """Scaled so that their squares add up to the variance of the mean: see docs/method.md."""
        shares = self._group_sizes() / self.replications
        residuals = group_totals - shares * group_totals.sum(axis=0)
        return residuals / (self.replications * np.sqrt(1 - (shares**2).sum()))


def add_replications(sampler: Sampler, additions: Mapping[Level, int]) -> None:
    """Add the given number of replications to each level."""
    levels = {level.key: level for level in additions}
    batches = (batch for level, count in additions.items() for batch in level.batches(count))
    for batch, outputs in sampler.tables(batches):
        levels[batch.key].absorb(outputs)
