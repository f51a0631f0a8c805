"""Points to simulate, or to choose among, when nothing is known or nothing is assumed."""

import numpy as np
from scipy.stats import qmc

from ..checks import Array
from ..models.box import Box
from . import whole_numbers

# Designs keep this far inside the bounds, at which a simulator may well be singular.
MARGIN = 1e-3


def pilot_size(dim: int) -> int:
    return {1: 19, 2: 31}.get(dim, 63)


def even(box: Box, count: int, rng: np.random.Generator) -> Array:
    return qmc.Sobol(box.dim, rng=rng).random_base2((count - 1).bit_length())[:count]


def towards_edges(unit: Array) -> Array:
    """Even points become arcsine points, on which polynomials are fitted best."""
    return np.clip(0.5 - 0.5 * np.cos(np.pi * unit), MARGIN, 1 - MARGIN)


def distinct(box: Box, unit: Array) -> Array:
    """Points that the inputs can take, each once, in their order."""
    snapped = box.snap(unit)
    return snapped[np.sort(np.unique(snapped, axis=0, return_index=True)[1])]


def pilot(box: Box, count: int, rng: np.random.Generator) -> Array:
    return distinct(box, whole_numbers.with_probes(box, _spread(box, count, rng)))


def _spread(box: Box, count: int, rng: np.random.Generator) -> Array:
    if box.dim == 1:
        grid = np.linspace(1, 0, count)[:, None]
        return distinct(box, (grid + 0.5 - 0.5 * np.cos(np.pi * grid)) / 2)
    unit = even(box, 4 * count, rng)
    is_real = np.equal(box.counts, 0)
    return distinct(box, np.where(is_real, towards_edges(unit), unit))[:count]


def candidates(box: Box, weighted: Array, count: int, rng: np.random.Generator) -> Array:
    """Points all over the domain and its edges, and more of them around the `weighted` ones."""
    unit = np.vstack([even(box, count, rng), weighted])
    for share in (1, 2, 3):
        moved = np.arange(len(unit)) % 4 >= share
        unit[moved] = towards_edges(unit[moved])
    return distinct(box, unit)
