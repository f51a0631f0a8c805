"""Measuring the coupling, by the likelihood of the groups' errors."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import optimize

from mlmc_core.arrays import Array

from .algebra import inverse_factor
from .blocks import Block
from .coupling import GAIN_OF_PART, SMOOTH, Coupling, clipped
from .kernel import VAGUE, Space, matern, squared_distances, weighted_gaps
from .process import FLAT_GRADIENT

PIECES, PIECE_SIZE, SEARCH_STEPS = 8, 48, 15
GROUP_WEIGHT = 0.25
SIZE_MEAN = 0.0
# The mean and the standard deviation of each other parameter's normal prior.
SLOPE_PRIOR = (-0.3, 0.2)
GAIN_PRIOR = (0.5, 0.4)
RANGE_PRIOR = (0.9, 0.75)
SMALLEST_PART = 1e-6  # keeps covariance matrices well conditioned, and rounding errors unseen

SIZES, SLOPE, GAINS, RANGES = slice(0, 3), 3, slice(4, 6), slice(6, None)


def assumed(space: Space) -> Coupling:
    return _coupling(space, _prior(space)[0])


def measured(blocks: Sequence[Block], heights: Sequence[Array], start: Coupling) -> Coupling:
    """The most probable coupling. The blocks' errors are standardised."""
    space, pieces = start.space, list(_pieces(blocks, heights))
    centre, spread = _prior(space)

    def loss(parameters: Array) -> tuple[float, Array]:
        scores, coupling = (parameters - centre) / spread, _coupling(space, parameters)
        value, gradient = scores @ scores / 2, scores / spread
        for block, own_heights in pieces:
            likelihood = _shared_loss if block.is_shared else _separate_loss
            own_value, own_gradient = likelihood(block, own_heights, coupling)
            value, gradient = value + own_value, gradient + own_gradient
        return value, gradient

    low, high = centre - 5 * spread, centre + 5 * spread
    low[SIZES], low[GAINS] = np.log(SMALLEST_PART), 0
    first = np.r_[np.log(start.sizes), start.slope, start.gains, np.log(start.inverse_ranges)]
    options = {"maxiter": SEARCH_STEPS, "gtol": FLAT_GRADIENT}
    found = optimize.minimize(
        loss, first, jac=True, bounds=optimize.Bounds(low, high), options=options
    )
    shared = [block for block in blocks if block.is_shared and len(block.points) > 2]
    seen = max(sum(block.counts.max() - 1 for block in shared), 1)
    coupling = _coupling(space, found.x)
    # The parts add up to 2 for normal outputs, and to about 1/p for an event of chance p.
    return dataclasses.replace(coupling, seen=seen, telling=min(2 / coupling.sizes.sum(), 1))


def _prior(space: Space) -> Array:
    mean, spread = RANGE_PRIOR
    ranges = [(mean - np.log(space.dim) / 2, spread)] * space.dim
    return np.transpose([*[(SIZE_MEAN, VAGUE)] * 3, SLOPE_PRIOR, *[GAIN_PRIOR] * 2, *ranges])


def _coupling(space: Space, parameters: Array) -> Coupling:
    sizes, ranges = np.exp(parameters[SIZES]), np.exp(parameters[RANGES])
    return Coupling(space, sizes, parameters[SLOPE], parameters[GAINS], ranges)


def _pieces(blocks: Sequence[Block], heights: Sequence[Array]) -> Iterator[tuple[Block, Array]]:
    """All points that share nothing, and of the rest those with the most to tell."""
    ranked = []
    for index, (block, own) in enumerate(zip(blocks, heights, strict=True)):
        if not block.is_shared or 0 < len(own) <= 4:
            yield block, own
        else:
            pairs = len(block.errors) * min(len(own), PIECE_SIZE)
            ranked += [(start, -pairs, index) for start in range(0, len(own), PIECE_SIZE)]
    for start, _, index in sorted(ranked)[:PIECES]:
        part = slice(start, start + PIECE_SIZE)
        yield blocks[index].part(part), heights[index][part]


def _separate_loss(block: Block, heights: Array, coupling: Coupling) -> tuple[float, Array]:
    """Minus the normal log-likelihood of the errors, and its gradient."""
    weights = GROUP_WEIGHT * np.maximum(block.groups - 1, 1) / 2
    variance, local = coupling.variance(heights), coupling.local(heights)
    ratios = block.errors[0] ** 2 / (block.overlap * variance)
    by_variance = weights * (1 - ratios) / variance
    gradient = np.zeros(RANGES.start + coupling.space.dim)
    shapes = np.array([np.ones_like(local), local, local])
    gradient[SIZES] = coupling.sizes * (shapes @ by_variance)
    gradient[SLOPE] = coupling.sizes[SMOOTH:].sum() * by_variance @ (local * clipped(heights))
    return weights @ (np.log(variance) + ratios), gradient


def _shared_loss(block: Block, heights: Array, coupling: Coupling) -> tuple[float, Array]:
    """Minus the log-likelihood and its gradient, for points that share their replications."""
    weight = GROUP_WEIGHT * max(len(block.errors) - 1, 1) / 2
    spots = coupling.spots(block.points)
    correlation, slope = matern(squared_distances(spots, spots))
    root = np.sqrt(coupling.local(heights))
    sizes = coupling.sizes * np.exp(-block.depth * coupling.gains[GAIN_OF_PART])
    local = block.overlap * np.outer(root, root)
    shapes = np.array([block.overlap, local * correlation, np.diag(local.diagonal())])
    parts = sizes[:, None, None] * shapes
    whiten = inverse_factor(parts.sum(axis=0))
    whitened = block.errors @ whiten.T
    solved = whitened @ whiten
    by_covariance = weight * (whiten.T @ whiten - solved.T @ solved)

    by_part = (parts * by_covariance).sum(axis=2)
    by_sizes = by_part.sum(axis=1)
    by_slope = by_part[SMOOTH:].sum(axis=0) @ clipped(heights)
    by_gains = -block.depth * np.bincount(GAIN_OF_PART, by_sizes)
    gaps = weighted_gaps(spots, spots, by_covariance * sizes[SMOOTH] * local * slope)
    by_ranges = 2 * gaps.sum(axis=0) @ coupling.space.owners
    gradient: Any = np.concatenate([by_sizes, [by_slope], by_gains, by_ranges])
    return weight * ((whitened**2).sum() - 2 * np.log(whiten.diagonal()).sum()), gradient
