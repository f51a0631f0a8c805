"""Points to simulate, or to choose among, when nothing is known or nothing is assumed."""

import functools

import numpy as np
from scipy.stats import qmc

from mlmc_core.arrays import Array

from ..models.box import Box

PILOT_POINTS = 19
PROBES = 1024
EDGE_GAP = 1e-3  # designs keep this far inside the bounds, at which a simulator may be singular


@functools.lru_cache(maxsize=4)
def _probes(dim: int) -> Array:
    return qmc.Sobol(dim, rng=1).random(PROBES)


def probes(box: Box) -> Array:
    """The points over which errors are averaged."""
    return box.snap(_probes(box.dim))


def even(box: Box, count: int, rng: np.random.Generator) -> Array:
    return qmc.Sobol(box.dim, rng=rng).random_base2((count - 1).bit_length())[:count]


def towards_edges(unit: Array) -> Array:
    """Even points become arcsine points. A fit is least sure at the edges."""
    return np.clip(0.5 - 0.5 * np.cos(np.pi * unit), EDGE_GAP, 1 - EDGE_GAP)


def distinct(box: Box, unit: Array) -> Array:
    """Points that the inputs can take, each once, in their order."""
    snapped = box.snap(unit)
    return snapped[np.sort(np.unique(snapped, axis=0, return_index=True)[1])]


def pilot(box: Box, count: int, rng: np.random.Generator) -> Array:
    unit = even(box, 4 * count, rng)  # spare ones, since discrete inputs make some coincide
    is_real = np.equal(box.counts, 0)
    return distinct(box, np.where(is_real, towards_edges(unit), unit))[:count]


def candidates(box: Box, weighted: Array, count: int, rng: np.random.Generator) -> Array:
    """Points all over the domain and its edges, and more of them around the `weighted` ones."""
    unit = np.vstack([even(box, count, rng), weighted])
    for share in (1, 2, 3):
        moved = np.arange(len(unit)) % 4 >= share
        unit[moved] = towards_edges(unit[moved])
    return distinct(box, unit)
