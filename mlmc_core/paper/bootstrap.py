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
    means, step = outputs.mean(axis=0), 1 if pointwise else COLUMNS_AT_ONCE
    variances = np.empty((size, samples))
    for start in range(0, size, step):
        if pointwise or not start:
            draws = rng.integers(count, size=(samples, count)) + count * np.arange(samples)[:, None]
            repeats = np.bincount(draws.ravel(), minlength=draws.size).reshape(samples, count)
            repeats = repeats.T.astype(float)
        columns = slice(start, start + step)
        centred = (outputs[:, columns] - means[columns]).T
        sums = centred @ repeats
        centred *= centred
        variances[columns] = (centred @ repeats - sums**2 / count) / (count - 1)
    return float((count - 1) * (weights @ variances).var(axis=1, ddof=1).mean())
