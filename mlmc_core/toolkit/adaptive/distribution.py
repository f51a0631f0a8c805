"""The distribution of one new output: "Quantiles" in docs/method.md."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mlmc_core.arrays import Array

from ..multilevel.level import Level
from . import shape
from .folds import FOLDS
from .held_out import MAX_LEVERAGE
from .mean import MeanSurface
from .shape import Residuals, Shape
from .surface import VarianceSurface

MAX_RESIDUALS = 2**14
OUTPUTS_ON_BOUND = 5  # an extreme value that so many independent outputs took is a bound


@dataclass(frozen=True)
class Support:
    """The values that the output can take, as far as the runs show."""

    lowest: float
    highest: float
    step: float
    """The spacing of its values, or 0 if they are not whole numbers."""
    origin: float
    """One of those values."""
    rounding: float
    """Levels keep outputs less a constant, so equal ones may differ by this much."""
    beyond: float
    """The chance of passing a bound. It is 0 unless some outputs were not looked at."""

    @classmethod
    def of(cls, outputs: Array, weights: Array, is_complete: bool) -> "Support":
        largest = np.abs(outputs).max()
        is_whole = (outputs % 1 == 0).all() and largest < 2**52
        step = np.gcd.reduce((outputs - outputs[0]).astype(np.int64)) if is_whole else 0
        rounding = 0.0 if is_whole else 4 * float(np.spacing(largest))
        low, high = (
            float(end) if weights[abs(outputs - end) <= rounding].sum() >= OUTPUTS_ON_BOUND else far
            for end, far in ((outputs.min(), -np.inf), (outputs.max(), np.inf))
        )
        beyond = 0.0 if is_complete else 1 / (weights.sum() + 1)
        return cls(low, high, float(step), float(outputs[0]), rounding, float(beyond))

    def snapped(self, values: Array) -> Array:
        """Move values that differ from a bound only by rounding onto it."""
        for bound in filter(np.isfinite, (self.lowest, self.highest)):
            values = np.where(np.abs(values - bound) <= self.rounding, bound, values)
        return values

    def nearest(self, values: Array) -> Array:
        if self.step:
            values = self.origin + self.step * np.round((values - self.origin) / self.step)
        return np.clip(values, self.lowest, self.highest)

    def cut(self, limit: Array, is_included: bool) -> Array:
        """The place between two values of the output that parts them as the limit does."""
        if not self.step:
            return limit
        steps = (limit - self.origin) / self.step
        last = np.floor(steps) if is_included else np.ceil(steps) - 1
        return self.origin + self.step * (last + 0.5)


@dataclass(frozen=True)
class Location:
    """The fitted mean and variance at some points, with their own errors."""

    mean: Array
    mean_error: Array
    variance: Array
    log_error: Array
    """The standard error of log V."""

    @classmethod
    def at(cls, x: Array, mean: MeanSurface, surface: VarianceSurface) -> "Location":
        centre, spread = surface.process.moments(x)
        variance = surface.from_link(centre)
        log_error = spread / surface.process.link.slope(np.log(variance))
        return cls(*mean.moments(x), surface.scale * variance, log_error)

    @property
    def features(self) -> Array:
        return shape.features(self.mean, np.sqrt(self.variance))

    @property
    def scale_of_new(self) -> Array:
        """A new output's standard deviation about the fitted mean, with V's posterior mean."""
        expected = self.variance * np.exp(np.minimum(self.log_error, 1) ** 2 / 2)
        return np.sqrt(expected + self.mean_error**2)

    @property
    def scale_of_seen(self) -> Array:
        """The same for an output that the fit has seen, and has moved towards."""
        leverage = np.minimum(self.mean_error**2 / self.variance, MAX_LEVERAGE)
        return np.sqrt(self.variance * (1 - leverage))


@dataclass(frozen=True)
class Distribution:
    """A new output is the fitted mean, plus its scale times a residual."""

    shape: Shape
    support: Support

    def quantile(self, at: Location, levels: Array) -> Array:
        """(points, levels). Beyond all residuals lies a bound, or else the most extreme of them."""
        support, grid = self.support, self.shape.grid
        low = -np.inf if np.isfinite(support.lowest) else grid[0]
        high = np.inf if np.isfinite(support.highest) else grid[-1]
        found = [np.interp(levels, row, grid, low, high) for row in self._probabilities(at)]
        residuals = np.reshape(found, (-1, len(levels)))
        return support.nearest(at.mean[:, None] + at.scale_of_new[:, None] * residuals)

    def chance_below(self, at: Location, limit: Array, is_included: bool) -> Array:
        support, limit = self.support, self.support.snapped(limit)
        residuals = (support.cut(limit, is_included) - at.mean) / at.scale_of_new
        pairs = zip(residuals, self._probabilities(at), strict=True)
        chance = np.array([np.interp(residual, self.shape.grid, row) for residual, row in pairs])
        is_past = np.greater_equal if is_included else np.greater
        chance = np.where(is_past(limit, support.lowest), chance, 0)
        chance = np.where(is_past(limit, support.highest), 1, chance)
        return np.clip(chance, support.beyond, 1 - support.beyond)

    def _probabilities(self, at: Location) -> Iterator[Array]:
        """For each point, the residuals' distribution function on the grid.

        Smoothing can carry a bound's chance to points that are far from it. Cantelli's inequality
        limits that: a value k standard deviations away has a chance of at most 1 / (1 + k²).
        """
        bounds = np.array([self.support.lowest, self.support.highest])
        distances = (bounds - at.mean[:, None]) / at.scale_of_new[:, None]
        caps = np.where(np.isfinite(bounds), 1 / (1 + distances**2), 1)
        for row, cap in zip(self.shape.rows(at.features), caps, strict=True):
            on_lowest, on_highest = np.minimum([row[0], 1 - row[-1]], cap)
            capped = row - row[0] + on_lowest
            yield capped / (capped[-1] + on_highest)


def fitted(
    levels: Sequence[Level], output: int, mean: MeanSurface, surface: VarianceSurface
) -> Distribution:
    points, point, outputs, weights, folds = _sample(levels, output, mean.correlation)
    is_complete = len(outputs) == sum(level.tallies[output].counts().sum() for level in levels)
    support, at = Support.of(outputs, weights, is_complete), Location.at(points, mean, surface)
    values = (outputs - at.mean[point]) / at.scale_of_seen[point]
    values[support.snapped(outputs) == support.lowest] = -np.inf
    values[support.snapped(outputs) == support.highest] = np.inf
    residuals = Residuals(values, weights, folds, at.features[:, point])
    return Distribution(shape.fitted(residuals), support)


def _sample(levels: Sequence[Level], output: int, correlation: float) -> tuple[Any, ...]:
    """Some points, and for each of a bounded number of outputs: its point, value, weight and fold.

    Outputs that share a seed, or else a point, are in one fold.
    """
    parts, first = [], 0
    for number, level in enumerate(levels):
        tally = level.tallies[output]
        row, column = np.nonzero(~np.isnan(tally.first_rows))
        values = tally.first_rows[row, column] + tally.origin[column]
        sharing = level.size if level.shares_noise else level.siblings
        weights = np.full(len(row), 1 / (1 + (sharing - 1) * correlation))
        folds = (number + (row if level.shares_noise else column)) % FOLDS
        parts.append((first + column, values, weights, folds))
        first += level.size
    point, values, weights, folds = map(np.concatenate, zip(*parts, strict=True))
    if len(values) > MAX_RESIDUALS:
        chances = np.minimum(weights * MAX_RESIDUALS / weights.sum(), 1)
        kept = np.random.default_rng(0).random(len(values)) < chances
        weights = np.minimum(weights / chances, 1)
        point, values, weights, folds = point[kept], values[kept], weights[kept], folds[kept]
    used, point = np.unique(point, return_inverse=True)
    return np.vstack([level.points for level in levels])[used], point, values, weights, folds
