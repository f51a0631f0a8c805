"""The complexity theorem: Algorithm 1 on a model whose decay rate α is known by construction."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from mlmc_core import Model
from mlmc_core.checks import Array

from .common import Limits, converged_fit, mean_square, scoring_points

OCTAVES = np.arange(24)


def weierstrass(x: Array, alpha: float) -> Array:
    """Positive, with detail of size 2^(−αk) at scale 2^(−k) for every k."""
    waves = 1 + np.cos(np.pi * 2.0**OCTAVES * x + OCTAVES)
    return waves @ 2.0 ** (-alpha * OCTAVES)


def replicate(seed: int, limits: Limits, mise: float, options: dict[str, Any]) -> dict[str, Any]:
    alpha = options["alpha"]
    model = Model.vectorized(
        lambda x, u: ndtri(u) * np.sqrt(weierstrass(x, alpha)), {"x": (0, 1)}, noise_dim=1
    )
    fit = converged_fit(model, seed, mise=mise, method="paper", **options, **limits)
    _, x = scoring_points(model, seed)
    return {"cost": fit.cost, "achieved_mise": mean_square(fit.variance(x) - weierstrass(x, alpha))}
