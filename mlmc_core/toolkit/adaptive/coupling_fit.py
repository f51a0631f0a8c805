"""Measuring the coupling, by the likelihood of the groups' errors."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mlmc_core.arrays import Array

from .algebra import inverse, inverse_factor
from .blocks import Block
from .coupling import COMMON, GAIN_OF_PART, OWN, SMOOTH, Coupling, clipped, telling_share
from .kernel import VAGUE, Space, matern
from .process import FLAT_GRADIENT
from .working import SMALLEST_FACTOR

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


class Loss(NamedTuple):
    """Minus a log density of the parameters, with its gradient and its expected curvature."""

    value: float
    gradient: Array
    information: Array


def measured(blocks: Sequence[Block], heights: Sequence[Array], start: Coupling) -> Coupling:
    """The most probable coupling. The blocks' errors are standardised."""
    space, pieces = start.space, list(_pieces(blocks, heights))
    centre, spread = _prior(space)

    def loss(parameters: Array) -> Loss:
        scores, coupling = (parameters - centre) / spread, _coupling(space, parameters)
        terms = [Loss(scores @ scores / 2, scores / spread, np.diag(spread**-2))]
        for block, own_heights in pieces:
            likelihood = _shared_loss if block.is_shared else _separate_loss
            terms.append(likelihood(block, own_heights, coupling))
        return Loss._make(map(sum, zip(*terms, strict=True)))

    low, high = centre - 5 * spread, centre + 5 * spread
    low[SIZES], low[GAINS] = np.log(SMALLEST_PART), 0
    first = np.r_[np.log(start.sizes), start.slope, start.gains, np.log(start.inverse_ranges)]
    coupling = _coupling(space, _mode(loss, first, low, high))
    shared = [block for block in blocks if block.is_shared and len(block.points) > 2]
    seen = max(sum(block.counts.max() - 1 for block in shared), 1)
    telling = float(telling_share(coupling.sizes.sum()))
    return dataclasses.replace(coupling, seen=seen, telling=telling)


def _mode(loss: Callable[[Array], Loss], parameters: Array, low: Array, high: Array) -> Array:
    """Fisher scoring within bounds, with each step halved until it gains.

    The data can fix one parameter a thousand times better than another. A search by gradients
    alone then leaps to sizes of millions, where rounding hides the way back.
    """
    here = loss(parameters)
    for _ in range(SEARCH_STEPS):
        is_free = np.where(here.gradient > 0, parameters > low, parameters < high)
        step = np.zeros(len(parameters))
        step[is_free] = -inverse(here.information[is_free][:, is_free]) @ here.gradient[is_free]
        while -step @ here.gradient > FLAT_GRADIENT**2:
            moved = parameters + step
            # The covariance is linear in the sizes, so they move by these shares of themselves.
            moved[SIZES] = parameters[SIZES] + np.log(np.maximum(1 + step[SIZES], SMALLEST_FACTOR))
            moved = np.clip(moved, low, high)
            there = loss(moved)
            if there.value < here.value:
                break
            step /= 2
        else:
            break
        parameters, here = moved, there
    return parameters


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


def _separate_loss(block: Block, heights: Array, coupling: Coupling) -> Loss:
    """Minus the normal log-likelihood of the errors."""
    weights = GROUP_WEIGHT * np.maximum(block.groups - 1, 1) / 2
    variance, local = coupling.variance(heights), coupling.local(heights)
    ratios = block.errors[0] ** 2 / (block.overlap * variance)
    slopes = np.zeros((RANGES.start + coupling.space.dim, len(heights)))  # of log variance
    slopes[SIZES] = coupling.sizes[:, None] * [np.ones_like(local), local, local] / variance
    slopes[SLOPE] = slopes[SIZES][SMOOTH:].sum(axis=0) * clipped(heights)
    value = weights @ (np.log(variance) + ratios)
    return Loss(value, slopes @ (weights * (1 - ratios)), (slopes * weights) @ slopes.T)


def _shared_loss(block: Block, heights: Array, coupling: Coupling) -> Loss:
    """The same for points that share their replications."""
    weight = GROUP_WEIGHT * max(len(block.errors) - 1, 1) / 2
    derivatives = _derivatives(block, heights, coupling)
    whiten = inverse_factor(derivatives[SIZES].sum(axis=0))
    whitened = block.errors @ whiten.T
    value = (whitened**2).sum() - 2 * np.log(whiten.diagonal()).sum()
    slopes = (whiten @ derivatives @ whiten.T).reshape(len(derivatives), -1)
    misfit = np.eye(len(heights)) - whitened.T @ whitened
    return Loss(weight * value, weight * slopes @ misfit.ravel(), weight * slopes @ slopes.T)


def _derivatives(block: Block, heights: Array, coupling: Coupling) -> Array:
    """Of the errors' covariance, by each parameter. Those by the log sizes are its three parts."""
    spots = coupling.spots(block.points)
    gaps = (spots[:, None] - spots) ** 2 @ coupling.space.owners
    correlation, slope = matern(gaps.sum(axis=2))
    root = np.sqrt(coupling.local(heights))
    sizes = coupling.sizes * np.exp(-block.depth * coupling.gains[GAIN_OF_PART])
    local = block.overlap * np.outer(root, root)
    common = sizes[COMMON] * block.overlap
    smooth = sizes[SMOOTH] * local * correlation
    own = sizes[OWN] * np.diag(local.diagonal())
    by_slope = (smooth + own) * np.add.outer(clipped(heights), clipped(heights)) / 2
    by_gains = -block.depth * np.array([common + smooth, own])
    by_ranges = 2 * sizes[SMOOTH] * local * slope * np.moveaxis(gaps, 2, 0)
    return np.concatenate([[common, smooth, own, by_slope], by_gains, by_ranges])
