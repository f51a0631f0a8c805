"""The first-order Sobol' estimators that Table 2 compares.

The Nadaraya–Watson and wavelet estimators are reconstructions: the paper quotes their errors from
Castellan, Cousien and Tran (2020), and does not define them.
"""

import functools
import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .arrays import Array

BINS = 1024  # four to the narrowest bandwidth
BANDWIDTHS = np.geomspace(1 / 256, 1, 17)


def from_conditional_variance(conditional_variances: Array, output_variance: float) -> float:
    """Return the paper's estimator (6.4), 1 − E[Var(Y | X_i)] / Var(Y).

    Parameters
    ----------
    conditional_variances : (N,) array
        V̂ at a sample of the input.
    output_variance : float
        An estimate of Var(Y).
    """
    return 1 - float(conditional_variances.mean()) / output_variance


def nadaraya_watson(ranks: Array, outputs: Array) -> float:
    """Return the variance of a cross-validated kernel regression of Y on an input, over Var(Y).

    Parameters
    ----------
    ranks : (n,) array
        The input's distribution function at its sampled values.
    outputs : (n,) array
        Y at the same runs.
    """
    # With the ranks in bins, each bandwidth costs one convolution.
    centred = outputs - outputs.mean()
    bins = _bin_of(ranks, BINS)
    counts = np.bincount(bins, minlength=BINS)
    sums = np.bincount(bins, weights=centred, minlength=BINS)
    squares = np.bincount(bins, weights=centred**2, minlength=BINS)

    occupied = counts > 0
    total = _convolved(sums)[:, occupied]  # (bandwidths, bins)
    weight = _convolved(counts)[:, occupied]
    counts, sums, squares = counts[occupied], sums[occupied], squares[occupied]

    # An output's own weight is 1. Where that is all, no neighbour can predict it.
    usable = weight.min(axis=1) > 1 + 1e-9
    total, weight = total[usable], weight[usable]

    # Left out, an output y has the residual (total − weight · y) / (weight − 1).
    squared_numerators = counts * total**2 - 2 * total * weight * sums + weight**2 * squares
    scores = (squared_numerators / (weight - 1) ** 2).sum(axis=1)
    best = scores.argmin()
    regression = total[best] / weight[best]
    return float(np.cov(regression, fweights=counts, ddof=0) / centred.var())


def wavelet(ranks: Array, outputs: Array) -> float:
    """Return the energy of Y's Haar coefficients, less each scale's noise, over Var(Y).

    The parameters are those of `nadaraya_watson`.
    """
    n = len(outputs)
    standardised = (outputs - outputs.mean()) / outputs.std()
    finest_scale = math.floor(math.log2(n) / 2)
    index = 0.0
    for scale in range(finest_scale + 1):
        halves = 2 ** (scale + 1)  # each wavelet is +1 on one interval, and −1 on the next
        sums = np.bincount(_bin_of(ranks, halves), weights=standardised, minlength=halves)
        differences = (sums[::2] - sums[1::2]) / n
        energy = 2**scale * (differences**2).sum()
        # Each coefficient's noise is about 1 / n. log 2 is a penalty for keeping the scale at all.
        noise = (2**scale + math.log(2)) / n
        index += max(energy - noise, 0)
    return index


def _bin_of(ranks: Array, bins: int) -> NDArray[np.intp]:
    return np.minimum((ranks * bins).astype(np.intp), bins - 1)


def _convolved(per_bin: NDArray[np.intp] | Array) -> Array:
    """Return the kernel-weighted sum around each bin, (bandwidths, bins)."""
    # The padding keeps the circular convolution from joining the two ends.
    spectrum = fft.rfft(per_bin, n=2 * BINS)
    return fft.irfft(_kernel_spectra() * spectrum)[:, :BINS]


@functools.cache
def _kernel_spectra() -> Array:
    lags = fft.fftfreq(2 * BINS, d=1 / 2)  # 0, 1/BINS, …, and then from −1 back towards 0
    return fft.rfft(np.exp(-0.5 * (lags / BANDWIDTHS[:, None]) ** 2))
