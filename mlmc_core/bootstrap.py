"""Algorithm 3: the variance of a refinement, by the bootstrap."""

import numpy as np

from .arrays import Array, Weights

COLUMNS_AT_ONCE = 256  # bounds the memory for a large design


def variance_per_replication(
    outputs: Array, weights: Weights, B: int, rng: np.random.Generator, pointwise: bool = False
) -> float:
    """Return (M − 1) times the bootstrap variance of a refinement, averaged over P.

    Parameters
    ----------
    outputs : (M, N) array
        One row for each replication, and one column for each design point.
    weights : (|P|, N) matrix
        It takes the sample variances to the refinement at the prediction points.
    B : int
        The number of bootstrap samples.
    rng : Generator
        Draws them.
    pointwise : bool
        Resample each design point on its own. By default whole replications are resampled, which
        keeps their common random numbers.
    """
    M = len(outputs)

    # Step 5, for all b at once.
    counts = _resample(M, B, rng)
    variances = _resampled_variances(outputs, counts)
    if pointwise:
        # With its own order of the B samples, a point has in effect drawn its own.
        rng.permuted(variances, axis=1, out=variances)

    # Steps 6, 9 and 10. The metamodels are linear, so the bootstrap mean can be taken off first.
    variances -= variances.mean(axis=1, keepdims=True)
    deviations = weights @ variances  # (|P|, B)

    # Step 11, and then the average of step 14 of Algorithm 1.
    mean_variance = np.vdot(deviations, deviations) / (len(deviations) * (B - 1))
    return float((M - 1) * mean_variance)


def _resample(M: int, B: int, rng: np.random.Generator) -> Array:
    """Return how often each of B samples draws each of M replications, (B, M)."""
    draws = rng.integers(M, size=(B, M))
    draws += M * np.arange(B)[:, None]  # each sample gets M bins of its own
    return np.bincount(draws.ravel(), minlength=B * M).reshape(B, M).astype(float)


def _resampled_variances(outputs: Array, counts: Array) -> Array:
    """Return each design point's sample variance in each bootstrap sample, (N, B)."""
    M, N = outputs.shape
    means = outputs.mean(axis=0)
    variances = np.empty((N, len(counts)))
    for start in range(0, N, COLUMNS_AT_ONCE):
        columns = slice(start, start + COLUMNS_AT_ONCE)
        centred = outputs[:, columns] - means[columns]
        sums = counts @ centred
        centred *= centred
        squares = counts @ centred
        variances[columns] = ((squares - sums**2 / M) / (M - 1)).T
    return variances
