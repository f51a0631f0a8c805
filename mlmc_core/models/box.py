"""The input domain, and its map to the unit cube in which all designs and smoothers live."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Array

Bounds = Mapping[str, Sequence[float]]
Points = ArrayLike | Mapping[str, ArrayLike]


class Box:
    def __init__(self, bounds: Bounds) -> None:
        if not isinstance(bounds, Mapping) or not bounds:
            raise ValueError(f"bounds must map each input's name to (low, high), got {bounds!r}")
        self.bounds = {name: _interval(name, pair) for name, pair in bounds.items()}
        self.names = tuple(self.bounds)
        self.dim = len(self.names)
        self.low, self.high = np.array(list(self.bounds.values())).T

    def from_unit(self, unit: Array) -> Array:
        return np.clip(self.low + unit * (self.high - self.low), self.low, self.high)

    def to_unit(self, x: Points) -> Array:
        """Check a user's prediction points and scale them to (n, d) in the unit cube."""
        try:
            points = np.asarray(self._in_order(x), dtype=float)
        except (KeyError, TypeError, ValueError) as error:
            names = ", ".join(self.names)
            raise ValueError(f"x must hold numbers for each of {names}: {error!r}") from None
        if points.ndim < 2 and (self.dim == 1 or points.shape == (self.dim,)):
            points = points.reshape(-1, self.dim)
        if points.ndim != 2 or points.shape[1] != self.dim:
            raise ValueError(
                f"x must have shape (n, {self.dim}), one column for each of "
                f"{', '.join(self.names)}; got shape {points.shape}"
            )
        unit = (points - self.low) / (self.high - self.low)
        outside = ~(np.abs(unit - 0.5) <= 0.5 + 1e-7)  # allows for rounding, and catches NaN
        if outside.any():
            row, column = np.argwhere(outside)[0]
            name = self.names[column]
            raise ValueError(
                f"x is outside the bounds: {name} = {points[row, column]} is not within "
                f"{self.bounds[name]}, and a fit does not extrapolate"
            )
        return np.clip(unit, 0, 1)

    def _in_order(self, x: Any) -> ArrayLike:
        if isinstance(x, Mapping) or set(self.names) <= set(getattr(x, "columns", ())):
            return np.column_stack(np.broadcast_arrays(*(x[name] for name in self.names)))
        return x


def _interval(name: str, pair: Sequence[float]) -> tuple[float, float]:
    if not isinstance(name, str) or not name:
        raise ValueError(f"bounds must have names (strings) as keys, got {name!r}")
    try:
        low, high = map(float, () if isinstance(pair, str) else pair)
    except (TypeError, ValueError):
        raise ValueError(f"bounds[{name!r}] must be two numbers, got {pair!r}") from None
    if not math.isfinite(high - low):
        raise ValueError(f"bounds[{name!r}] must be finite, got {pair!r}")
    if low >= high:
        raise ValueError(f"bounds[{name!r}] must have low < high, got {pair!r}")
    return low, high
