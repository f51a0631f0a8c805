"""The distribution of one new output: "Quantiles" in docs/method.md."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from mlmc_core.arrays import Array

from . import shape
from .held_out import MAX_LEVERAGE
from .kept import KeptRuns
from .mean import MeanSurface
from .scores import FALSE_ALARM
from .shape import Residuals, Shape
from .surface import VarianceSurface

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
    """The chance of passing a bound. It is 0 only if all outputs show that none is passed."""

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
    is_seen: bool
    """Whether the outputs in question are those that the fit has seen, or new ones."""

    @classmethod
    def at(cls, x: Array, mean: MeanSurface, surface: VarianceSurface, is_seen: bool) -> "Location":
        variance, error, spread = surface.moments(x)
        slope = surface.process.link.slope(np.log(variance))
        log_error = error / variance if surface.average else spread / slope
        return cls(*mean.moments(x), surface.scale * variance, log_error, is_seen)

    def part(self, index: Any) -> "Location":
        return Location(
            self.mean[index],
            self.mean_error[index],
            self.variance[index],
            self.log_error[index],
            self.is_seen,
        )

    @property
    def features(self) -> Array:
        return shape.features(self.mean, np.sqrt(self.variance))

    @property
    def scale(self) -> Array:
        """An output's standard deviation about the fitted mean."""
        if self.is_seen:  # the fit has moved towards it
            leverage = np.minimum(self.mean_error**2 / self.variance, MAX_LEVERAGE)
            return np.sqrt(self.variance * (1 - leverage))
        posterior_mean = self.variance * np.exp(np.minimum(self.log_error, 1) ** 2 / 2)
        return np.sqrt(posterior_mean + self.mean_error**2)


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
        rows = zip(self.shape.rows(at.features), *self._corrections(at), strict=True)
        found = [
            np.interp(levels, (row - cut) / total, grid, low, high) for row, cut, total in rows
        ]
        residuals = np.reshape(found, (-1, len(levels)))
        return support.nearest(at.mean[:, None] + at.scale[:, None] * residuals)

    def chance_below(self, at: Location, limit: Array, is_included: bool) -> Array:
        support, limit = self.support, self.support.snapped(limit)
        residuals = (support.cut(limit, is_included) - at.mean) / at.scale
        cut, total = self._corrections(at)
        chance = (self.shape.chance(at.features, residuals) - cut) / total
        is_past = np.greater_equal if is_included else np.greater
        chance = np.where(is_past(limit, support.lowest), chance, 0)
        chance = np.where(is_past(limit, support.highest), 1, chance)
        return np.clip(chance, support.beyond, 1 - support.beyond)

    def _corrections(self, at: Location) -> tuple[Array, Array]:
        """What to take off each point's distribution function, and what to divide it by then.

        Smoothing can carry a bound's chance to points that are far from it. Cantelli's inequality
        limits that: a value k standard deviations away has a chance of at most 1 / (1 + k²).
        """

        def excess(chance: Array, bound: float) -> Array:
            cap = 1 / (1 + ((bound - at.mean) / at.scale) ** 2) if np.isfinite(bound) else 1
            return np.maximum(chance - cap, 0)

        on_lowest = excess(self.shape.chance(at.features, -np.inf), self.support.lowest)
        on_highest = excess(1 - self.shape.chance(at.features, np.inf), self.support.highest)
        return on_lowest, 1 - on_lowest - on_highest


def fitted(
    runs: KeptRuns, is_complete: bool, mean: MeanSurface, surface: VarianceSurface
) -> Distribution:
    """`is_complete` says whether these are all the runs."""
    support = Support.of(runs.outputs, runs.weights, is_complete)
    at = Location.at(runs.points, mean, surface, is_seen=True).part(runs.point)
    values = (runs.outputs - at.mean) / at.scale
    values[support.snapped(runs.outputs) == support.lowest] = -np.inf
    values[support.snapped(runs.outputs) == support.highest] = np.inf
    found = shape.fitted(Residuals(values, runs.weights, runs.folds, at.features))
    return Distribution(found, _with_unpassed_ends(support, found, at, runs))


def _with_unpassed_ends(support: Support, found: Shape, at: Location, runs: KeptRuns) -> Support:
    """An extreme output is a bound too, if the residuals would have put many outputs beyond it.

    None of n expected outputs occurs with a chance of exp(−n).
    """
    ends = (("lowest", runs.outputs.min(), -np.inf), ("highest", runs.outputs.max(), np.inf))
    for name, end, far in ends:
        up_to_end = found.chance(at.features, (end - at.mean) / at.scale)
        expected = runs.weights @ np.abs(found.chance(at.features, far) - up_to_end)
        if np.isinf(getattr(support, name)) and np.exp(-expected) < FALSE_ALARM:
            beyond = float(1 / (runs.weights.sum() + 1))
            support = dataclasses.replace(support, **{name: float(end)}, beyond=beyond)
    return support
