"""The adaptive method's nested designs. Each rung has about twice the points of the one before.

Designs do not depend on the seed, so a process factorises each only once. Caches rely on them:
changing a design needs new level keys in survey.py.
"""

import functools

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import qmc

from ..checks import Array
from ..multilevel.interpolants import CubicRBF, CubicSpline
from ..multilevel.smoother import Smoother

CANDIDATES_PER_POINT = 8


def size(dim: int, rung: int) -> int:
    """3, 5, 9 … in one dimension; above it, powers of two from the first that fixes a plane."""
    return 2 ** (rung + 1) + 1 if dim == 1 else 2 ** (rung + (dim + 1).bit_length())


def rung_in_1d(points: int) -> int:
    return (points - 1).bit_length() - 2


@functools.lru_cache(maxsize=16)
def smoother(dim: int, rung: int) -> Smoother:
    return (CubicSpline if dim == 1 else CubicRBF)(design(dim, rung))


@functools.cache
def design(dim: int, rung: int) -> Array:
    if dim == 1:
        even = np.append(1, qmc.Sobol(1, scramble=False).random_base2(rung + 1))
        # On an even grid, a periodic function can look constant on every rung so far.
        return (even - 0.25 * even * (1 - even) * (0.8 - 2 * even))[:, None]
    return _farthest_points(dim, rung)


def _farthest_points(dim: int, rung: int) -> Array:
    """Keep adding the Sobol' candidate farthest from the design.

    Evenly spaced points amplify noise less than plain Sobol' points, and reach the edges. Few
    candidates keep them from all going to the edges in higher dimensions.
    """
    count = size(dim, rung)
    candidates = qmc.Sobol(dim, rng=0).random(CANDIDATES_PER_POINT * count)
    chosen = list(design(dim, rung - 1)) if rung else [np.full(dim, 0.5)]
    squared = KDTree(np.array(chosen)).query(candidates)[0] ** 2
    coordinates = np.ascontiguousarray(candidates.T)
    while len(chosen) < count:
        chosen.append(candidates[squared.argmax()])
        np.minimum(squared, ((coordinates - chosen[-1][:, None]) ** 2).sum(axis=0), out=squared)
    return np.array(chosen)


@functools.lru_cache(maxsize=16)
def probes(dim: int, rung: int) -> Array:
    """Points for integrating over the domain, apart from the design and finer than it."""
    if dim == 1:
        count = max(128, 2 ** (rung + 3))
        return (np.arange(count)[:, None] + 0.5) / count
    return qmc.Sobol(dim, rng=1).random(max(256 * 2 ** min(dim - 1, 2), size(dim, rung)))
