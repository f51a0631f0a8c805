"""The prior covariance of a fitted function: "The prior" in docs/method.md."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from mlmc_core.arrays import Array

from ..models.box import Box
from ..models.inputs import Categorical

CONSTANT_VARIANCE = 25.0
MAX_DEGREE, MAX_POLYNOMIALS = 48, 256
# The means of the parameters' normal priors, and their standard deviations.
SMOOTH_MEAN, ROUGH_MEAN, ADDITIVE_MEAN, DECAY_MEAN, RELEVANCE_MEAN = 0.5, -5.0, -0.3, 5.0, -1.0
WIDE, VAGUE, RELEVANCE_SPREAD = 1.5, 3.0, 1.0
RIPPLE_DECAY = 2.0  # that of a jump's coefficients, and of Brownian motion's

# Where each parameter lies in `Kernel.parameters`.
SMOOTH, ROUGH, ADDITIVE, DECAY, RIPPLE = range(5)
RELEVANCES = slice(5, None)


def matern(squared_distance: Array) -> tuple[Array, Array]:
    """Matérn's correlation of smoothness 5/2, and its derivative in the squared distance."""
    r = np.sqrt(5 * squared_distance)
    decay = np.exp(-r)
    return (1 + r + r**2 / 3) * decay, -5 / 6 * (1 + r) * decay


def squared_distances(first: Array, second: Array) -> Array:
    squared = first @ (-2 * second.T)
    squared += (first**2).sum(axis=1)[:, None]
    squared += (second**2).sum(axis=1)
    return np.abs(squared, out=squared)


