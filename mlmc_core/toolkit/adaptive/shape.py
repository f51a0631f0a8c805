"""The distribution of standardised outputs: "Quantiles" in docs/method.md."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from mlmc_core.arrays import Array

from .folds import FOLDS

KNOTS = 32  # about the narrowest bandwidth apart
GRID_POINTS = 257  # a step of 0.03 in the normal score
LARGEST_SCORE = 3.9  # the grid is even in the normal score, out to a chance of 1 in 20,000
BANDWIDTHS = np.array([0.32, 0.16, 0.08, 0.04, 0.02])  # in the rank of a feature
OUTPUTS_IN_TAIL = 3  # the runs show a tail if they would put so many independent outputs in it
USUAL_TAIL = 0.05  # the one that users ask for most


def features(mean: Array, std: Array) -> Array:
    """What the shape may depend on. Most families of distributions follow one of these."""
    return np.array([mean, std, mean / std])


@dataclass(frozen=True)
class Residuals:
    """Standardised outputs. One that lies on a bound of the output's range is infinite."""

    values: Array
    weights: Array
    """The share of an independent output that each is worth."""
    folds: Any
    features: Array


@dataclass(frozen=True)
class Shape:
    """The residuals' distribution function, tabulated at some values of one feature."""

    feature: int
    knots: Array
    grid: Array
    probabilities: Array
    """(knots, grid): the chance of a residual no larger than the grid's."""
    outputs: Array
    """The effective number of independent outputs behind each knot."""

    def rows(self, features: Array) -> Iterator[Array]:
        """For each point, a mixture of the distribution functions at the two nearest knots."""
        for first, second, share in zip(*_between(features[self.feature], self.knots), strict=True):
            below, above = self.probabilities[[first, second]]
            yield below + share * (above - below)

    def chance(self, features: Array, residuals: Array | float) -> Array:
        """Each point's row, at that point's residual."""
        first, second, share = _between(features[self.feature], self.knots)
        left, right, along = _between(residuals, self.grid)
        below, above = (
            (1 - along) * self.probabilities[knot, left] + along * self.probabilities[knot, right]
            for knot in (first, second)
        )
        return below + share * (above - below)

    def resolution(self, features: Array) -> Array:
        """At each point, the smallest tail that the runs can show."""
        return OUTPUTS_IN_TAIL / np.interp(features[self.feature], self.knots, self.outputs)


def _between(values: Array | float, marks: Array) -> tuple[Any, Any, Any]:
    """The marks on either side of each value, and its share of the way between them."""
    place = np.interp(values, marks, np.arange(len(marks)))
    return np.floor(place).astype(int), np.ceil(place).astype(int), place % 1


def fitted(residuals: Residuals) -> Shape:
    """A kernel estimate, whose feature and bandwidth are chosen by cross-validation."""
    is_finite = np.isfinite(residuals.values)
    grid = np.zeros(1)
    if is_finite.any():
        levels = special.ndtr(np.linspace(-LARGEST_SCORE, LARGEST_SCORE, GRID_POINTS))
        grid = _quantiles(residuals.values[is_finite], residuals.weights[is_finite], levels)
    tables = [_Table(residuals, feature, grid) for feature in range(len(residuals.features))]
    choices = [
        (table, bandwidth)
        for table, bandwidth in itertools.product(tables, BANDWIDTHS)
        if table.outputs(bandwidth).min() >= OUTPUTS_IN_TAIL / USUAL_TAIL
    ]
    table, bandwidth = min([(tables[0], np.inf), *choices], key=lambda c: c[0].loss(c[1]))
    return table.shape(bandwidth)


def _quantiles(values: Array, weights: Array, levels: Array) -> Array:
    return np.unique(np.quantile(values, levels, weights=weights, method="inverted_cdf"))


class _Table:
    """The residuals' weights, by fold, by the nearest knot of a feature, and up to each value."""

    def __init__(self, residuals: Residuals, feature: int, grid: Array) -> None:
        along = residuals.features[feature]
        self._feature, self._grid = feature, grid
        self._knots = _quantiles(along, residuals.weights, (np.arange(KNOTS) + 0.5) / KNOTS)
        nearest = np.searchsorted((self._knots[1:] + self._knots[:-1]) / 2, along)
        cells = np.zeros((FOLDS, len(self._knots), len(grid) + 1))
        for side in ("left", "right"):  # a residual that equals a grid value is half below it
            column = np.searchsorted(grid, residuals.values, side)
            np.add.at(cells, (residuals.folds, nearest, column), residuals.weights / 2)
        self._cumulative = cells.cumsum(axis=2)
        self._totals = cells.sum(axis=(0, 2))
        self._ranks = (self._totals.cumsum() - self._totals / 2) / self._totals.sum()

    def outputs(self, bandwidth: float) -> Array:
        """Kish's effective sample size at each knot."""
        kernel = self._kernel(bandwidth)
        return (kernel @ self._totals) ** 2 / (kernel**2 @ self._totals)

    def loss(self, bandwidth: float) -> float:
        """The Brier score of each fold under the others, with more weight on the tails."""
        whole = self._cumulative.sum(axis=0)
        others = self._kernel(bandwidth) @ (whole - self._cumulative)
        predicted = others / np.maximum(others[..., -1:], np.finfo(float).tiny)
        scores = self._cumulative * (1 - 2 * predicted) + self._cumulative[..., -1:] * predicted**2
        pooled = whole.sum(axis=0) / self._totals.sum()
        return float(scores.sum(axis=(0, 1)) @ (pooled * (1 - pooled) + USUAL_TAIL) ** -1)

    def shape(self, bandwidth: float) -> Shape:
        smoothed = self._kernel(bandwidth) @ self._cumulative.sum(axis=0)
        shares, outputs = smoothed[:, :-1] / smoothed[:, -1:], self.outputs(bandwidth)
        # A new output falls below the k-th of n with a chance of k / (n + 1).
        probabilities = (shares * outputs[:, None] + 0.5) / (outputs[:, None] + 1)
        return Shape(self._feature, self._knots, self._grid, probabilities, outputs)

    def _kernel(self, bandwidth: float) -> Array:
        return np.exp(-0.5 * (np.subtract.outer(self._ranks, self._ranks) / bandwidth) ** 2)
