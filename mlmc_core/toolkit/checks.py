"""Checks of the arguments that only the toolkit takes. Each error names the argument and rule."""

from typing import Any

import numpy as np

from mlmc_core.arrays import Array
from mlmc_core.checks import is_finite_number

Seed = int | np.integer[Any] | np.random.Generator | np.random.SeedSequence | None


def confidence_level(level: Any) -> float:
    if not (is_finite_number(level) and 0 < level < 1):
        raise ValueError(f"level must lie strictly between 0 and 1, got {level!r}")
    return float(level)


def probabilities(name: str, given: Any) -> Array:
    """One number or a list of them, each strictly between 0 and 1."""
    values = list(given) if np.ndim(given) == 1 else [given]
    if not values or not all(is_finite_number(each) and 0 < each < 1 for each in values):
        raise ValueError(f"{name} must lie strictly between 0 and 1, as 0.95 does; got {given!r}")
    return np.asarray(given, dtype=float)


def integer_seed(rng: Seed) -> int:
    """One integer that, passed as `rng`, repeats the run."""
    if rng is None or isinstance(rng, np.random.Generator | np.random.SeedSequence):
        return int(np.random.default_rng(rng).integers(2**63))
    if isinstance(rng, bool) or not isinstance(rng, int | np.integer) or rng < 0:
        raise ValueError(f"rng must be None, a non-negative integer or a Generator, got {rng!r}")
    return int(rng)
