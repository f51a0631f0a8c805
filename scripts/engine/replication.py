"""Seeding a macro-replication, and scoring it against the true function."""

import hashlib
from typing import Protocol

import numpy as np
from scipy.stats import qmc

from mlmc_core.arrays import Array
from mlmc_core.streams import child_seed, stream

from . import streams

SCORING_POINTS = 2048


class Box(Protocol):
    """The core's, or the toolkit's."""

    dim: int

    def from_unit(self, unit: Array) -> Array: ...


def replication_seed(seed: int, name: str, index: int) -> int:
    """A seed depends on nothing else, so batches, cores and job order cannot change a result."""
    return child_seed(seed, int.from_bytes(hashlib.sha256(name.encode()).digest()[:8]), index)


def scoring_points(box: Box, seed: int) -> tuple[Array, Array]:
    """Return Sobol' points that no estimator has seen, in the unit cube and in the box."""
    unit = qmc.Sobol(box.dim, rng=stream(seed, streams.SCORING)).random(SCORING_POINTS)
    return unit, box.from_unit(unit)


def mean_square(values: Array) -> float:
    return float(np.mean(values**2))
