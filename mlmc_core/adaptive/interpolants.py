"""Higher-order smoothers. Their weights depend on the design alone, and may be negative."""

import functools
import itertools
import math
from typing import Any

import numpy as np
from scipy import interpolate, linalg
from scipy.spatial.distance import cdist

from ..checks import Array
from ..smoother import Smoother

PAIRS_AT_ONCE = 2**17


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

    def __call__(self, values: Array, x: Array) -> Array:
        size = len(self.points)
        rows = values[..., :size].reshape(-1, size)
        centre = rows[:, :1]
        right_side = np.pad(rows - centre, ((0, 0), (0, len(self._factors[1]) - size)))
        coefficients = linalg.lu_solve(self._factors, right_side.T, check_finite=False).T
        result = np.empty((len(rows), len(x)))
        step = max(PAIRS_AT_ONCE // size, 64)
        for start in range(0, len(x), step):
            result[:, start : start + step] = coefficients @ self.basis(x[start : start + step]).T
        return (result + centre).reshape(*values.shape[:-1], len(x))

    def basis(self, x: Array) -> Array:
        """The N radial functions at x, then the monomials."""
        distances = cdist(x, self.points)
        linear = np.column_stack([np.ones(len(x)), 2 * x - 1])
        terms = itertools.combinations_with_replacement(range(linear.shape[1]), self.degree)
        return np.hstack([distances * distances * distances, linear[:, list(terms)].prod(axis=2)])

    @functools.cached_property
    def _factors(self) -> Any:
        size, width = len(self.points), self.basis(self.points[:1]).shape[1]
        system = np.zeros((width, width), order="F")
        for start in range(0, size, 256):
            system[:, start : min(start + 256, size)] = self.basis(self.points[start:][:256]).T
        system[:size, size:] = system[size:, :size].T
        return linalg.lu_factor(system, overwrite_a=True, check_finite=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return CubicRBF, (self.points,)
