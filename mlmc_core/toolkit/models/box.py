"""The input domain, and its map to the unit cube in which all designs and smoothers live."""

import collections
import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mlmc_core.arrays import Array

from .inputs import Categorical, Input, Real, as_input

Bounds = Mapping[str, Sequence[float] | Input]
Points = ArrayLike | Mapping[str, ArrayLike]
ROUNDING = 1e-7  # a point this far outside the unit cube counts as on its edge


class Box:
    def __init__(self, bounds: Bounds) -> None:
        if not isinstance(bounds, Mapping) or not bounds:
            raise ValueError(f"bounds must map each input's name to (low, high), got {bounds!r}")
        self.inputs = tuple(_checked(name, given) for name, given in bounds.items())
        self.names = tuple(bounds)
        self.dim = len(self.names)
        self.counts = tuple(each.count for each in self.inputs)
        """Each input's number of values, or 0 if it is real."""

    @property
    def bounds(self) -> dict[str, Any]:
        """The bounds as a user would write them, with a pair for a plain real input."""
        return {
            name: (each.low, each.high) if isinstance(each, Real) and not each.log else each
            for name, each in zip(self.names, self.inputs, strict=True)
        }

    def from_unit(self, unit: Array) -> Array:
        """The points' coordinates: floats, in which a label stands as its position."""
        return np.stack([each.from_unit(unit[..., k]) for k, each in enumerate(self.inputs)], -1)

    def snap(self, unit: Array) -> Array:
        """Move discrete inputs to the centres of their cells."""
        snapped = unit.copy()
        for index, each in enumerate(self.inputs):
            if each.count:
                snapped[:, index] = each.to_unit(each.from_unit(unit[:, index]))
        return snapped

    def named(self, point: Array) -> dict[str, Any]:
        """One point's floats, integers and labels, from its coordinates."""
        parts = zip(self.names, self.inputs, point.tolist(), strict=True)
        return {name: each.value(coordinate) for name, each, coordinate in parts}

    def argument(self, point: Array) -> Any:
        """The `x` that a user's function gets."""
        if any(self.counts):
            return _point_type(self.names)(*self.named(point).values())
        return point.copy()

    def columns(self, coordinates: Array) -> dict[str, Any]:
        """Many points' floats, integers and labels, for a table."""
        return {
            name: [each.value(value) for value in column.tolist()] if each.count else column
            for name, each, column in zip(self.names, self.inputs, coordinates.T, strict=True)
        }

    def to_unit(self, x: Points) -> Array:
        """Check a user's prediction points and scale them to (n, d) in the unit cube."""
        labelled = any(isinstance(each, Categorical) for each in self.inputs)
        try:
            points = self._in_order(x, object if labelled else float)
        except (KeyError, TypeError, ValueError) as error:
            raise self._unusable(error) from None
        if points.ndim < 2 and (self.dim == 1 or points.shape == (self.dim,)):
            points = points.reshape(-1, self.dim)
        if points.ndim != 2 or points.shape[1] != self.dim:
            raise ValueError(
                f"x must have shape (n, {self.dim}), one column for each of "
                f"{', '.join(self.names)}; got shape {points.shape}"
            )
        try:
            unit = np.column_stack(list(map(unit_column, self.inputs, points.T)))
        except (TypeError, ValueError) as error:
            raise self._unusable(error) from None
        if (outside := is_outside(unit)).any():
            row, column = np.argwhere(outside)[0]
            raise ValueError(
                f"x is outside the bounds: {self.names[column]} = {points[row, column]} is not in "
                f"{self.inputs[column]}, and a fit does not extrapolate"
            )
        return np.clip(unit, 0, 1)

    def _in_order(self, x: Any, dtype: type) -> Any:
        if isinstance(x, Mapping) or set(self.names) <= set(getattr(x, "columns", ())):
            columns: list[Any] = [np.asarray(x[name], dtype=dtype) for name in self.names]
            return np.column_stack(np.broadcast_arrays(*columns))
        return np.asarray(x, dtype=dtype)

    def _unusable(self, error: Exception) -> ValueError:
        return ValueError(f"x must hold numbers for each of {', '.join(self.names)}: {error!r}")


def unit_column(each: Input, values: Any) -> Array:
    if isinstance(each, Categorical):
        positions = {label: position for position, label in enumerate(each.labels)}
        values = [positions.get(value, np.nan) for value in values]
    return each.to_unit(np.asarray(values, dtype=float))


def unused(name: str, taken: Any) -> str:
    """A column's name, with underscores added if an input has it already."""
    while name in taken:
        name += "_"
    return name


def is_outside(unit: Array) -> Any:
    return ~(np.abs(unit - 0.5) <= 0.5 + ROUNDING)  # catches NaN too


@functools.cache
def _point_type(names: tuple[str, ...]) -> Any:
    return collections.namedtuple("Point", names, rename=True)


def _checked(name: str, given: Any) -> Input:
    if not isinstance(name, str) or not name:
        raise ValueError(f"bounds must have names (strings) as keys, got {name!r}")
    try:
        return as_input(given)
    except ValueError as error:
        raise ValueError(f"bounds[{name!r}]: {error}") from None
