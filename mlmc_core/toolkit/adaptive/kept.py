"""A bounded sample of single outputs, from which quantiles are fitted and checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mlmc_core.arrays import Array

from ..multilevel.level import Level
from .folds import FOLDS

MAX_RESIDUALS = 2**14  # shows a tail of 1 in 5,000, and keeps a saved fit small


@dataclass(frozen=True)
class KeptRuns:
    """All but `points` have an entry for each run."""

    points: Array
    point: Any
    """The run's row in `points`."""
    outputs: Array
    seeds: Any
    """Runs with different numbers here are independent."""
    weights: Array
    """The share of an independent output that the run is worth."""
    folds: Any
    """Runs that share a seed, or else a point, are in one fold."""

    @classmethod
    def of(cls, levels: Sequence[Level], output: int, correlation: float) -> "KeptRuns":
        """`correlation` is that of two outputs with one seed."""
        parts, first_point, first_seed = [], 0, 0
        for number, level in enumerate(levels):
            tally = level.tallies[output]
            row, column = np.nonzero(~np.isnan(tally.first_rows))
            outputs = tally.first_rows[row, column] + tally.origin[column]
            if level.shares_noise:
                sharing, seeds, unit = float(level.size), row, row
            else:
                sharing, unit = level.siblings, column
                seeds = (np.arange(len(row)) / sharing).astype(int)
            weights = np.full(len(row), 1 / (1 + (sharing - 1) * correlation))
            folds = (number + unit) % FOLDS
            parts.append((first_point + column, outputs, first_seed + seeds, weights, folds))
            first_point += level.size
            first_seed += seeds.max(initial=0) + 1
        point, outputs, seeds, weights, folds = map(np.concatenate, zip(*parts, strict=True))

        kept = np.ones(len(outputs), dtype=bool)
        if len(outputs) > MAX_RESIDUALS:
            chances = np.minimum(weights * MAX_RESIDUALS / weights.sum(), 1)
            kept = np.random.default_rng(0).random(len(outputs)) < chances
            weights = np.minimum(weights / chances, 1)
        used, point = np.unique(point[kept], return_inverse=True)
        points = np.vstack([level.points for level in levels])[used]
        return cls(points, point, outputs[kept], seeds[kept], weights[kept], folds[kept])

    def independent(self, runs: Any) -> Any:
        """Of these runs' numbers, the first with each seed, in their order."""
        return runs[np.sort(np.unique(self.seeds[runs], return_index=True)[1])]
