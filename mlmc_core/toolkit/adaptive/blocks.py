"""The estimator's data: sample moments at some points, and what is known of their errors."""

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from mlmc_core.arrays import Array

from ..multilevel.level import Level
from ..sampling.noise import Noise
from .algebra import diagonal
from .folds import FOLDS, Folds

# A block's covariance matrix is dense, so a level with very many points has smaller blocks.
MAX_BLOCK = 512
MIN_BLOCK = 64
MAX_ENTRIES = 8_000_000
MAX_SEPARATE_BLOCK = 2048  # bounds the memory for its covariance with the centres
Moment = Literal["mean", "variance"]


@dataclass(frozen=True)
class Block:
    """One moment, the mean or the variance, at each of some points."""

    points: Array
    values: Array
    counts: Array
    """The outputs at each point."""
    errors: Array
    """(groups, points): errors.T @ errors estimates the values' covariance. If the points share no
    replications, there is one row, whose squares estimate their variances."""
    groups: Array
    """The independent groups of outputs behind each point's errors."""
    overlap: Array
    """The values' covariance over that of one replication: 1/(M − 1) for a level's variances. It
    is a matrix, or only its diagonal if the points share no replications."""
    depth: float = 0.0
    """With Sobol' noise, the logarithm of the length of each group's sequence."""
    siblings: float = 1
    """The number of blocks, or else of points, that share its seeds and count as independent."""
    folds: Folds | None = None
    """None for means, and for variances whose points can only be left out whole."""

    @property
    def held_out(self) -> Folds:
        return self.folds or Folds.whole(len(self.points))

    @property
    def weights(self) -> Array:
        """Each point's degrees of freedom, divided among the points that share its seeds."""
        return 1 / diagonal(self.overlap) / self.sharing

    @property
    def sharing(self) -> float:
        """The number of points that share a point's seeds, with itself."""
        return self.siblings * (len(self.points) if self.is_shared else 1)

    @property
    def is_shared(self) -> bool:
        return self.overlap.ndim == 2

    def in_units(self, scale: float) -> "Block":
        return dataclasses.replace(self, values=self.values / scale, errors=self.errors / scale)

    def part(self, kept: Any) -> "Block":
        return dataclasses.replace(
            self,
            points=self.points[kept],
            values=self.values[kept],
            counts=self.counts[kept],
            errors=self.errors[:, kept],
            groups=self.groups[kept],
            overlap=self.overlap[kept][:, kept] if self.is_shared else self.overlap[kept],
            folds=self.folds.part(kept) if self.folds else None,
        )


def depth_of(replications: int, noise: Noise | type[Noise]) -> float:
    """A Sobol' sequence is as good as its pieces of length 2^k. This averages their log lengths."""
    length = 0 if noise.independent else replications // noise.groups
    pieces = [1 << bit for bit in range(length.bit_length()) if length >> bit & 1]
    return float(sum(piece * np.log(piece) for piece in pieces) * noise.groups / replications)


def blocks_of(levels: Sequence[Level], output: int, moment: Moment) -> list[Block]:
    """Points with too few outputs for the moment are left out."""
    shared = [level for level in levels if level.shares_noise]
    blocks = [block for level in shared for block in _shared(level, output, moment)]
    if separate := [level for level in levels if not level.shares_noise]:
        blocks += _separate(separate, output, moment)
    return blocks


def _errors(level: Level, output: int, moment: Moment) -> tuple[Array, Array, Array]:
    """Each point's moment, its groups' errors and its degrees of freedom."""
    moments, counts = level.tallies[output].moments(), level.tallies[output].counts()
    if moment == "mean":
        return moments.mean, moments.mean_errors, counts
    freedom = np.maximum(counts - 1, 0)
    # For normal outputs the jackknife gives 2V²/(M − 2), where the truth is 2V²/(M − 1).
    errors = moments.variance_errors * np.sqrt(np.maximum(counts - 2, 1) / np.maximum(freedom, 1))
    of_pairs = single_error(moments.variance) / np.sqrt(len(errors))
    return moments.variance, np.where(counts == 2, of_pairs, errors), freedom


def single_error(square: Array) -> Array:
    """For a variance with one degree of freedom, whose own size must show its error.

    If outputs are normal, its variance of 2V² is two thirds of its mean square.
    """
    return np.sqrt(2 / 3) * square


