"""Running the simulator for a level: step 11 of Algorithm 1."""

from collections.abc import Mapping

import numpy as np

from .arrays import Array
from .checks import whole_number
from .level import Level
from .noise import RandomNoise
from .problem import Problem
from .streams import stream

# The most replications, and outputs, of one call: its arrays then stay in the processor's cache.
BATCH_ROWS = 2**14
BATCH_OUTPUTS = 2**18


class Sampler:
    """The only part of the method that calls the simulator.

    Parameters
    ----------
    problem : Problem
        The simulator and its domain.
    seed : int
        All of a run's random numbers follow from it.
    noise : type
        What makes each level's rows of uniforms.
    """

    def __init__(self, problem: Problem, seed: int, noise: type[RandomNoise] = RandomNoise) -> None:
        self.problem = problem
        self.seed = whole_number("seed", seed, minimum=0)
        self._noise = noise

    def new_level(self, points: Array, key: tuple[int, ...], rows_to_keep: int) -> Level:
        """Return an empty level on `points`, (N, d), with the random stream that `key` names."""
        noise = self._noise(stream(self.seed, *key), self.problem.noise_dim)
        return Level(points, noise, rows_to_keep)

    def add_replications(self, additions: Mapping[Level, int]) -> None:
        """Simulate the given number of further replications for each level."""
        for level, count in additions.items():
            theta = self.problem.box.from_unit(level.points)
            rows = max(min(BATCH_ROWS, BATCH_OUTPUTS // level.size), 1)
            for done in range(0, count, rows):
                omega = level.noise.draw(min(rows, count - done))
                level.absorb(self.outputs(theta, omega))

    def outputs(self, theta: Array, omega: Array) -> Array:
        """Return Y(θ_i, ω_m), (M, N), for points of the box, (N, d), and rows of uniforms."""
        outputs = np.asarray(self.problem.simulate(theta, omega), dtype=float)
        if outputs.shape != (len(omega), len(theta)):
            raise ValueError(
                f"simulate must return shape (len(omega), len(theta)) = {len(omega), len(theta)}, "
                f"got {outputs.shape}"
            )
        if not np.isfinite(outputs).all():
            row, column = np.argwhere(~np.isfinite(outputs))[0]
            raise ValueError(
                f"simulate must return finite numbers, got {outputs[row, column]} at "
                f"theta = {theta[column].tolist()} and omega = {omega[row].tolist()}"
            )
        return outputs
