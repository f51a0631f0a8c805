"""Rows in any order as levels: tables of replications by points, perhaps with gaps."""

import collections
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mlmc_core.arrays import Array

from ..multilevel.level import Level
from ..sampling.noise import Noise, RandomNoise, SeparateNoise

ROWS_TO_KEEP = 2**12
# A point's variance comes from a level only if it has this many of the level's seeds.
FEWEST_SHARED = 3
# Each level costs time, so further sets of shared seeds join the points with separate noise.
MAX_SHARED_LEVELS = 256


@dataclass(frozen=True)
class Arrangement:
    levels: list[Level]
    """The last may have a single replication: points that were run only once."""
    notes: list[str]


def arrange(points: Array, outputs: Array, seeds: Any) -> Arrangement:
    """The levels of one output. The result does not depend on the order of the rows."""
    design, point = np.unique(points, axis=0, return_inverse=True)
    point = point.ravel()  # NumPy 2.0.0 gives a column
    order = np.lexsort([outputs, point, seeds])
    point, outputs, seeds, notes = point[order], outputs[order], seeds[order], []

    again = np.r_[False, (np.diff(seeds) == 0) & (np.diff(point) == 0)] & (seeds >= 0)
    copies = again & np.r_[False, np.diff(outputs) == 0]
    if (again & ~copies).any():
        seeds = np.full(len(seeds), -1)
        notes.append(
            "Some rows have the same inputs and seed, and different outputs. An input may be "
            "missing. The seeds were ignored."
        )
    elif copies.any():
        point, outputs, seeds = point[~copies], outputs[~copies], seeds[~copies]
        notes.append(
            f"{copies.sum():,} rows were left out as copies: same inputs, seed and output."
        )

    levels: list[Level] = []
    is_loose = np.ones(len(point), dtype=bool)

    def add(rows: Any, replication: Any, noise: type[Noise]) -> None:
        columns, column = np.unique(point[rows], return_inverse=True)
        table = np.full((replication.max() + 1, len(columns), 1), np.nan)
        table[replication, column, 0] = outputs[rows]
        # The noise is never drawn. It only says whether the points share it.
        level = Level(
            str(len(levels)), design[columns], noise(np.random.default_rng(0), 1), ROWS_TO_KEEP
        )
        level.absorb(table)
        levels.append(level)
        is_loose[rows] = False

    shared = [rows for rows in _sharing_seeds(point, seeds) if len(rows)]
    shared.sort(key=len, reverse=True)
    for rows in shared[:MAX_SHARED_LEVELS]:
        add(rows, np.unique(seeds[rows], return_inverse=True)[1], RandomNoise)
    pooled = shared[MAX_SHARED_LEVELS:]
    others = sum(len(rows) * (len(np.unique(point[rows])) - 1) for rows in pooled)

    loose = np.flatnonzero(is_loose)
    loose = loose[np.argsort(point[loose], kind="stable")]
    known = seeds[loose][seeds[loose] >= 0]
    if not pooled and len(np.unique(known)) < len(known) / 2 and len(loose) > len(point) / 2:
        if len(np.unique(seeds)) == 1:
            raise ValueError("every run has the same seed, so the runs say nothing of the variance")
        notes.append(
            "Points share seeds, but have too few replications to measure their coupling. If it "
            "is strong, the intervals are too narrow."
        )
    _, first, inverse, counts = np.unique(
        point[loose], return_index=True, return_inverse=True, return_counts=True
    )
    replication, octave = np.arange(len(loose)) - first[inverse], np.ceil(np.log2(counts))[inverse]
    # Sorted outputs would make the groups differ, so they are dealt out in a fixed, mixed order.
    replication = _shuffled(inverse, replication)
    for each in np.unique(octave)[::-1]:
        add(loose[octave == each], replication[octave == each], SeparateNoise)
        levels[-1].siblings += others / len(loose)
    return Arrangement(levels, notes)


def _shuffled(group: Any, rank: Any) -> Any:
    """The ranks, permuted within each run of equal `group`."""
    return rank[np.lexsort([np.random.default_rng(0).random(len(rank)), group])]


def _sharing_seeds(point: Any, seeds: Any) -> Iterator[Any]:
    """The rows of each set of seeds that were run at much the same points. Seeds are sorted."""
    values, starts, counts = np.unique(seeds, return_index=True, return_counts=True)
    designs: list[set[int]] = []
    members: list[list[Any]] = []
    holding: dict[int, list[int]] = collections.defaultdict(list)
    for index in np.argsort(-counts, kind="stable"):
        if values[index] < 0 or counts[index] < 2:
            continue
        rows = np.arange(starts[index], starts[index] + counts[index])
        own = set(point[rows].tolist())
        near = {k for each in list(own)[:8] for k in holding[each][-8:]}
        alike = [k for k in sorted(near) if len(own & designs[k]) > len(own | designs[k]) / 2]
        if not alike:
            alike = [len(designs)]
            designs.append(set())
            members.append([])
        for each in own - designs[alike[0]]:
            holding[each].append(alike[0])
        designs[alike[0]] |= own
        members[alike[0]].append(rows)
    for rows in map(np.concatenate, members):
        _, own_point, runs = np.unique(point[rows], return_inverse=True, return_counts=True)
        yield rows[runs[own_point] >= FEWEST_SHARED]
