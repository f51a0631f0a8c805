"""Sample variances as noisy values of log V: "The working response" in docs/method.md."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..checks import Array
from .algebra import diagonal
from .blocks import Block
from .links import Link
from .regression import Observations

# A fit that lies further below a sample variance than this, in log V, is first raised to there:
# the tangent would be useless. Points that share their noise can only be so far out by misfit.
FARTHEST_SHARED, FARTHEST_SEPARATE = 3.0, 7.0
DEEPEST = 1.5  # in log V, below the floor
CURVATURE = 2 / 3  # matches the gamma deviance to third order
SMALLEST_FACTOR = 0.02  # a level that met no event says next to nothing of the shape
CROSS_LIMIT = 0.2  # the variance of a level's factor from which it is too noisy for that


@dataclass(frozen=True)
class Tangent:
    """A block, linearised at some values of log V. All is in units of log V."""

    points: Array
    at: Array
    residuals: Array
    covariance: Array
    errors: Array
    slack: Array

    def under(self, link: Link, constant: float) -> Observations:
        """As a linear model of the coefficients, whose constant is now at `constant`."""
        slope = link.slope(self.at - constant)
        response = constant + slope * link.inverse(self.at - constant) + self.residuals
        return Observations(self.points, response, self.covariance, self.errors, self.slack, slope)


def tangent(
    block: Block,
    fitted: Array,
    covariance_at: Callable[[Block, Array], Array],
    floor_of: Callable[[Array], Array],
) -> Tangent:
    is_shared = block.overlap.ndim == 2 and len(fitted) > 1
    logs = np.log(np.maximum(block.values, np.finfo(float).tiny))
    floors = np.log(floor_of(block.values == 0))
    # Far below its floor a variance counts for nothing, and the tangent there would be flat.
    at = np.maximum(fitted, np.minimum(floors - DEEPEST, np.where(block.values > 0, logs, np.inf)))
    farthest = FARTHEST_SEPARATE
    if is_shared:
        farthest = FARTHEST_SHARED + np.clip(np.median(logs - at), 0, FARTHEST_SHARED)
    at = np.maximum(at, logs - farthest)
    ratios, errors = block.values * np.exp(-at), block.errors * np.exp(-at)
    covariance = covariance_at(block, at)
    slack = slack_of(floors, np.maximum(at, logs - FARTHEST_SHARED))
    if not is_shared:
        # This leaves the estimating equation as it is, but keeps one large sample variance from
        # passing for a feature of V.
        h = 1 + CURVATURE * (ratios - 1)
        return Tangent(block.points, at, (ratios - 1) / h, covariance / h, errors / h, slack / h)

    # What the points share is a factor on the whole level. A level that came out twice too large
    # shows V's shape twice as large too, with only √2 times the noise.
    weights = 1 / (covariance.diagonal() + slack)
    weights /= weights.sum()
    shared, level = covariance @ weights, weights @ ratios
    common = shared @ weights
    correlation = float(common / (covariance.diagonal() @ weights))
    factor = max(1 + correlation * float(level - 1), SMALLEST_FACTOR)
    shape = covariance - np.add.outer(shared, shared) + common
    # Their covariance would bring the noisy factor into the estimating equation, and bias it.
    cross = max(1 - float(common) / CROSS_LIMIT, 0) * (shared - common) / np.sqrt(factor)
    level_errors = (errors @ weights)[:, None]
    return Tangent(
        block.points,
        at,
        level - 1 + (ratios - level) / factor,
        common + np.add.outer(cross, cross) + shape / factor,
        level_errors + (errors - level_errors) / np.sqrt(factor),
        slack,
    )


def slack_of(log_floor: Array, log_variance: Array) -> Array:
    """A floor on the error of V, as a variance of log V."""
    return np.exp(2 * np.minimum(log_floor - log_variance, 20))


def logarithms(block: Block, smallest: float) -> Observations:
    """The sample variances' own logarithms: a start that is biased, but cannot diverge."""
    half = 0.5 / diagonal(block.overlap)
    # For normal outputs, log(v/V) has mean ψ(half) − log(half) and variance ψ′(half).
    logs = np.log(np.maximum(block.values, smallest / 2)) - special.digamma(half) + np.log(half)
    heavier = 3 * special.polygamma(1, half)
    return Observations(
        block.points, logs, heavier, block.errors, np.full(len(logs), 0.01), np.ones(len(logs))
    )
