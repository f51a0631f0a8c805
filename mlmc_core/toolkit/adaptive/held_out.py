"""How well a fit predicts runs that it has not seen: "The choice" in docs/method.md."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from mlmc_core.arrays import Array

from .algebra import inverse, plus_diagonal
from .blocks import Block
from .surface import LARGEST_LOG
from .variance import VarianceEstimate
from .working import SMALLEST_FACTOR

MAX_LEVERAGE = 0.9  # at 1, the other points would say nothing at all of a point


def losses(
    blocks: Sequence[Block], predictions: Sequence[Array], offsets: Sequence[Array | float]
) -> Array:
    """The loss (s + c) / (V + c) + log(V + c), where V predicts a held-out variance s.

    It is the gamma quasi-likelihood (Wedderburn, 1974), whose expectation is least at the true V
    for any distribution of the outputs. The offset c keeps a few tiny V from deciding the sum.

    `predictions` and `offsets` have an entry of shape (folds, points) for each block. The result
    has one for each fold of an independent point, and for each fold of shared seeds.
    """
    parts = []
    for block, predicted, offset in zip(blocks, predictions, offsets, strict=True):
        folds, shifted = block.held_out, predicted + offset
        observed = folds.squares * block.values + folds.freedom * offset
        each = block.weights * (observed / shifted + folds.freedom * np.log(shifted))
        parts.append(each.sum(axis=1) if block.is_shared else each.ravel())
    return np.concatenate(parts)


def excess(first: Array, second: Array) -> float:
    """How far the first losses exceed the second, in standard errors of the paired differences.

    The error is at least 1, about the loss of one needless parameter. Two nearly equal fits
    could otherwise differ clearly, by an amount that does not matter.
    """
    differences = first - second
    return float(differences.sum() / np.sqrt(1 + differences @ differences))


def predictions(fit: VarianceEstimate, block: Block) -> Array:
    """(folds, points): the fitted V, had the block lacked each fold. Hyperparameters are held."""
    tangent, process, folds = fit.tangent(block), fit.surface.process, block.held_out
    fitted, slope = fit.surface.scale * np.exp(tangent.at), process.link.slope(tangent.at)
    ratios = block.values / fitted
    if tangent.covariance.ndim == 1:
        leverage = (process.moments(block.points)[1] / slope) ** 2 / tangent.covariance
        return fitted * np.exp(_own_shift(np.minimum(leverage, MAX_LEVERAGE), ratios, block))
    # With posterior covariance C and noise Σ, a change in the ratios moves g by C Σ⁻¹ times it.
    posterior = process.covariance_with(block.points)(block.points) / np.outer(slope, slope)
    left = np.maximum(1 - folds.freedom, 1 - MAX_LEVERAGE)
    changes = (folds.freedom - folds.squares * ratios) / left
    noise = plus_diagonal(tangent.covariance, process.unresolved(block.points) / slope**2)
    shifts = changes @ inverse(noise) @ posterior
    return fitted * np.maximum(1 + shifts, SMALLEST_FACTOR)


def _own_shift(leverage: Array, ratios: Array, block: Block) -> Array:
    """The change Δ in an independent point's g, when it loses each fold.

    To first order it would be far too small where the fold holds the point's only rare event.
    So the point's own estimating equation is solved, with the other points' pull on it held.
    With the odds r = leverage / (1 − leverage) and the ratio u = v / V, that equation is

        r u (1 − squares) exp(−Δ) = Δ + r (u − freedom),

    which Wright's ω function solves.
    """
    folds, odds = block.held_out, leverage / (1 - leverage)
    left = np.maximum(odds * ratios * (1 - folds.squares), np.finfo(float).tiny)
    offset = odds * (ratios - folds.freedom)
    return np.maximum(special.wrightomega(np.log(left) + offset) - offset, -LARGEST_LOG)
