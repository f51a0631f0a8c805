"""A sampler for Algorithm 2 on an instant simulator, whose tiny calls would be all overhead."""

from collections.abc import Mapping

import numpy as np

from mlmc_core.arrays import Array
from mlmc_core.level import Level
from mlmc_core.noise import RandomNoise
from mlmc_core.problem import Problem
from mlmc_core.sampler import Sampler

OUTPUTS_AHEAD = 2048


class ReadAhead(Sampler):
    """Simulates in blocks, and gives a level only the replications that it asks for.

    The spare outputs reach no estimator, so results and costs are those of the plain Sampler. They
    are real calls, though, so this is for the paper's example alone and never for a user's.
    """

    def __init__(self, problem: Problem, seed: int, noise: type[RandomNoise]) -> None:
        super().__init__(problem, seed, noise)
        self._spare: dict[Level, Array] = {}

    def add_replications(self, additions: Mapping[Level, int]) -> None:
        for level, count in additions.items():
            if count:
                outputs = self._at_least(count, level)
                level.absorb(outputs[:count])
                self._spare[level] = outputs[count:]

    def _at_least(self, count: int, level: Level) -> Array:
        spare = self._spare.get(level, np.empty((0, level.size)))
        if len(spare) >= count:
            return spare
        omega = level.noise.draw(max(count - len(spare), OUTPUTS_AHEAD // level.size))
        fresh = self.problem.simulate(self.problem.box.from_unit(level.points), omega)
        return np.concatenate([spare, fresh])
