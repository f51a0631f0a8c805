"""Argument checks. Each error names the argument and the rule."""

import math
import numbers
from typing import Any


def is_finite_number(value: Any) -> bool:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return is_number and abs(value) < math.inf  # unlike isfinite, this takes an int of any size


def number_above(name: str, value: Any, limit: float = 0) -> float:
    if not (is_finite_number(value) and value > limit):
        raise ValueError(f"{name} must be a finite number above {limit}, got {value!r}")
    return float(value)


def whole_number(name: str, value: Any, minimum: int = 1) -> int:
    if not (is_finite_number(value) and value == int(value) and value >= minimum):
        raise ValueError(f"{name} must be a whole number of at least {minimum}, got {value!r}")
    return int(value)


def one_of(name: str, value: Any, *choices: Any) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {value!r}")
