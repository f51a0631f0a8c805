"""Finding the design points that a kernel can reach, so that smoothing need not take N² work.

Nothing here is in the paper, and it changes no result beyond rounding.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from .arrays import Array

Indices = NDArray[np.intp]

SMALL_DESIGN = 128  # up to this size, a search costs more than it saves
ROWS_AT_ONCE = 128
PAIRS_AT_ONCE = 2**15  # within the processor's cache


def blocks(
    points: Array, x: Array, reach: float, leave_out: bool = False
) -> Iterator[tuple[Indices, Indices, Array]]:
    """Yield the parts of the matrix of squared distances from `x` to `points` that matter.

    Parameters
    ----------
    points : (N, d) array
        The design.
    x : (n, d) array
        The points at which to smooth.
    reach : float
        A design point matters if its squared distance is within reach² of the nearest one's.
    leave_out : bool
        `x` is the design itself, and each point's distance to itself counts as infinite.

    Yields
    ------
    rows, columns : (r,) and (c,) arrays
        Indices into `x` and into `points`. Each row comes once.
    squared_distances : (r, c) array
    """
    if len(points) <= SMALL_DESIGN:
        groups = _with_all_points(points, x)
    else:
        groups = _with_nearby_points(points, x, reach, leave_out)
    for rows, columns in groups:
        squared_distances = cdist(x[rows], points[columns], "sqeuclidean")
        if leave_out:
            own_columns = np.searchsorted(columns, rows)
            squared_distances[np.arange(len(rows)), own_columns] = np.inf
        yield rows, columns, squared_distances


def _with_all_points(points: Array, x: Array) -> Iterator[tuple[Indices, Indices]]:
    step = PAIRS_AT_ONCE // len(points)
    for start in range(0, len(x), step):
        yield np.arange(start, min(start + step, len(x))), np.arange(len(points))


def _with_nearby_points(
    points: Array, x: Array, reach: float, leave_out: bool
) -> Iterator[tuple[Indices, Indices]]:
    tree = KDTree(points)
    # In a tree's order, consecutive points lie close together.
    order = (tree if leave_out else KDTree(x)).indices
    for start in range(0, len(x), ROWS_AT_ONCE):
        rows = order[start : start + ROWS_AT_ONCE]
        nearest, _ = tree.query(x[rows], k=[2 if leave_out else 1])
        radius = math.hypot(nearest.max(), reach)

        # Take the design points in a ball around the rows' bounding box, and then near the box.
        low, high = x[rows].min(axis=0), x[rows].max(axis=0)
        ball = tree.query_ball_point((low + high) / 2, math.dist(low, high) / 2 + radius)
        columns = np.sort(ball)
        gaps = points[columns] - np.clip(points[columns], low, high)
        yield rows, columns[np.einsum("ij,ij->i", gaps, gaps) <= radius**2]
