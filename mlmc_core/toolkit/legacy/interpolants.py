"""Higher-order smoothers, which saved fits of format 1 use. Their weights may be negative."""

import math

import numpy as np
from scipy import interpolate

from mlmc_core.arrays import Array


class CubicSpline:
    """The not-a-knot cubic spline, in one dimension."""

    def __init__(self, points: Array) -> None:
        self.points, self._order = points, np.argsort(points[:, 0])

    def __call__(self, values: Array, x: Array) -> Array:
        knots, centre = self.points[self._order, 0], values[..., :1]
        spline = interpolate.make_interp_spline(
            knots, values[..., self._order] - centre, min(3, len(knots) - 1), axis=-1
        )
        return spline(x[:, 0]) + centre


class CubicRBF:
    """Radial basis functions r³ plus a quadratic, or a plane if the design is small."""

    def __init__(self, points: Array) -> None:
        self.points = points
        size, dim = points.shape
        self.degree = 2 if size > 1.3 * math.comb(dim + 2, 2) else 1

    def __call__(self, values: Array, x: Array) -> Array:
        rows = values[..., : len(self.points)].reshape(-1, len(self.points))
        centre = rows[:, :1]
        fitted = interpolate.RBFInterpolator(
            self.points, (rows - centre).T, kernel="cubic", degree=self.degree
        )
        return (fitted(x).T + centre).reshape(*values.shape[:-1], len(x))
