"""The random streams of a run, and their keys. Results rely on the keys: never change one."""

from enum import IntEnum, unique

import numpy as np


@unique
class Key(IntEnum):
    """The keys below 20 are kept for the paper's method."""

    DESIGN = 0
    NOISE = 1
    BOOTSTRAP = 2
    SMC_NOISE = 10
    SMC_BOOTSTRAP = 11
    PLAIN_NOISE = 12
    PILOT_NOISE = 13
    PILOT_POINTS = 14
    PILOT_HALVES = 15


def stream(seed: int, *key: int) -> np.random.Generator:
    """Return an independent generator for each key. Further numbers tell apart, say, levels."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=tuple(map(int, key))))


def child_seed(seed: int, *key: int) -> int:
    """Return the seed of a run within a run, which has all the streams above to itself."""
    return int(stream(seed, *key).integers(2**63))
