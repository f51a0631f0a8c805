"""Algorithm 3: the variance of a smoothed sample variance, by the bootstrap."""

from typing import Any

import numpy as np

from ..checks import Array

COLUMNS_AT_ONCE = 256


def variance_per_replication(
    outputs: Array, weights: Any, samples: int, rng: np.random.Generator, pointwise: bool = False
) -> float:
    """(M − 1) times the variance of `weights @ sample variances`, averaged over its entries.

    `outputs` is (M, N). Whole rows are resampled, which keeps the common random numbers, unless
    `pointwise` asks for a separate resample at each design point.
    """
    count, size = outputs.shape
    needed = np.flatnonzero(abs(weights).sum(axis=0))
    step = 1 if pointwise else COLUMNS_AT_ONCE
    variances = np.zeros((size, samples))
    for start in range(0, len(needed), step):
        if pointwise or not start:
            draws = rng.integers(count, size=(samples, count)) + count * np.arange(samples)[:, None]
            repeats = np.bincount(draws.ravel(), minlength=draws.size).reshape(samples, count)
            repeats = repeats.T.astype(float)
        columns = needed[start : start + step]
        centred = outputs.take(columns, axis=1).T
        centred -= centred.mean(axis=1, keepdims=True)
        variances[columns] = (centred**2 @ repeats - (centred @ repeats) ** 2 / count) / (count - 1)
    return float((count - 1) * (weights @ variances).var(axis=1, ddof=1).mean())
