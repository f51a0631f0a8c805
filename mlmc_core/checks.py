"""Argument checks. Each error names the argument and the rule."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Seed = int | np.integer[Any] | np.random.Generator | np.random.SeedSequence | None


def _is_finite_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)


def number_above(name: str, value: Any, limit: float = 0) -> float:
    if not (_is_finite_number(value) and value > limit):
        raise ValueError(f"{name} must be a finite number above {limit}, got {value!r}")
    return float(value)


def whole_number(name: str, value: Any, minimum: int = 1) -> int:
    if not (_is_finite_number(value) and value == int(value) and value >= minimum):
        raise ValueError(f"{name} must be a whole number of at least {minimum}, got {value!r}")
    return int(value)


def one_of(name: str, value: Any, *choices: Any) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {value!r}")


def confidence_level(level: Any) -> float:
    if not (_is_finite_number(level) and 0 < level < 1):
        raise ValueError(f"level must lie strictly between 0 and 1, got {level!r}")
    return float(level)


def probabilities(name: str, given: Any) -> Array:
    """One number or a list of them, each strictly between 0 and 1."""
    values = list(given) if np.ndim(given) == 1 else [given]
    if not values or not all(_is_finite_number(each) and 0 < each < 1 for each in values):
        raise ValueError(f"{name} must lie strictly between 0 and 1, as 0.95 does; got {given!r}")
    return np.asarray(given, dtype=float)


def integer_seed(rng: Seed) -> int:
    """One integer that, passed as `rng`, repeats the run."""
    if rng is None or isinstance(rng, np.random.Generator | np.random.SeedSequence):
        return int(np.random.default_rng(rng).integers(2**63))
    if isinstance(rng, bool) or not isinstance(rng, int | np.integer) or rng < 0:
        raise ValueError(f"rng must be None, a non-negative integer or a Generator, got {rng!r}")
    return int(rng)
