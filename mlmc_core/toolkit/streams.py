"""The keys of the toolkit's random streams. Caches rely on them: never change one."""

from enum import IntEnum, unique

from mlmc_core import streams


@unique
class Key(IntEnum):
    PAPER_DESIGN = streams.Key.DESIGN
    PAPER_NOISE = streams.Key.NOISE
    VERSION_1_NOISE = 20  # the levels in caches of format 1
    LEVEL_NOISE = 21
    DESIGN = 22
    SOBOL_DESIGN = 30
    SOBOL_NOISE = 31
