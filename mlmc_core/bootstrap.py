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
    shares = _resample(M, B, rng)
    variances = _resampled_variances(outputs, shares)
    if pointwise:
        # With its own order of the B samples, a point has in effect drawn its own.
        rng.permuted(variances, axis=1, out=variances)

    # Steps 6, 9 and 10. The metamodels are linear, so the bootstrap mean can be taken off first.
    variances -= variances.mean(axis=1, keepdims=True)
    deviations = weights @ variances  # (|P|, B)

    # Step 11, and then the average of step 14 of Algorithm 1.
    mean_variance = np.vdot(deviations, deviations) / (len(deviations) * (B - 1))
    bessel = M / (M - 1)  # makes each resampled variance the unbiased one
    return float((M - 1) * bessel**2 * mean_variance)


def _resample(M: int, B: int, rng: np.random.Generator) -> Array:
    """Return each replication's share of the M draws of each bootstrap sample, (M, B)."""
    draws = rng.integers(M, size=(B, M))
    draws += M * np.arange(B)[:, None]  # each sample gets M bins of its own
    counts = np.bincount(draws.ravel(), minlength=B * M).reshape(B, M)
    return counts.T / M


def _resampled_variances(outputs: Array, shares: Array) -> Array:
    """Return each design point's variance, with divisor M, in each bootstrap sample: (N, B)."""
    N = outputs.shape[1]
    means = outputs.mean(axis=0)
    variances = np.empty((N, shares.shape[1]))
    for start in range(0, N, COLUMNS_AT_ONCE):
        columns = slice(start, start + COLUMNS_AT_ONCE)
        centred = outputs[:, columns] - means[columns]
        resampled_means = centred.T @ shares
        centred *= centred
        np.matmul(centred.T, shares, out=variances[columns])
        resampled_means *= resampled_means
        variances[columns] -= resampled_means
    return variances
