"""Higher-order smoothers, which saved fits of format 1 use. Their weights may be negative."""

import functools
import itertools
import math
from typing import Any

import numpy as np
from scipy import interpolate, linalg

from ..checks import Array
from .smoother import Smoother

PAIRS_AT_ONCE = 2**16


class CubicSpline(Smoother):
    """The not-a-knot cubic spline, in one dimension."""

    kind = "cubic_spline"

    def __init__(self, points: Array) -> None:
        self.points, self._order = points, np.argsort(points[:, 0])

    def __call__(self, values: Array, x: Array) -> Array:
        knots, centre = self.points[self._order, 0], values[..., :1]
        spline = interpolate.make_interp_spline(
            knots, values[..., self._order] - centre, min(3, len(knots) - 1), axis=-1
        )
        return spline(x[:, 0]) + centre


class CubicRBF(Smoother):
    """Radial basis functions r³ plus a quadratic, or a plane if the design is small.

    This is SciPy's RBFInterpolator, except that one factorisation serves every set of values.
    """

    kind = "cubic_rbf"

    def __init__(self, points: Array) -> None:
        self.points = points
        size, dim = points.shape
        self.degree = 2 if size > 1.3 * math.comb(dim + 2, 2) else 1
        self._lifted = np.vstack([points.T, (points * points).sum(axis=1), np.ones(size)])

    def __call__(self, values: Array, x: Array) -> Array:
        size = len(self.points)
        rows = values[..., :size].reshape(-1, size)
        centre = rows[:, :1]
        right_side = np.pad(rows - centre, ((0, 0), (0, len(self._factors[1]) - size)))
        coefficients = linalg.lu_solve(self._factors, right_side.T, check_finite=False).T
        result = coefficients[:, size:] @ self.monomials(x).T
        radial, step = np.ascontiguousarray(coefficients[:, :size]), max(PAIRS_AT_ONCE // size, 64)
        for start in range(0, len(x), step):
            result[:, start : start + step] += radial @ self.radial(x[start : start + step]).T
        return (result + centre).reshape(*values.shape[:-1], len(x))

    def radial(self, x: Array) -> Array:
        """r³ from each row of x to each design point. One product gives every r²."""
        left = np.column_stack([-2 * x, np.ones(len(x)), (x * x).sum(axis=1)])
        squared = left @ self._lifted
        np.abs(squared, out=squared)
        squared *= np.sqrt(squared)
        return squared

    def monomials(self, x: Array) -> Array:
        linear = np.column_stack([np.ones(len(x)), 2 * x - 1])
        terms = itertools.combinations_with_replacement(range(linear.shape[1]), self.degree)
        return linear[:, list(terms)].prod(axis=2)

    @functools.cached_property
    def _factors(self) -> Any:
        size, monomials = len(self.points), self.monomials(self.points)
        system = np.zeros((size + monomials.shape[1],) * 2, order="F")
        for start in range(0, size, 256):
            system[:size, start : min(start + 256, size)] = self.radial(self.points[start:][:256]).T
        system[:size, size:], system[size:, :size] = monomials, monomials.T
        return linalg.lu_factor(system, overwrite_a=True, check_finite=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return CubicRBF, (self.points,)
