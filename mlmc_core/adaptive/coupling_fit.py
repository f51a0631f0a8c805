"""Measuring the coupling, by the likelihood of the groups' errors."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..checks import Array
from .algebra import inverse_factor
from .blocks import Block
from .coupling import MAX_ELEVATION, OWN, ROUGH, SMOOTH, Coupling

# The fit looks at no more pieces of blocks, and no larger ones, than this.
PIECES, PIECE_SIZE = 8, 48
# Squared residuals have heavy tails, so a group says less than a normal sample would.
GROUP_WEIGHT = 0.25
SMALLEST_PART = 1e-6  # keeps covariance matrices well conditioned, and rounding errors unseen
SHORTEST_RATE = 2  # a longer range would only mimic the common part
MAX_STEPS, NO_GAIN = 12, 0.1  # the second is in twice the log-likelihood
FEW_GROUPS = 8  # with no more, a misfit of V could pass for weak coupling

# The parameters: log sizes, slope, gains, the log of the summed rates, and their log shares.
SIZES, SLOPE, GAINS, RATE, SHARES = slice(0, 4), 4, slice(5, 7), 7, slice(8, None)


def assumed(dim: int) -> Coupling:
    return _coupling(_hyperprior(dim)[0])


def measured(blocks: Sequence[Block], elevations: Sequence[Array], start: Coupling) -> Coupling:
    """The most probable coupling, by Fisher scoring. The blocks' errors are standardised."""
    pieces = list(_pieces(blocks, elevations))
    centre, spread = _hyperprior(len(start.rates))
    low, high = centre - 4 * spread, centre + 4 * spread
    low[SIZES], low[GAINS], low[RATE] = np.log(SMALLEST_PART), 0, np.log(SHORTEST_RATE)

    def scored(parameters: Array) -> tuple[float, Array, Array]:
        scores, coupling = (parameters - centre) / spread, _coupling(parameters)
        terms: list[Any] = [(scores @ scores / 2, -scores / spread, np.diag(spread**-2))]
        terms += [piece.scored(coupling) for piece in pieces]
        return tuple(map(sum, zip(*terms, strict=True)))  # type: ignore[return-value]

    parameters, length = _parameters(start), 1.0
    loss, gradient, information = scored(parameters)
    for _ in range(MAX_STEPS):
        free = ~((parameters <= low) & (gradient < 0) | (parameters >= high) & (gradient > 0))
        change = np.zeros_like(parameters)
        change[free] = np.linalg.solve(information[free][:, free], gradient[free])
        if length * change @ gradient < NO_GAIN:
            break
        # The covariance is linear in the sizes themselves, so that is where to step.
        change[SIZES] = np.log(np.maximum(1 + change[SIZES], 0.02))
        change[SLOPE:] /= max(np.abs(change[SLOPE:]).max(), 1)
        trial = np.clip(parameters + length * change, low, high)
        if (result := scored(trial))[0] < loss:
            parameters, (loss, gradient, information), length = trial, result, 1.0
        else:
            length /= 3
    shared = [block for block in blocks if block.overlap.ndim == 2 and len(block.points) > 2]
    return _coupling(parameters, max(sum(1 / block.overlap.max() for block in shared), 1))


def _hyperprior(dim: int) -> tuple[Array, Array]:
    """Means and standard deviations. At the means, the parts add up to a normal output's 2."""
    rows = [*[(np.log(0.5), 3.0)] * 4, (-0.2, 0.25), (0.6, 0.4), (0.3, 0.4), (np.log(6), 1.5)]
    centre, spread = np.transpose([*rows, *[(0.0, 0.7)] * dim])
    return centre, spread


def _coupling(parameters: Array, seen: float = np.inf) -> Coupling:
    shares = np.exp(parameters[SHARES])
    rates = np.exp(parameters[RATE]) * shares / shares.sum()
    return Coupling(np.exp(parameters[SIZES]), parameters[SLOPE], parameters[GAINS], rates, seen)


def _parameters(coupling: Coupling) -> Array:
    logs, total = np.log(coupling.rates), np.log(coupling.rates.sum())
    return np.r_[np.log(coupling.sizes), coupling.slope, coupling.gains, total, logs - logs.mean()]