@dataclass(frozen=True)
class Space:
    """The inputs, as covariances see them."""

    labels: tuple[int, ...]
    """Each input's number of labels, or 0 if its values are ordered."""

    @classmethod
    def of(cls, box: Box) -> "Space":
        return cls(tuple(each.count if isinstance(each, Categorical) else 0 for each in box.inputs))

    @property
    def dim(self) -> int:
        return len(self.labels)

    @functools.cached_property
    def ordered(self) -> Array:
        """(ordered inputs, inputs): 1 where the two are the same input."""
        return np.eye(self.dim)[np.equal(self.labels, 0)]

    @functools.cached_property
    def owners(self) -> Array:
        """(coordinates, inputs): 1 where the coordinate belongs to the input."""
        return np.eye(self.dim).repeat(np.maximum(self.labels, 1), axis=0)

    @functools.cached_property
    def degrees(self) -> Array:
        return np.arange(1.0, min(MAX_DEGREE, MAX_POLYNOMIALS // self.dim) + 1)

    def coordinates(self, x: Array) -> Array:
        """Any two labels are as far apart as the ends of an ordered input."""
        return np.column_stack(
            [
                np.equal.outer((column * count).astype(int), range(count)) / np.sqrt(2)
                if count
                else column - 0.5
                for column, count in zip(x.T, self.labels, strict=True)
            ]
        )

    def sites(self, x: Array) -> "Sites":
        polynomials: Any = chebyshev.chebvander(2 * x @ self.ordered.T - 1, len(self.degrees))[
            ..., 1:
        ]
        width = len(self.ordered) * len(self.degrees)
        return Sites(self.coordinates(x), polynomials.reshape(len(x), width))


@dataclass(frozen=True)
class Sites:
    """Points, with what the kernel needs of them."""

    coordinates: Array
    polynomials: Array
    """Chebyshev's, for each ordered input and degree."""


@dataclass(frozen=True)
class Kernel:
    """A constant, a smooth and a rough process in all inputs, and a curve in each ordered one.

    A curve has a trend, which scales with its input's relevance, and a ripple, which does not.
    An input that interacts with no other gets a tiny relevance. Without the ripple, the prior
    would then rule out a narrow feature along it, and the stated error would forget the input.
    """

    space: Space
    parameters: Array
    """The parts' log variances, the trends' decay, and each input's log relevance."""

    @staticmethod
    def prior(space: Space) -> Array:
        """The parameters' means and standard deviations."""
        parts = [
            (SMOOTH_MEAN, WIDE),
            (ROUGH_MEAN, VAGUE),
            (ADDITIVE_MEAN, WIDE),
            (DECAY_MEAN, WIDE),
            (ROUGH_MEAN, WIDE),  # the ripple stays faint, or it would take over smooth waves
        ]
        return np.transpose(parts + [(RELEVANCE_MEAN, RELEVANCE_SPREAD)] * space.dim)

    @property
    def relevances(self) -> Array:
        """For each input, the inverse of its length scale."""
        return np.exp(self.parameters[RELEVANCES])

    @functools.cached_property
    def inverse_lengths(self) -> Array:
        """For each coordinate, the inverse of its input's length scale."""
        return self.space.owners @ self.relevances

    @functools.cached_property
    def coefficient_variances(self) -> Array:
        """The prior variance of each polynomial's coefficient."""
        return self._trend_variances + self._ripple_variances

    @functools.cached_property
    def coefficient_derivatives(self) -> Array:
        """(polynomials, parameters): the derivatives of those variances."""
        derivatives = self._trend_variances[:, None] * self._trend_slopes
        derivatives[:, RIPPLE] = self._ripple_variances
        return derivatives

    @functools.cached_property
    def _trend_variances(self) -> Array:
        return np.exp(self._trend_slopes @ self.parameters) / self.space.dim

    @functools.cached_property
    def _ripple_variances(self) -> Array:
        by_degree = np.exp(self.parameters[RIPPLE]) * self.space.degrees**-RIPPLE_DECAY
        return np.tile(by_degree, len(self.space.ordered)) / self.space.dim

    @functools.cached_property
    def _trend_slopes(self) -> Array:
        """The trends' log variances are linear in the parameters, with these slopes."""
        ordered, degrees = self.space.ordered, self.space.degrees
        slopes = np.zeros((len(ordered) * len(degrees), len(self.parameters)))
        slopes[:, ADDITIVE] = 1
        slopes[:, DECAY] = -np.tile(np.log(degrees), len(ordered))
        slopes[:, RELEVANCES] = 2 * ordered.repeat(len(degrees), axis=0)
        return slopes

    def variances(self, sites: Sites) -> Array:
        additive = sites.polynomials**2 @ self.coefficient_variances
        return CONSTANT_VARIANCE + np.exp(self.parameters[[SMOOTH, ROUGH]]).sum() + additive


class Covariance:
    """A kernel between two sets of points, and its derivatives with respect to the parameters."""

    def __init__(self, kernel: Kernel, rows: Sites, columns: Sites) -> None:
        self._kernel, self._rows, self._columns = kernel, rows, columns
        self._left = rows.coordinates * kernel.inverse_lengths
        self._right = columns.coordinates * kernel.inverse_lengths
        self._variances = smooth, rough = np.exp(kernel.parameters[[SMOOTH, ROUGH]])
        # In place where that is possible, since these lines take a third of a large fit's time.
        self._r = r = squared_distances(np.sqrt(5) * self._left, np.sqrt(5) * self._right)
        np.sqrt(r, out=r)
        self._rough = np.exp(-r)
        self._smooth = r / 3 + 1
        self._smooth *= r
        self._smooth += 1
        self._smooth *= self._rough
        self.matrix = (rows.polynomials * kernel.coefficient_variances) @ columns.polynomials.T
        self.matrix += smooth * self._smooth
        self.matrix += rough * self._rough
        self.matrix += CONSTANT_VARIANCE

    def derivatives_times(self, vector: Array) -> Array:
        """Column j is (∂K/∂θⱼ) @ vector."""
        projections = vector @ self._columns.polynomials
        by_coefficient = projections[:, None] * self._kernel.coefficient_derivatives
        products = self._rows.polynomials @ by_coefficient
        joint = np.column_stack([self._smooth @ vector, self._rough @ vector])
        products[:, [SMOOTH, ROUGH]] = self._variances * joint
        products[:, RELEVANCES] += self._by_relevance(self._slope * vector)
        return products

    def derivatives_dot(self, weights: Array) -> Array:
        """Entry j is the sum of (∂K/∂θⱼ) * weights."""
        pairs = (self._rows.polynomials * (weights @ self._columns.polynomials)).sum(axis=0)
        sums = pairs @ self._kernel.coefficient_derivatives
        joint = np.vdot(self._smooth, weights), np.vdot(self._rough, weights)
        sums[[SMOOTH, ROUGH]] = self._variances * joint
        sums[RELEVANCES] += self._by_relevance(self._slope * weights).sum(axis=0)
        return sums

    @functools.cached_property
    def _slope(self) -> Array:
        """The derivative with respect to the squared distance."""
        smooth, rough = self._variances
        return (-5 / 6 * smooth * (1 + self._r) - 5 / 2 * rough / (self._r + 1e-6)) * self._rough

    def _by_relevance(self, weighted_slope: Array) -> Array:
        gaps = weighted_gaps(self._left, self._right, weighted_slope)
        return 2 * gaps @ self._kernel.space.owners


def weighted_gaps(left: Array, right: Array, weights: Array) -> Array:
    """Entry (i, c) is the sum over k of weights[i, k] (left[i, c] − right[k, c])²."""
    totals = weights.sum(axis=1, keepdims=True)
    return left**2 * totals - 2 * left * (weights @ right) + weights @ right**2
