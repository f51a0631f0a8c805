"""Table 1: Algorithm 1 and its SMC baseline at one target."""

from typing import Any

import numpy as np

from mlmc_core.examples import EXAMPLES
from mlmc_core.paper import smc
from mlmc_core.paper.options import PaperOptions

from .common import Limits, converged_fit, mean_square, scoring_points


def replicate(
    seed: int, limits: Limits, example: str, mise: float, options: dict[str, Any]
) -> dict[str, Any]:
    model, variance = EXAMPLES[example].model, EXAMPLES[example].variance
    fit = converged_fit(model, seed, mise=mise, method="paper", **options, **limits)
    baseline = smc.plan_for_target(model, fit, mise, PaperOptions(**options))
    unit, x = scoring_points(model, seed)
    truth, pilot = variance(x), baseline.pilot

    # SMC's full run would take up to 1e10 outputs. Its bias is known exactly, and its sampling
    # error is the pilot's, scaled to the planned replications.
    at_design = variance(model._simulator.box.from_unit(pilot.smoother.points))
    expected, piloted = pilot.smoother(np.array([at_design, pilot.variance()]), unit)
    shrink = (pilot.replications - 1) / max(baseline.replications - 1, 1)
    bias, sampling = mean_square(expected - truth), mean_square(piloted - expected)
    return {
        "mlmc_cost": fit.cost,
        "achieved_mise": mean_square(fit.variance(x) - truth),
        "squared_bias": bias,
        "finest_points": pilot.size,
        "smc_cost": baseline.cost,
        "smc_cost_with_pilot": baseline.cost_with_pilot,
        "smc_mise": bias + shrink * sampling,
        "smc_mise_with_pilot": bias + min(shrink, 1) * sampling,
    }