class _Piece:
    """Some points of a block. Its arrays have an entry for each pair, or else for each point."""

    def __init__(self, block: Block, elevation: Array, part: slice) -> None:
        x, errors = block.points[part], block.errors[:, part]
        height = np.clip(elevation[part], -MAX_ELEVATION, MAX_ELEVATION)
        self._depth, self._weight = block.depth, GROUP_WEIGHT * max(len(errors) - 1, 1)
        self._own: Array
        if block.overlap.ndim == 1:
            self._gaps, self._own = np.zeros(x.shape[::-1]), np.ones(len(x))
            self._overlap, self._scatter = block.overlap[part], (errors**2).sum(axis=0)
        else:
            if len(x) > 2 and 3 < len(errors) <= FEW_GROUPS:
                errors = _without_misfit(errors)
            self._gaps, self._own = (x.T[:, None] - x.T[:, :, None]) ** 2, np.eye(len(x))
            self._overlap, self._scatter = block.overlap[part, part], errors.T @ errors
            height = np.add.outer(height, height) / 2
        self._height = height

    def scored(self, coupling: Coupling) -> tuple[float, Array, Array]:
        """Minus the normal log-likelihood, the likelihood's gradient, and Fisher's information."""
        gaps = (coupling.rates * self._gaps.T).T
        squared = gaps.sum(axis=0)
        distance, local = np.sqrt(squared), np.exp(coupling.slope * self._height)
        shapes = [np.ones_like(local), *(local * [np.exp(-squared), np.exp(-distance), self._own])]
        parts = (coupling.parts(self._depth) * np.array(shapes).T).T * self._overlap
        by_squared = -parts[SMOOTH] - parts[ROUGH] / (2 * np.maximum(distance, 1e-12))
        shares = coupling.rates / coupling.rates.sum()
        slopes = np.array(
            [
                *parts,
                self._height * parts[SMOOTH:].sum(axis=0),
                *(-self._depth * (parts[[0, ROUGH]] + parts[[SMOOTH, OWN]])),
                by_squared * squared,
                *(by_squared * (gaps - np.multiply.outer(shares, squared))),
            ]
        )
        covariance = parts.sum(axis=0)
        if covariance.ndim == 1:
            slopes, excess = slopes / covariance, self._scatter / covariance - 1
            loss = np.log(covariance).sum() + excess.sum()
        else:
            whiten = inverse_factor(covariance)
            slopes, excess = (
                whiten @ slopes @ whiten.T,
                whiten @ self._scatter @ whiten.T - self._own,
            )
            loss = excess.trace() - 2 * np.log(whiten.diagonal()).sum()
        slopes, half = slopes.reshape(len(slopes), -1), self._weight / 2
        return half * loss, half * slopes @ excess.ravel(), half * slopes @ slopes.T


def _pieces(blocks: Sequence[Block], elevations: Sequence[Array]) -> Iterator[_Piece]:
    """All points that share nothing, and of the rest those with the most to tell."""
    ranked = []
    for index, (block, elevation) in enumerate(zip(blocks, elevations, strict=True)):
        if block.overlap.ndim == 1 or len(elevation) <= 4:
            if len(elevation):
                yield _Piece(block, elevation, slice(None))
        else:
            pairs = len(block.errors) * min(len(elevation), PIECE_SIZE)
            ranked += [(start, -pairs, index) for start in range(0, len(elevation), PIECE_SIZE)]
    for start, _, index in sorted(ranked)[:PIECES]:
        yield _Piece(blocks[index], elevations[index], slice(start, start + PIECE_SIZE))


def _without_misfit(errors: Array) -> Array:
    """Where the fit is off by a factor, so is every group's error, which looks like weak coupling.

    That touches only one direction among the groups. The others stand in for it.
    """
    common = errors.mean(axis=1)
    if not common.any():
        return errors
    rest = errors - np.outer(common, common @ errors / (common @ common))
    return common[:, None] + np.sqrt((len(errors) - 1) / (len(errors) - 2)) * rest
