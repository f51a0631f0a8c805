"""The standard Monte Carlo (SMC) baselines of section 6: one level, on MLMC's finest design."""

import math
from dataclasses import dataclass

from ..checks import Array
from ..multilevel.level import Level, add_replications
from ..multilevel.smoother import Smoother
from ..sampling.noise import Noise, RandomNoise
from ..sampling.sampler import Sampler
from ..streams import Key, stream
from .bootstrap import variance_per_replication
from .hierarchy import BOOTSTRAP_ROWS, PREDICTION_POINTS, sobol_points
from .kernel import GaussianKernel
from .options import PaperOptions

PILOT_REPLICATIONS = 1000  # as in section 6.1


@dataclass(frozen=True)
class SmcPlan:
    pilot: Level
    replications: int
    """M*, which brings the integrated variance to mise / 2."""

    @property
    def cost(self) -> int:
        """The cost as the paper counts it, without the pilot."""
        return self.replications * self.pilot.size

    @property
    def cost_with_pilot(self) -> int:
        """The pilot's replications serve as the first of the M*."""
        return max(self.cost, self.pilot.cost)


def single_level(
    sampler: Sampler,
    points: Array,
    replications: int,
    rows_to_keep: int,
    noise: type[Noise] = RandomNoise,
) -> Level:
    rows = noise(stream(sampler.seed, Key.SMC_NOISE), sampler.simulator.noise_dim)
    level = Level("smc", points, rows, rows_to_keep)
    add_replications(sampler, {level: replications})
    return level


def plan_for_target(
    sampler: Sampler, finest: Smoother, mise: float, options: PaperOptions
) -> SmcPlan:
    """The baseline of Algorithm 1. It has MLMC's finest smoother, and so the same bias."""
    assert isinstance(finest, GaussianKernel)
    pilot = single_level(sampler, finest.points, PILOT_REPLICATIONS, BOOTSTRAP_ROWS)
    variance = variance_per_replication(
        pilot.first_rows,
        finest.weights(sobol_points(finest.points.shape[1], PREDICTION_POINTS)),
        options.bootstrap_samples,
        stream(sampler.seed, Key.SMC_BOOTSTRAP),
        pointwise=options.bootstrap == "pointwise",
    )
    return SmcPlan(pilot, math.ceil(2 * variance / mise + 1))  # equation (5.2) with one level


def spend_budget(
    sampler: Sampler,
    points: Array,
    budget: int,
    options: PaperOptions,
    noise: type[Noise] = RandomNoise,
) -> tuple[Level, GaussianKernel]:
    """The baseline of Algorithm 2: ⌊budget / N_L⌋ replications, and a bandwidth of its own."""
    level = single_level(sampler, points, budget // len(points), rows_to_keep=0, noise=noise)
    return level, GaussianKernel.cross_validated(points, level.variance(), options.bandwidth_range)
