"""Algorithm 3: the variance of a smoothed sample variance, by the bootstrap."""

from typing import Any

import numpy as np

from ..checks import Array

COLUMNS_AT_ONCE = 256


def variance_per_replication(
    outputs: Array, weights: Any, samples: int, rng: np.random.Generator, pointwise: bool = False
) -> float:
    """(M − 1) times the variance of `weights @ sample variances`, averaged over its entries.

    `outputs` is (M, N). Whole rows are resampled, which keeps the common random numbers.
    `pointwise` then shuffles each design point's resamples, as if it had drawn its own.
    """
    count, size = outputs.shape
    draws = rng.integers(count, size=(samples, count)) + count * np.arange(samples)[:, None]
    repeats = np.bincount(draws.ravel(), minlength=draws.size).reshape(samples, count).astype(float)
    means, variances = outputs.mean(axis=0), np.empty((size, samples))
    for start in range(0, size, COLUMNS_AT_ONCE):
        columns = slice(start, start + COLUMNS_AT_ONCE)
        centred = outputs[:, columns] - means[columns]
        sums = repeats @ centred
        centred *= centred
        variances[columns] = (repeats @ centred - sums**2 / count).T
    if pointwise:
        rng.permuted(variances, axis=1, out=variances)
    variances -= variances.mean(axis=1, keepdims=True)
    smoothed = weights @ variances
    return float(np.vdot(smoothed, smoothed) / (len(smoothed) * (samples - 1) * (count - 1)))
