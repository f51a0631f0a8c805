"""The complexity theorem: Algorithm 1 on a model whose decay rate α is known by construction."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from mlmc_core.checks import Array
from mlmc_core.models.box import Box
from mlmc_core.models.simulators import VectorizedFunction
from mlmc_core.multilevel.goal import Goal
from mlmc_core.paper import procedures
from mlmc_core.paper.options import PaperOptions
from mlmc_core.sampling.sampler import Sampler

from ...replication import Limits, converged, mean_square, scoring_points

OCTAVES = np.arange(24)


def weierstrass(x: Array, alpha: float) -> Array:
    """Positive, with detail of size 2^(−αk) at scale 2^(−k) for every k."""
    waves = 1 + np.cos(np.pi * 2.0**OCTAVES * x + OCTAVES)
    return waves @ 2.0 ** (-alpha * OCTAVES)


def replicate(seed: int, limits: Limits, mise: float, options: dict[str, Any]) -> dict[str, Any]:
    alpha = options["alpha"]
    box = Box({"x": (0, 1)})
    simulator = VectorizedFunction(lambda x, u: ndtri(u) * np.sqrt(weierstrass(x, alpha)), box)
    goal = Goal(mise=mise, **limits)
    mlmc = converged(procedures.run(Sampler(simulator, seed), goal, PaperOptions(**options)))
    _, x = scoring_points(box, seed)
    error = mlmc.metamodel.variance(x) - weierstrass(x, alpha)
    return {"cost": mlmc.cost, "achieved_mise": mean_square(error)}
