"""One run of the adaptive method, scored against the true variance function."""

from typing import Any

import numpy as np

from mlmc_core.limits import BeyondLimits
from mlmc_core.toolkit.adaptive import procedure
from mlmc_core.toolkit.multilevel.goal import Goal
from mlmc_core.toolkit.sampling.noise import Noise
from mlmc_core.toolkit.sampling.sampler import Sampler

from ...engine.replication import mean_square
from ..problems.problem import Example
from .scoring import scoring_set


def scored_run(example: Example, seed: int, goal: Goal, noise: type[Noise]) -> dict[str, Any]:
    return scored(example, seed, finished(example, seed, goal, noise))


def finished(example: Example, seed: int, goal: Goal, noise: type[Noise]) -> procedure.Run:
    """Do what `estimate_variance` does, but for its report."""
    run = procedure.Run(Sampler(example.simulator, seed), goal, noise).finish()
    if run.shortfall:
        raise BeyondLimits(run.shortfall)
    return run


def scored(example: Example, seed: int, run: procedure.Run) -> dict[str, Any]:
    fit, (unit, truth) = run.fits[0], scoring_set(example, seed)
    low, high = fit.surface.interval(unit, 0.95)
    return {
        "cost": run.sampler.cost,
        "achieved_mise": mean_square(fit.surface(unit) - truth),
        "estimated_mise": fit.mise,
        "mean_square": mean_square(truth),
        "coverage": float(np.mean((low <= truth) & (truth <= high))),
        "inputs": run.box.dim,
    }
