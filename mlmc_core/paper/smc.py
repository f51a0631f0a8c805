"""The standard Monte Carlo (SMC) baselines: one level, on the finest design of an MLMC fit."""

import math
from dataclasses import dataclass

from ..fit import VarianceFit
from ..level import Level
from ..model import Model
from ..noise import RandomNoise, stream
from ..runner import Runner
from .bootstrap import variance_per_replication
from .hierarchy import BOOTSTRAP_ROWS, PREDICTION_POINTS, sobol_points
from .kernel import GaussianKernel
from .options import PaperOptions

PILOT_REPLICATIONS = 1000
NOISE_STREAM, BOOTSTRAP_STREAM = 10, 11  # apart from the MLMC run's streams


@dataclass(frozen=True)
class SmcPlan:
    pilot: Level
    replications: int
    """M*, which brings the integrated variance to mise / 2."""

    @property
    def cost(self) -> int:
        """As the paper counts it: without the pilot."""
        return self.replications * self.pilot.size

    @property
    def cost_with_pilot(self) -> int:
        """The pilot's replications serve as the first of the M*."""
        return max(self.cost, self.pilot.cost)


def _simulate(model: Model, fit: VarianceFit, replications: int, rows_to_keep: int) -> Level:
    noise = RandomNoise(stream(fit.seed, NOISE_STREAM), model._simulator.noise_dim)
    level = Level("smc", fit._telescope.smoothers[-1], noise, rows_to_keep)
    Runner(model._simulator, fit.seed).grow({level: replications})
    return level


def plan_for_target(model: Model, fit: VarianceFit, mise: float, options: PaperOptions) -> SmcPlan:
    """The baseline of Algorithm 1. It has the fit's finest smoother, and so the same bias."""
    pilot = _simulate(model, fit, PILOT_REPLICATIONS, BOOTSTRAP_ROWS)
    assert isinstance(pilot.smoother, GaussianKernel)
    variance = variance_per_replication(
        pilot.first_rows,
        pilot.smoother.weights(sobol_points(len(fit.bounds), PREDICTION_POINTS)),
        options.bootstrap_samples,
        stream(fit.seed, BOOTSTRAP_STREAM),
        pointwise=options.bootstrap == "pointwise",
    )
    return SmcPlan(pilot, math.ceil(2 * variance / mise + 1))


def spend_budget(model: Model, fit: VarianceFit, budget: int, options: PaperOptions) -> Level:
    """The baseline of Algorithm 2: ⌊budget / N_L⌋ replications, and a bandwidth of its own."""
    points = fit._telescope.smoothers[-1].points
    level = _simulate(model, fit, budget // len(points), rows_to_keep=0)
    level.smoother = GaussianKernel.cross_validated(
        points, level.variance(), options.bandwidth_range
    )
    return level
