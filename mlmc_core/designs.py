"""The design points T_ℓ and the prediction points P of section 6.1, in the unit cube."""

import functools

from scipy.stats import qmc

from .arrays import Array
from .streams import Key, stream

PREDICTION_POINTS = 256  # |P|


@functools.lru_cache(maxsize=32)
def sobol_points(dim: int, count: int) -> Array:
    """Return the first points of the Sobol' sequence, (count, dim)."""
    exponent = (count - 1).bit_length()  # SciPy draws powers of two
    return qmc.Sobol(dim, scramble=False).random_base2(exponent)[:count]


def prediction_points(dim: int) -> Array:
    """Return P, (256, dim)."""
    return sobol_points(dim, PREDICTION_POINTS)


def shifted_design(dim: int, count: int, seed: int) -> Array:
    """Return the first points of a randomly shifted Sobol' sequence, (count, dim).

    The shift depends on the seed alone. So a run's designs are nested: each begins with the last.
    """
    shift = stream(seed, Key.DESIGN).random(dim)
    return (sobol_points(dim, count) + shift) % 1
