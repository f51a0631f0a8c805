"""Every random stream of a run, and its key. Caches rely on the keys: never change one."""

from enum import IntEnum, unique

import numpy as np


@unique
class Key(IntEnum):
    PAPER_DESIGN = 0
    PAPER_NOISE = 1
    PAPER_BOOTSTRAP = 2
    SMC_NOISE = 10
    SMC_BOOTSTRAP = 11
    VERSION_1_NOISE = 20  # the levels in caches of format 1
    LEVEL_NOISE = 21
    DESIGN = 22
    SOBOL_DESIGN = 30
    SOBOL_NOISE = 31


def stream(seed: int, *key: int) -> np.random.Generator:
    """An independent generator for each key. Further numbers tell apart, say, the levels."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=tuple(map(int, key))))


def child_seed(seed: int, *key: int) -> int:
    """The seed of a run within a run, which has all the streams above to itself."""
    return int(stream(seed, *key).integers(2**63))
