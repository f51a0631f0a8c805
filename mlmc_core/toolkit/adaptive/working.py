"""Sample variances as noisy values of log V: "The working response" in docs/method.md."""

import dataclasses

import numpy as np
from scipy import special

from mlmc_core.arrays import Array

from .algebra import diagonal, plus_diagonal
from .blocks import Block
from .coupling import COMMON, Coupling
from .observations import Observations

OWN_EVIDENCE = 100.0
SMALLEST_FACTOR = 0.02
CURVATURE = 2 / 3


def logarithms(block: Block, least: float) -> Observations:
    """The sample variances' own logarithms, less the bias that they have if outputs are normal."""
    shape = 0.5 / diagonal(block.overlap)
    logs = np.log(np.maximum(block.values, least)) - special.digamma(shape) + np.log(shape)
    # Twice the variance for normal outputs, since the kurtosis is not yet known.
    return Observations(block.points, logs, np.zeros(len(logs)), 2 * special.polygamma(1, shape))


def relative_errors(block: Block) -> Array:
    """The errors of log v. For shared replications they are the jackknife's."""
    errors = block.errors / np.where(block.values > 0, block.values, 1)
    if not block.is_shared:
        return errors
    reach = np.sqrt(block.counts / np.maximum(block.counts - 2, 1))
    logs = -np.log(np.maximum(1 - reach * errors, SMALLEST_FACTOR)) / reach
    return logs - logs.mean(axis=0)


def standardised(block: Block, at: Array) -> Block:
    """Make a block's errors relative to V, for measuring the coupling."""
    errors = relative_errors(block) if block.is_shared else block.errors * np.exp(-at)
    return dataclasses.replace(block, errors=errors)


def with_own_errors(block: Block, modelled: Array, errors: Array) -> Array:
    """The covariance that the coupling gives, drawn towards the one that the block shows."""
    size = len(block.points) if block.is_shared else 1
    # As many normal outputs as would be this precise. Where events are rare, that is far fewer.
    worth = np.minimum(block.counts, 2 / diagonal(modelled))
    own_weight = 1 / (1 + OWN_EVIDENCE / worth + size / block.groups) * errors.any(axis=0)
    if not block.is_shared:
        return own_weight * errors[0] ** 2 + (1 - own_weight) * modelled
    return own_weight.min() * errors.T @ errors + (1 - own_weight.min()) * modelled


def tangent(
    block: Block, at: Array, coupling: Coupling, heights: Array, floor: float
) -> Observations:
    """The block, linearised where log V is `at`."""
    ratios, modelled = block.values * np.exp(-at), coupling.of_block(block, heights)
    # Outputs that never varied say only that V is not far above the floor.
    censoring = np.where(block.values > 0, 0, (floor * np.exp(-at)) ** 2)
    if not block.is_shared or len(at) == 1:
        covariance = diagonal(with_own_errors(block, modelled, relative_errors(block)))
        covariance = covariance * coupling.design_effect(block)
        return Observations(block.points, at, ratios - 1, covariance + censoring)

    # A level whose variances all came out twice too large shows V's shape twice too large as well.
    weights = 1 / (modelled.diagonal() + censoring)
    weights /= weights.sum()
    common = block.siblings * coupling.parts_of(block)[COMMON] * block.overlap
    reliability = (weights @ common @ weights) / (weights @ modelled @ weights)
    factor = max(1 + reliability * (weights @ ratios - 1), SMALLEST_FACTOR)
    given_factor = common + (modelled - common) / factor
    covariance = with_own_errors(block, given_factor, relative_errors(block))
    residuals = factor - 1 + (ratios - factor) / factor
    return Observations(block.points, at, residuals, plus_diagonal(covariance, censoring))


def robust_tangent(
    block: Block, at: Array, coupling: Coupling, heights: Array, floor: float
) -> Observations:
    """The same score, with the likelihood's larger curvature where v is above V.

    Otherwise one large output would look like a feature of V, and shorten the length scales.
    """
    plain = tangent(block, at, coupling, heights, floor)
    if plain.covariance.ndim == 2:
        return plain
    curvature = 1 + CURVATURE * np.maximum(plain.residuals, 0)
    return Observations(plain.points, at, plain.residuals / curvature, plain.covariance / curvature)
