"""The cheapest single-level design for normal outputs that are independent between points.

This is a yardstick, not an estimator: it knows the true function, and so needs no pilot run.
"""

import math
from typing import Any

import numpy as np

from mlmc_core.limits import Limits
from mlmc_core.toolkit.legacy import cached_designs
from mlmc_core.toolkit.legacy.interpolants import CubicRBF, CubicSpline

from ...engine.replication import mean_square, scoring_points
from ...peers.problems.hard_models import HARD_EXAMPLES

DESIGNS = 8  # nested and evenly spread, each twice the one before


def replicate(seed: int, limits: Limits, model: str, rtol: float) -> dict[str, Any]:
    example = HARD_EXAMPLES[model]
    unit, x = scoring_points(example.simulator.box, seed)
    truth = example.variance(x)
    costs = []
    for number in range(DESIGNS):
        points = cached_designs.design(f"adaptive/random/{number}", x.shape[1], seed)
        smoother = (CubicSpline if x.shape[1] == 1 else CubicRBF)(points)
        at_design = example.variance(example.simulator.box.from_unit(smoother.points))
        weights = smoother(np.eye(len(at_design)), unit)
        room = rtol**2 * mean_square(truth) - mean_square(at_design @ weights - truth)
        if room > 0:  # a normal sample's variance has variance 2V² / (M − 1)
            replications = math.ceil(1 + np.mean(2 * at_design**2 @ weights**2) / room)
            costs.append(replications * len(at_design))
    return {"single_level_cost": min(costs, default=math.nan)}
