"""Gaussian kernel smoothing, with the bandwidth chosen by leave-one-out cross-validation."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ..checks import Array
from ..multilevel.smoother import Smoother

CUTOFF = 6.5  # bandwidths; weights beyond it are below 1e-9 of the largest
BLOCK = 128
DENSE_PAIRS = 2**18


class GaussianKernel(Smoother):
    kind = "gaussian_kernel"

    def __init__(self, points: Array, bandwidth: float) -> None:
        self.points, self.bandwidth = points, bandwidth

    @classmethod
    def cross_validated(
        cls, points: Array, values: Array, spacings: tuple[float, float]
    ) -> "GaussianKernel":
        """The best of the bandwidths low, √2·low, 2·low … high, in units of N^(−1/d)."""
        low, high = spacings
        smallest = low * len(points) ** (-1 / points.shape[1])
        if len(points) < 3:  # the criterion is undefined for one point, and flat for two
            return cls(points, smallest)
        steps = math.floor(2 * math.log2(high / low) + 1e-9)
        scores = leave_one_out_scores(points, values, smallest, steps)
        return cls(points, smallest * math.sqrt(2) ** int(np.argmin(scores)))

    def parameters(self) -> dict[str, float]:
        return {"bandwidth": self.bandwidth}

    def __call__(self, values: Array, x: Array) -> Array:
        values = values[..., : len(self.points)]
        centre = values[..., :1]
        values = values - centre
        result = np.empty((*values.shape[:-1], len(x)))
        for rows, columns, squared in _blocks(self.points, x, self.bandwidth):
            kernel = _kernel(squared, self.bandwidth)
            result[..., rows] = values[..., columns] @ kernel.T / kernel.sum(axis=1)
        return result + centre

    def weights(self, x: Array) -> Any:
        """The (len(x), N) matrix of this smoother: sparse if the design is large."""
        if len(x) * len(self.points) <= DENSE_PAIRS:
            kernel = _kernel(cdist(x, self.points, "sqeuclidean"), self.bandwidth)
            return kernel / kernel.sum(axis=1, keepdims=True)
        tree = KDTree(self.points)
        nearest = tree.query(x)[0]
        balls = tree.query_ball_point(x, np.hypot(nearest, CUTOFF * self.bandwidth))
        rows = np.repeat(np.arange(len(x)), [len(ball) for ball in balls])
        columns = np.concatenate(balls)
        squared = ((x[rows] - self.points[columns]) ** 2).sum(axis=1) - nearest[rows] ** 2
        kernel = np.exp(-0.5 * squared / self.bandwidth**2)
        kernel /= np.bincount(rows, kernel)[rows]
        return sparse.csr_array((kernel, (rows, columns)), shape=(len(x), len(self.points)))


def leave_one_out_scores(points: Array, values: Array, smallest: float, steps: int) -> Array:
    """The squared leave-one-out error at each bandwidth smallest·√2^k, for k = 0..steps."""
    widest = smallest * math.sqrt(2) ** steps
    values = values - values.mean()
    scores = np.zeros(steps + 1)
    for rows, columns, squared in _blocks(points, points, widest, leave_out=True):
        kernel = _kernel(squared, widest)
        terms = np.stack([values[columns], np.ones(len(columns))])
        for step in range(steps, -1, -1):
            total, weight = terms @ kernel.T
            scores[step] += ((total / weight - values[rows]) ** 2).sum()
            if step:
                kernel *= kernel  # the kernel of a bandwidth √2 times smaller
                if (steps - step) % 4 == 3 and step > 1:
                    np.maximum(kernel, math.exp(-40), out=kernel)
    return scores


def _kernel(squared: Array, bandwidth: float) -> Array:
    """Weights relative to the nearest point's, in place. The floor avoids slow subnormals."""
    squared -= squared.min(axis=1, keepdims=True)
    squared *= -0.5 / bandwidth**2
    return np.exp(np.maximum(squared, -40, out=squared), out=squared)


def _blocks(
    points: Array, x: Array, bandwidth: float, leave_out: bool = False
) -> Iterator[tuple[Any, Any, Array]]:
    """Compact groups of rows of x, the design points within their reach, and squared distances."""
    if len(points) <= BLOCK:
        step = DENSE_PAIRS // 8 // len(points)
        groups = [np.arange(start, min(start + step, len(x))) for start in range(0, len(x), step)]
    else:
        tree = KDTree(points)
        order = (tree if leave_out else KDTree(x)).indices
        groups = [order[start : start + BLOCK] for start in range(0, len(x), BLOCK)]
    for rows in groups:
        block, columns = x[rows], np.arange(len(points))
        if len(points) > BLOCK:
            low, high = block.min(axis=0), block.max(axis=0)
            nearest = tree.query(block, [2 if leave_out else 1])[0].max()
            reach = math.hypot(nearest, CUTOFF * bandwidth)
            ball = tree.query_ball_point((low + high) / 2, math.dist(low, high) / 2 + reach)
            columns = np.sort(ball)
            gaps = points[columns] - np.clip(points[columns], low, high)
            columns = columns[np.einsum("ij,ij->i", gaps, gaps) <= reach**2]
        squared = cdist(block, points[columns], "sqeuclidean")
        if leave_out:
            squared[np.arange(len(rows)), np.searchsorted(columns, rows)] = np.inf
        yield rows, columns, squared
