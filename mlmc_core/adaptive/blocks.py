"""The estimator's data: sample moments at some points, and what is known of their errors."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import Array
from ..multilevel.level import Level
from ..sampling.noise import Noise

MAX_BLOCK = 512  # its covariance matrix is dense
MAX_SEPARATE_BLOCK = 4096  # bounds the memory for its terms' values


@dataclass(frozen=True)
class Block:
    """One moment, the mean or the variance, at each of some points."""

    points: Array
    values: Array
    errors: Array
    """(groups, points): errors.T @ errors estimates the covariance of the values."""
    overlap: Array
    """Their covariance over that of one replication: 1/(M − 1) for a level's variances. It is a
    matrix, or only its diagonal if the points share no replications."""
    depth: float = 0.0
    """With Sobol' noise, the logarithm of the length of each group's sequence."""
    siblings: int = 1
    """The number of blocks into which its level was cut."""
    key: str = ""
    """Its level's."""

    def part(self, kept: Any) -> "Block":
        overlap = self.overlap[kept] if self.overlap.ndim == 1 else self.overlap[kept][:, kept]
        moments = self.values[kept], self.errors[:, kept]
        return Block(self.points[kept], *moments, overlap, self.depth, self.siblings, self.key)


def depth_of(replications: int, noise: Noise | type[Noise]) -> float:
    """A Sobol' sequence is as good as its pieces of length 2^k. This averages their log lengths."""
    length = 0 if noise.independent else replications // noise.groups
    pieces = [1 << bit for bit in range(length.bit_length()) if length >> bit & 1]
    return float(sum(piece * np.log(piece) for piece in pieces) * noise.groups / replications)


def blocks_of(level: Level, output: int, moment: str) -> list[Block]:
    """`moment` is "mean" or "variance". Points with too few outputs for it are left out."""
    moments, counts = level.tallies[output].moments(), level.tallies[output].counts()
    values, errors = getattr(moments, moment), getattr(moments, f"{moment}_errors")
    freedom = counts - (moment == "variance")
    if moment == "variance":
        # For normal outputs the jackknife gives 2V²/(M − 2), where the truth is 2V²/(M − 1).
        errors = errors * np.sqrt(np.maximum(counts - 2, 1) / np.maximum(freedom, 1))
        # Two outputs have no spread of their squares. Their variance's own size must do instead.
        errors = np.where(counts == 2, values * np.sqrt(2 / 3 / len(errors)), errors)
    usable, is_separate = np.flatnonzero(freedom > 0), not level.shares_noise
    siblings = -(-len(usable) // (MAX_SEPARATE_BLOCK if is_separate else MAX_BLOCK))
    depth, blocks = depth_of(level.replications, level.noise), []
    for part in np.array_split(usable, siblings) if siblings else ():
        overlap = 1 / freedom[part]
        if not is_separate:
            scale = np.sqrt(overlap / counts[part])
            overlap = _shared_replications(level, part) * np.outer(scale, scale)
        data = level.points[part], values[part], errors[:, part]
        blocks.append(Block(*data, overlap, depth, siblings, level.key))
    return blocks


def _shared_replications(level: Level, part: Any) -> Array | int:
    """For each pair of points, the replications in which both have an output."""
    if not level.failures:
        return level.replications
    rows, columns = np.transpose(level.failures)
    failed, inside = np.unique(rows, return_inverse=True)[1], np.isin(columns, part)
    present = np.ones((failed.max() + 1, len(part)))
    present[failed[inside], np.searchsorted(part, columns[inside])] = 0
    return level.replications - len(present) + present.T @ present
