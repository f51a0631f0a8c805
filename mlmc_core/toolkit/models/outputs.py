"""What a simulator returns: checking it, and what happens when a call fails."""

import contextlib
import math
import numbers
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np

from mlmc_core.arrays import Array
from mlmc_core.checks import one_of, whole_number
from mlmc_core.errors import SimulationError

# Error estimates involve the outputs' fourth powers, which must not overflow.
LARGEST_OUTPUT = 1e60
NUMBER_RULE = f"it must return one finite number, below {LARGEST_OUTPUT:g} in size"
MAX_ARRAY = 1000  # outputs in one array: each gets a fit of its own
Names = tuple[str, ...]
"""The names of a simulator's outputs. There are none if it returns a plain number."""


class OutputNamesError(SimulationError):
    """Calls disagree about which outputs there are. That is a mistake, so it is never skipped."""


@dataclass(frozen=True)
class Policy:
    retries: int = 0
    skip: bool = False
    watch_global_state: bool = False
    """Whether to look for draws from global state, where no calls can be spared for repeats."""

    @classmethod
    def checked(cls, retries: int, on_failure: str) -> "Policy":
        one_of("on_failure", on_failure, "raise", "skip")
        return cls(whole_number("retries", retries, 0), on_failure == "skip")


@dataclass
class Outputs:
    """The outputs of some consecutive calls."""

    values: Array
    """(calls, outputs), with NaN in the row of a call that was skipped."""
    names: Names | None = ()
    """None if no call succeeded."""
    failures: dict[int, str] = field(default_factory=dict)
    """The message of each call that was skipped."""
    error: SimulationError | None = None
    """The failure that ended the calls early, after the last row of `values`."""

    def checked(self) -> Array:
        if self.error:
            raise self.error
        return self.values

    def in_order(self, names: Names) -> Array:
        """The values, with a column for each of these names."""
        if self.names is None:
            return np.full((len(self.values), len(names) or 1), np.nan)
        if set(self.names) != set(names):
            raise OutputNamesError(f"The simulator {names_problem(self.names, names)}")
        return (
            self.values if self.names == names else self.values[:, [*map(self.names.index, names)]]
        )

    @classmethod
    def joined(cls, parts: Iterable["Outputs"]) -> "Outputs":
        """One after another, up to the first error."""
        kept, failures, count = [], dict[int, str](), 0
        for part in parts:
            kept.append(part)
            failures |= {count + index: message for index, message in part.failures.items()}
            count += len(part.values)
            if part.error:
                break
        names = next((part.names for part in kept if part.names is not None), None)
        values = np.vstack([part.in_order(names or ()) for part in kept])
        return cls(values, names, failures, kept[-1].error)


def names_problem(found: Iterable[str], expected: Names) -> str:
    found = tuple(found)
    if _are_positions(found) and _are_positions(expected):
        lengths = [f"an array of length {len(each)}" if each else "" for each in (found, expected)]
        first, second = (each or "a plain number" for each in lengths)
        return (
            f"returned {first} in one call and {second} in another; every call must return the "
            "same length"
        )
    if not (found and expected):
        return "returned several outputs in one call and a plain number in another"
    missing = [name for name in expected if name not in found]
    extra = [name for name in found if name not in expected]
    parts = [
        f"{word} {', '.join(map(repr, names))[:200]}"
        for word, names in (("lacks", missing), ("adds", extra))
        if names
    ]
    return f"returned a mapping that {' and '.join(parts)}; every call must return the same names"


def _are_positions(names: Names) -> bool:
    return set(names) == set(map(str, range(len(names))))


def number_problem(returned: Any) -> str:
    """Say why what a call returned is neither a usable number nor several."""
    shape = getattr(returned, "shape", ())
    if shape and math.prod(shape) != 1:
        remedy = ", so flatten it with np.ravel" if math.prod(shape) else ""
        return (
            f"returned an array of shape {shape}; it must return one finite number, or several in "
            f"a mapping or a 1-D array{remedy}"
        )
    several = (
        ", or several in a mapping or a 1-D array" if isinstance(returned, list | tuple) else ""
    )
    return f"returned {reprlib.repr(returned)}; {NUMBER_RULE}{several}"


def names_of(returned: Mapping[Any, Any]) -> Names:
    if not returned or not all(isinstance(name, str) and name for name in returned):
        raise OutputNamesError(
            f"The simulator returned a mapping with the keys {list(returned)}; they must be one or "
            "more names (strings)"
        )
    return tuple(returned)


def is_array(returned: Any) -> bool:
    """Whether one call returned several numbers in a row: a 1-D array, or a pandas Series."""
    return getattr(returned, "ndim", 0) == 1 and len(returned) > 1


def named_by_index(array: Any) -> dict[str, Any]:
    """An array's entries along its first axis, named by their positions or by a Series' index."""
    if len(array) > MAX_ARRAY:
        raise OutputNamesError(
            f"The simulator returned {len(array):,} outputs, and the most is {MAX_ARRAY:,}. "
            "Return only those that matter, such as every tenth."
        )
    named = dict(zip(map(str, getattr(array, "index", range(len(array)))), array, strict=True))
    if len(named) < len(array):
        raise OutputNamesError("The simulator returned a Series whose index repeats a value")
    return named


def positions(names: Iterable[str | None]) -> list[Any] | None:
    """The outputs' places along an index, if their names are all numbers or all dates."""
    texts = list(map(str, names))
    for read in (float, datetime.fromisoformat):
        with contextlib.suppress(ValueError):
            return list(map(read, texts)) if len(texts) > 1 else None
    return None


def as_number(value: Any) -> float:
    """The value as a float, or NaN if it is not one real number."""
    if isinstance(value, numbers.Real):
        try:
            return float(value)
        except OverflowError:
            return np.inf
    array = numeric_array(value) if hasattr(value, "dtype") else None
    return array.item() if array is not None and array.size == 1 else np.nan


def numeric_array(value: Any) -> Array | None:
    """The value as floats, with NaN where it is masked. None if it is not made of real numbers."""
    try:
        array = np.asanyarray(value)
    except (TypeError, ValueError):
        return None
    if array.dtype.kind not in "biuf":
        return None
    return np.asarray(np.ma.filled(array.astype(float, copy=False), np.nan))
