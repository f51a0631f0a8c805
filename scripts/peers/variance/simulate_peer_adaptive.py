"""The adaptive method on one of the peers' problems, as a function of (x, rng) gets it."""

from typing import Any

from mlmc_core.limits import Limits
from mlmc_core.toolkit.adaptive.procedure import MAX_POINTS
from mlmc_core.toolkit.multilevel.goal import Goal
from mlmc_core.toolkit.sampling.noise import RandomNoise

from ..problems.peer_problems import PROBLEMS
from . import adaptive, tails


def replicate(seed: int, limits: Limits, problem: str, budget: int) -> dict[str, Any]:
    goal = Goal(budget=budget, max_points=MAX_POINTS)
    known = PROBLEMS[problem]
    run, x = adaptive.finished(known, seed, goal, RandomNoise), tails.points(known)
    metamodel = run.outcomes()[0].metamodel
    return {
        **adaptive.scored(known, seed, run),
        **tails.scored(known, metamodel.quantile(x, tails.LEVELS)[0]),
        **tails.mean_coverage(known, *metamodel.mean_interval(x, 0.95)),
    }