def _shared(level: Level, output: int, moment: Moment) -> Iterator[Block]:
    values, errors, freedom = _errors(level, output, moment)
    counts, usable = level.tallies[output].counts(), np.flatnonzero(freedom)
    largest = int(np.clip(MAX_ENTRIES // level.size, MIN_BLOCK, MAX_BLOCK))
    siblings, depth = -(-len(usable) // largest), depth_of(level.replications, level.noise)
    folds = Folds.of(*level.tallies[output].folded(FOLDS)) if moment == "variance" else None
    for part in np.array_split(usable, siblings) if siblings else ():
        scale = (freedom[part] * counts[part]) ** -0.5
        yield Block(
            level.points[part],
            values[part],
            counts[part],
            errors[:, part],
            groups=np.minimum(counts[part], len(errors)),
            overlap=_shared_replications(level, part) * np.outer(scale, scale),
            depth=depth,
            siblings=siblings,
            folds=folds.part(part) if folds else None,
        )


def _shared_replications(level: Level, part: Any) -> Array | int:
    """For each pair of points, the replications in which both have an output."""
    if not level.failures:
        return level.replications
    rows, columns = np.transpose(level.failures)
    failed, inside = np.unique(rows, return_inverse=True)[1], np.isin(columns, part)
    present = np.ones((failed.max() + 1, len(part)))
    present[failed[inside], np.searchsorted(part, columns[inside])] = 0
    return level.replications - len(present) + present.T @ present


def _separate(levels: Sequence[Level], output: int, moment: Moment) -> Iterator[Block]:
    """All independent outputs at a point make one sample, whichever levels they are in."""
    columns = []
    for level in levels:
        moments, counts = level.tallies[output].moments(), level.tallies[output].counts()
        _, errors, freedom = _errors(level, output, moment)
        spread = freedom * (errors**2).sum(axis=0)
        sizes = (counts, freedom, np.minimum(counts, len(errors)))
        table = np.column_stack([moments.mean, moments.variance, spread, *sizes, level.points])
        columns.append(table[counts > 0])
    if not len(table := np.vstack(columns)):
        return
    means, variances, spread, counts, freedom, groups = table[:, :6].T
    points, first, point = np.unique(table[:, 6:], axis=0, return_index=True, return_inverse=True)

    def total(values: Array) -> Any:
        return np.bincount(point.ravel(), values)

    # About one of the means, so that equal outputs have a variance of exactly 0.
    count, gaps = total(counts), means - means[first][point.ravel()]
    shift = total(counts * gaps) / count
    values, pooled_freedom = means[first] + shift, count
    if moment == "variance":
        squares = total((counts - 1) * variances + counts * (gaps - shift[point.ravel()]) ** 2)
        values, pooled_freedom = squares / np.maximum(count - 1, 1), count - 1
    overlap = 1 / np.maximum(pooled_freedom, 1)
    errors = np.sqrt(total(freedom * spread) / np.maximum(total(freedom), 1) * overlap)
    siblings = max(level.siblings for level in levels)
    whole = Block(points, values, count, errors[None], total(groups), overlap, siblings=siblings)
    if moment == "variance":
        folds = _pooled_folds(levels, output, point.ravel(), means[first])
        whole = dataclasses.replace(whole, folds=folds)
    yield from in_pieces(whole.part(pooled_freedom > 0))


def _pooled_folds(levels: Sequence[Level], output: int, point: Any, centres: Array) -> Folds:
    """`point` numbers the levels' columns that have outputs. Sums are taken about its centre."""
    tallies = [level.tallies[output] for level in levels]
    has_outputs = np.concatenate([tally.counts() > 0 for tally in tallies])
    folded = np.concatenate([tally.folded(FOLDS) for tally in tallies], axis=2)
    counts, sums, squares = folded[:, :, has_outputs]
    shift = np.concatenate([tally.origin for tally in tallies])[has_outputs] - centres[point]
    moved = counts, sums + counts * shift, squares + 2 * shift * sums + counts * shift**2
    pooled: Any = np.array([[np.bincount(point, fold) for fold in each] for each in moved])
    return Folds.of(*pooled)


def thinned(blocks: Sequence[Block], size: int) -> list[Block]:
    """About this many points, at random, since a stride could miss half a grid. Extremes stay."""
    rng, parts = np.random.default_rng(0), []
    share = size / max(sum(len(block.points) for block in blocks), 1)
    for block in blocks:
        kept = rng.random(len(block.points)) < share
        kept[[block.values.argmin(), block.values.argmax()]] = True
        parts.append(block.part(kept))
    return parts


def in_pieces(block: Block) -> Iterator[Block]:
    for start in range(0, len(block.points), MAX_SEPARATE_BLOCK):
        yield block.part(slice(start, start + MAX_SEPARATE_BLOCK))
