"""The kinds of input, each with its map to the unit interval in which designs live.

A *coordinate* is an input's value as a float: for a label, its position.
"""

import math
import numbers
import warnings
from collections.abc import Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from dataclasses import dataclass
from typing import Any

import numpy as np

from mlmc_core.arrays import Array

Label = str | int | float | bool | None


@dataclass(frozen=True)
class Real:
    """A real-valued input. A plain `(low, high)` means `Real(low, high)`.

    Parameters
    ----------
    low, high : float
        Finite, with low < high.
    log : bool
        Spread designs, and average errors, evenly in the input's logarithm.

    Raises
    ------
    ValueError
        If the ends are no interval, or `log` is set and low is not positive.

    Examples
    --------
    >>> Real(1e-3, 10, log=True)
    Real(low=0.001, high=10.0, log=True)
    """

    low: float
    high: float
    log: bool = False

    def __post_init__(self) -> None:
        given = (self.low, self.high)
        try:
            low, high = map(float, given)
        except (TypeError, ValueError):
            raise ValueError(f"the ends must be two numbers, got {given!r}") from None
        if not math.isfinite(high - low):
            raise ValueError(f"the ends must be finite, got {given!r}")
        if low >= high:
            raise ValueError(f"the ends must have low < high, got {given!r}")
        if self.log and low <= 0:
            raise ValueError(f"a log scale needs low > 0, got {given!r}")
        vars(self).update(low=low, high=high, log=bool(self.log))

    @property
    def count(self) -> int:
        """The number of values: 0 stands for infinitely many."""
        return 0

    def from_unit(self, unit: Array) -> Array:
        if self.log:
            return np.clip(self.low * (self.high / self.low) ** unit, self.low, self.high)
        return np.clip(self.low + unit * (self.high - self.low), self.low, self.high)

    def to_unit(self, coordinates: Array) -> Array:
        """NaN, or outside [0, 1], for a value that the input cannot take."""
        if self.log:
            positive = np.where(coordinates > 0, coordinates, np.nan)
            return np.log(positive / self.low) / math.log(self.high / self.low)
        return (coordinates - self.low) / (self.high - self.low)

    def value(self, coordinate: float) -> Any:
        return coordinate

    def __str__(self) -> str:
        return f"[{self.low:g}, {self.high:g}]" + (" on a log scale" if self.log else "")


class _Discrete:
    """Consecutive whole coordinates, each with an equal cell of the unit interval."""

    low: int
    high: int

    @property
    def count(self) -> int:
        return self.high - self.low + 1

    def from_unit(self, unit: Array) -> Array:
        return self.low + np.minimum(np.floor(unit * self.count), self.count - 1)

    def to_unit(self, coordinates: Array) -> Array:
        whole = np.where(coordinates == np.round(coordinates), coordinates, np.nan)
        return (whole - self.low + 0.5) / self.count


@dataclass(frozen=True)
class Integer(_Discrete):
    """A whole-numbered input. The simulator gets an `int`.

    Parameters
    ----------
    low, high : int
        Both are included, and low < high.

    Raises
    ------
    ValueError
        If the ends are not whole numbers with low < high.

    Examples
    --------
    >>> Integer(1, 6).count
    6
    """

    low: int
    high: int

    def __post_init__(self) -> None:
        given = (self.low, self.high)
        # Beyond this, a float cannot tell a value's cell from the next.
        if not all(isinstance(end, numbers.Real) and abs(end) < 1e15 for end in given):
            raise ValueError(f"the ends must be two numbers below 1e15 in size, got {given!r}")
        if any(end != int(end) for end in given) or self.low >= self.high:
            raise ValueError(f"the ends must be whole numbers with low < high, got {given!r}")
        vars(self).update(low=int(self.low), high=int(self.high))

    def value(self, coordinate: float) -> Any:
        return int(coordinate)

    def __str__(self) -> str:
        return f"{{{self.low}, …, {self.high}}}"


@dataclass(frozen=True, init=False)
class Categorical(_Discrete):
    """An input that takes one of some labels, in no order. The simulator gets the label.

    Parameters
    ----------
    labels : sequence of str, numbers, bool or None
        Two or more, all different.

    Raises
    ------
    ValueError
        If the labels are not as described.

    Examples
    --------
    >>> Categorical(["fifo", "lifo"])
    Categorical(labels=('fifo', 'lifo'))
    """

    labels: tuple[Label, ...]

    def __init__(self, labels: Iterable[Label]) -> None:
        # A set's order changes from run to run, and the designs would change with it.
        if isinstance(labels, str | AbstractSet) or not isinstance(labels, Iterable):
            raise ValueError(f"labels must be a list, such as ['fifo', 'lifo']; got {labels!r}")
        plain = tuple(each.item() if isinstance(each, np.generic) else each for each in labels)
        if not all(isinstance(each, Label) and each == each for each in plain):
            raise ValueError(f"labels must be text, numbers, booleans or None, got {plain!r}")
        if len(set(plain)) < max(len(plain), 2):
            raise ValueError(f"labels must be two or more, and all different; got {plain!r}")
        vars(self).update(labels=plain, low=0, high=len(plain) - 1)

    def value(self, coordinate: float) -> Any:
        return self.labels[int(coordinate)]

    def __str__(self) -> str:
        return f"{{{', '.join(map(str, self.labels))}}}"


Input = Real | Integer | Categorical


def as_input(given: Any) -> Input:
    if isinstance(given, Input):
        return given
    try:
        low, high = () if isinstance(given, str | Mapping) else given  # type: ignore[misc]
    except (TypeError, ValueError):
        raise ValueError(
            f"it must be two numbers, a Real, an Integer or a Categorical; got {given!r}"
        ) from None
    return Real(low, high)


def warn_of_positions(name: str, each: Any, stacklevel: int = 3) -> None:
    """Warn if a function of arrays may take a label's position for the label itself."""
    if not isinstance(each, Categorical) or each.labels == tuple(range(each.count)):
        return
    if all(isinstance(label, int | float) for label in each.labels):
        warnings.warn(
            f"Input {name} has numbers as its labels, but a function of arrays gets their "
            f"positions, 0 to {each.count - 1}. To use the numbers themselves, write "
            f"np.array({list(each.labels)})[column.astype(int)].",
            UserWarning,
            stacklevel=stacklevel + 1,
        )


def to_plain(each: Input) -> Any:
    """The input as files and settings write it."""
    if isinstance(each, Categorical):
        return {"categorical": list(each.labels)}
    ends = [each.low, each.high]
    return {"integer": ends} if isinstance(each, Integer) else {"log": ends} if each.log else ends


def from_plain(plain: Sequence[float] | Mapping[str, Any]) -> Input:
    if not isinstance(plain, Mapping):
        return as_input(plain)
    if "categorical" in plain:
        return Categorical(plain["categorical"])
    return Integer(*plain["integer"]) if "integer" in plain else Real(*plain["log"], log=True)  # type: ignore[misc]
