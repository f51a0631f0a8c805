"""The paper's Conditions 1 and 3: how squared bias and level variance fall with the level."""

import dataclasses
from typing import Any

from mlmc_core.examples import EXAMPLES
from mlmc_core.paper.hierarchy import Hierarchy
from mlmc_core.paper.options import PaperOptions
from mlmc_core.runner import Runner

from .common import Limits, mean_square, scoring_points

REPLICATIONS = 256  # on every level: enough to measure V_ℓ


def replicate(
    seed: int, limits: Limits, example: str, options: dict[str, Any], max_points: int
) -> dict[str, Any]:
    model, variance = EXAMPLES[example].model, EXAMPLES[example].variance
    settings = dataclasses.replace(PaperOptions(**options), initial_replications=REPLICATIONS)
    first_size = settings.first_size(fixed_budget=False)
    hierarchy = Hierarchy(Runner(model._simulator, seed), settings, seed, first_size)
    unit, x = scoring_points(model, seed)
    rows: list[dict[str, Any]] = []
    while not rows or hierarchy.next_size <= max_points:
        hierarchy.add_level()
        smoother = hierarchy.levels[-1].smoother
        expected = smoother(variance(model._simulator.box.from_unit(smoother.points)), unit)
        rows.append(
            {
                "level": len(rows),
                "points": len(smoother.points),
                "squared_bias": mean_square(expected - variance(x)),
                "level_variance": hierarchy.variances[-1],
            }
        )
    return {"rows": rows}
