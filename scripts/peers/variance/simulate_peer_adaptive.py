"""The adaptive method on one of the peers' problems, as a function of (x, rng) gets it."""

from typing import Any

from mlmc_core.adaptive.procedure import MAX_POINTS
from mlmc_core.multilevel.goal import Goal
from mlmc_core.sampling.noise import RandomNoise

from ...replication import Limits
from ..problems.peer_problems import PROBLEMS
from .adaptive import scored_run


def replicate(seed: int, limits: Limits, problem: str, budget: int) -> dict[str, Any]:
    goal = Goal(budget=budget, max_points=MAX_POINTS)
    return scored_run(PROBLEMS[problem], seed, goal, RandomNoise)
