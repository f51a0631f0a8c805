"""The first-order Sobol' estimators that the paper compares.

The Nadaraya–Watson and wavelet estimators are reconstructions: the paper quotes their errors from
Castellan, Cousien and Tran (2020), and does not define them.
"""

import math

import numpy as np
from scipy import signal

from ..checks import Array

BINS = 1024  # four to the narrowest bandwidth
BANDWIDTHS = np.geomspace(1 / 256, 1, 17)


def from_conditional_variance(conditional_variances: Array, output_variance: float) -> float:
    """The paper's equation (6.4), 1 − E[Var(Y | X_i)] / Var(Y)."""
    return 1 - float(conditional_variances.mean()) / output_variance


def nadaraya_watson(ranks: Array, outputs: Array) -> float:
    """The variance of a kernel regression of Y on an input, over that of Y.

    `ranks` is the input's distribution function at its sampled values. They are binned, so that
    every bandwidth of the leave-one-out search costs one convolution.
    """
    centred = outputs - outputs.mean()
    bins = np.minimum((ranks * BINS).astype(int), BINS - 1)
    counts, sums, squares = (np.bincount(bins, centred**power, BINS) for power in range(3))
    kernels = np.exp(-0.5 * (np.arange(1 - BINS, BINS) / (BINS * BANDWIDTHS[:, None])) ** 2)
    occupied = counts > 0
    total, weight = (
        signal.fftconvolve(kernels, each[None], "valid", axes=1)[:, occupied]
        for each in (sums, counts)
    )
    counts, sums, squares = counts[occupied], sums[occupied], squares[occupied]
    usable = weight.min(axis=1) > 1 + 1e-9  # otherwise some point has no neighbour to predict it
    total, weight = total[usable], weight[usable]
    # Left out, an output y has the residual (total − weight·y) / (weight − 1).
    residuals = counts * total**2 - 2 * total * weight * sums + weight**2 * squares
    fitted = (total / weight)[(residuals / (weight - 1) ** 2).sum(axis=1).argmin()]
    return float(np.cov(fitted, fweights=counts.astype(int), ddof=0) / centred.var())


def wavelet(ranks: Array, outputs: Array) -> float:
    """The energy of Y's Haar coefficients, with each scale's noise level taken off."""
    count = len(outputs)
    standardised = (outputs - outputs.mean()) / outputs.std()
    index = 0.0
    for scale in range(math.floor(math.log2(count) / 2) + 1):
        halves = 2 ** (scale + 1)
        sums = np.bincount(
            np.minimum((ranks * halves).astype(int), halves - 1), standardised, halves
        )
        energy = 2**scale * (((sums[::2] - sums[1::2]) / count) ** 2).sum()
        index += max(energy - (2**scale + math.log(2)) / count, 0)
    return index
