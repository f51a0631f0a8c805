"""The designs behind caches of format 1, which do not store them. Nothing here may change."""

import functools

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import qmc

from mlmc_core.arrays import Array
from mlmc_core.streams import stream

from ..streams import Key


def design(key: str, dim: int, seed: int) -> Array:
    """Of a stream called adaptive/NOISE/NUMBER or paper/NUMBER/SIZE."""
    family, _, last = key.split("/")
    if family == "adaptive":
        return _nested(dim, int(last))
    points = qmc.Sobol(dim, scramble=False).random_base2((int(last) - 1).bit_length())[: int(last)]
    return (points + stream(seed, Key.PAPER_DESIGN).random(dim)) % 1


@functools.cache
def _nested(dim: int, number: int) -> Array:
    if dim == 1:
        even = np.append(1, qmc.Sobol(1, scramble=False).random_base2(number + 1))
        return (even - 0.25 * even * (1 - even) * (0.8 - 2 * even))[:, None]
    # Each point is the candidate farthest from those before it.
    count = 2 ** (number + (dim + 1).bit_length())
    candidates = qmc.Sobol(dim, rng=0).random(8 * count)
    chosen = list(_nested(dim, number - 1)) if number else [np.full(dim, 0.5)]
    squared = KDTree(np.array(chosen)).query(candidates)[0] ** 2
    coordinates = np.ascontiguousarray(candidates.T)
    while len(chosen) < count:
        chosen.append(candidates[squared.argmax()])
        np.minimum(squared, ((coordinates - chosen[-1][:, None]) ** 2).sum(axis=0), out=squared)
    return np.array(chosen)
