"""Seeding a macro-replication, and scoring it against the true function."""

import hashlib
import warnings
from typing import Any

import numpy as np
from scipy.stats import qmc

from mlmc_core import ConvergenceWarning, Model, VarianceFit, estimate_variance
from mlmc_core.checks import Array
from mlmc_core.noise import stream

SCORING_POINTS = 2048
SCORING_STREAM = 100  # apart from the estimators' own streams
Limits = dict[str, Any]


def replication_seed(seed: int, name: str, index: int) -> int:
    """Depends on nothing else, so batches, cores and job order cannot change a result."""
    key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8])
    return int(stream(seed, key, index).integers(2**63))


def scoring_points(model: Model, seed: int) -> tuple[Array, Array]:
    """Freshly scrambled Sobol' points that no estimator has seen: in the unit cube, and scaled."""
    unit = qmc.Sobol(len(model.bounds), rng=stream(seed, SCORING_STREAM)).random(SCORING_POINTS)
    return unit, qmc.scale(unit, *np.transpose(list(model.bounds.values())))


def mean_square(values: Array) -> float:
    return float(np.mean(values**2))


def converged_fit(model: Model, seed: int, **arguments: Any) -> VarianceFit:
    """A run that a cap stops would bias the averages, so it raises its warning as an error."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit = estimate_variance(model, rng=seed, progress=False, **arguments)
    if not fit.converged:
        raise ConvergenceWarning(next(note for note in fit.notes if "max_" in note))
    return fit
