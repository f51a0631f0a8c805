"""Table 1: Algorithm 1 and its SMC baseline at one target."""

from typing import Any

import numpy as np

from mlmc_core import procedures, smc
from mlmc_core.examples import EXAMPLES
from mlmc_core.hierarchy import Hierarchy
from mlmc_core.limits import Limits
from mlmc_core.options import PaperOptions
from mlmc_core.sampler import Sampler

from ...replication import mean_square, scoring_points


def replicate(
    seed: int, limits: Limits, example: str, mise: float, options: dict[str, Any]
) -> dict[str, Any]:
    problem, variance = EXAMPLES[example].problem, EXAMPLES[example].variance
    sampler, box, settings = Sampler(problem, seed), problem.box, PaperOptions(**options)
    hierarchy = Hierarchy(sampler, settings)
    estimator = procedures.reach_target(hierarchy, mise, limits)
    unit, x = scoring_points(box, seed)
    truth, estimate = variance(x), estimator(x)
    cost, finest = hierarchy.cost, hierarchy.smoothers[-1]
    del hierarchy  # its levels can hold as much memory as SMC's pilot is about to take

    baseline = smc.plan_for_target(sampler, finest, mise, settings)
    pilot = baseline.pilot

    # SMC's full run would take up to 1e10 outputs. Its bias is known exactly, and its sampling
    # error is the pilot's, scaled to the planned replications.
    at_design = variance(box.from_unit(pilot.points))
    expected, piloted = finest(np.array([at_design, pilot.variance()]), unit)
    shrink = (pilot.replications - 1) / max(baseline.replications - 1, 1)
    bias, sampling = mean_square(expected - truth), mean_square(piloted - expected)
    return {
        "mlmc_cost": cost,
        "achieved_mise": mean_square(estimate - truth),
        "squared_bias": bias,
        "finest_points": pilot.size,
        "smc_cost": baseline.cost,
        "smc_cost_with_pilot": baseline.cost_with_pilot,
        "smc_mise": bias + shrink * sampling,
        "smc_mise_with_pilot": bias + min(shrink, 1) * sampling,
    }
