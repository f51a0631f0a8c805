"""Diagnostics of the outputs' tails."""

import math
from collections.abc import Sequence

import numpy as np

from mlmc_core.arrays import Array

from .level import Level

MAX_COLUMNS = 64  # designs fill the domain evenly from the start, so the first points speak for all
HEAVY = "The outputs have heavy tails"
MIN_ROWS = 200  # leaves 14 outputs in the tail
LIGHT_KURTOSIS = 13  # the exponential's 9, and room for its sampling error


def notes(levels: Sequence[Level], output: int) -> list[str]:
    """A note, if the output's fourth moment is doubtful."""
    deepest = max(levels, key=lambda level: level.replications)
    if (index := heavy_tail_index(_whole_rows(deepest.tallies[output].first_rows))) is None:
        return []
    return [
        f"{HEAVY} (tail index about {index:.1f}). If their fourth moment is infinite, the "
        "estimated errors and the intervals are too small."
    ]


def _whole_rows(rows: Array) -> Array:
    """Keep the first columns, and the replications in which no call failed."""
    return rows[~np.isnan(rows[:, :MAX_COLUMNS]).any(axis=1), :MAX_COLUMNS]


def kurtosis(rows: Array) -> float:
    """The outputs' kurtosis, pooled over design points: 3 if normal, NaN if constant."""
    if len(rows := _whole_rows(rows)) < 2:
        return math.nan
    squares = (rows - rows.mean(axis=0)) ** 2
    variances = squares.mean(axis=0)
    return float((squares**2).mean() / (variances**2).mean()) if variances.any() else math.nan


def heavy_tail_index(rows: Array) -> float | None:
    """Hill's (1975) tail index, if it suggests an infinite fourth moment (an index up to 4).

    Hill's estimator reads low on light, skewed tails such as the exponential's (kurtosis 9). So a
    design point counts only if its kurtosis is far above that too, and a quarter of them must.
    """
    if len(rows) < MIN_ROWS:
        return None
    top = math.isqrt(len(rows))
    largest = np.sort(np.abs(rows - np.median(rows, axis=0)), axis=0)[-top - 1 :]
    indices = []
    for column, (threshold, *tail) in zip(rows.T, largest.T, strict=True):
        # With many ties in the tail the outputs are discrete, and rare values are not heavy ones.
        if threshold > 0 and len(set(tail)) > top / 2:
            index = 1 / np.mean(np.log(np.array(tail) / threshold))
            if index < 4 and kurtosis(column[:, None]) > LIGHT_KURTOSIS:
                indices.append(index)
    return float(np.median(indices)) if len(indices) >= rows.shape[1] / 4 else None
