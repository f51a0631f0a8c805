"""Functions of one input that are orthonormal under its distribution.

They are polynomials in the input, as far as a sample can pin those down, and then polynomials in
its rank, which are bounded whatever the tails.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from mlmc_core.arrays import Array

from .marginals import Distribution

MAX_POWER = 10
UNSEEN_SHARE = 0.5  # a power is of no use if more of its variance lies beyond a sample's reach
DEPENDENT = 1e-5  # a function with less than this of its size left is a sum of earlier ones
CANCELLED = 1e-8  # a sum that is smaller than this share of its parts has lost half its digits


@dataclass(frozen=True)
class Factors:
    marginal: Distribution
    powers: int
    ranks: int
    span: tuple[float, float]
    transform: Array
    """It maps `_raw` to the orthonormal functions, without the constant."""
    error: float
    """The error of the integration rule, in the variance of the first function."""

    @classmethod
    def of(
        cls, marginal: Distribution, count: int, sample_size: int, most_powers: int
    ) -> "Factors":
        nodes, ranks, weights = marginal.rule
        is_seen = np.abs(ranks - 0.5) <= 0.5 - 0.5 / sample_size
        span = float(nodes[is_seen].min()), float(nodes[is_seen].max())
        powers, centred = 0, (nodes - np.mean(span)) / (span[1] - span[0] or 1)
        while powers < min(most_powers, count) and span[0] < span[1]:
            with np.errstate(over="ignore", invalid="ignore"):
                sizes = weights * centred ** (2 * powers + 2)
                if not sizes[~is_seen].sum() < UNSEEN_SHARE * sizes.sum():
                    break
            powers += 1
        raw = _raw(nodes, ranks, powers, count, span) * np.sqrt(weights)[:, None]
        transform = _orthonormal(raw)[:, 1 : count + 1]
        error = 0.0
        if not marginal.is_discrete and transform.size:  # every other node makes a coarser rule
            error = abs(2 * ((raw[::2] @ transform[:, 0]) ** 2).sum() - 1)
        return cls(marginal, powers, count, span, transform, float(error))

    def __call__(self, x: Array) -> Array:
        """The functions' values, (functions, len(x))."""
        raw = _raw(x, self.marginal.rank(x), self.powers, self.ranks, self.span)
        return self.transform.T @ raw.T


def _raw(x: Array, ranks: Array, powers: int, count: int, span: tuple[float, float]) -> Array:
    scaled = (2 * x - span[0] - span[1]) / (span[1] - span[0] or 1)
    return np.hstack(
        [legendre.legvander(scaled, powers), legendre.legvander(2 * ranks - 1, count)[:, 1:]]
    )


def _orthonormal(raw: Array) -> Array:
    """Gram–Schmidt, twice for each column, skipping columns that add nothing."""
    triangle = np.linalg.qr(raw, mode="r")  # has the same inner products, and few rows
    transform = np.empty((raw.shape[1], 0))
    sizes = np.linalg.norm(triangle, axis=0)
    for column, size in zip(np.eye(raw.shape[1]), sizes, strict=True):
        for _ in range(2):
            column = column - transform @ ((triangle @ column) @ triangle @ transform)
        left = np.linalg.norm(triangle @ column)
        if left > max(DEPENDENT * size, CANCELLED * np.linalg.norm(column * sizes)):
            transform = np.column_stack([transform, column / left])
    return transform
