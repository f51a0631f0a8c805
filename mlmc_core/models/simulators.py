"""Calling a simulator, and refusing anything it returns that is not a finite number.

Every kind of simulator is driven by a matrix of uniforms, one row a replication. Those that take
a seed get it from their row. Noise of shape (replications, points, dim) gives each point its own.
"""

import numbers
import random
import reprlib
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..checks import Array
from ..errors import SimulationError
from .box import Box
from .inputs import to_plain

# Error estimates involve the outputs' fourth powers, which must not overflow.
LARGEST_OUTPUT = 1e60
NUMBER_RULE = f"it must return one finite number, below {LARGEST_OUTPUT:g} in size"
# Seeds run from 1 to these. Many programs take only 31 bits.
LARGEST_SEEDS = {"function": 2**53, "vectorized": 2**53, "command": 2**31 - 1}
GLOBAL_STATE = (
    "The simulator draws from global random state, not from rng. So the run cannot be repeated, "
    "costs more, and is wrong if forked workers share that state. Draw from rng, or seed the "
    "global state from it on every call."
)


class Simulator(ABC):
    kind: ClassVar[str]
    box: Box
    noise_dim: int = 1
    splittable = True
    """Whether a batch may be cut anywhere without changing its outputs, or slowing it much."""

    @abstractmethod
    def outputs(self, points: Array, noise: Array, start: int, stop: int) -> Array:
        """Entries start:stop of the flattened (replications × points) table of outputs."""

    def domain(self) -> list[list[Any]]:
        """What a design point stands for, as a cache records it."""
        plain = zip(self.box.names, map(to_plain, self.box.inputs), strict=True)
        return [[name, *each] if isinstance(each, list) else [name, each] for name, each in plain]

    def named(self, point: Array) -> dict[str, Any]:
        return self.box.named(point)


def replications(
    points: Array, noise: Array, start: int, stop: int, largest_seed: int
) -> Iterator[tuple[int, Array]]:
    """Each replication's seed, in 1..largest_seed, and its points among entries start:stop."""
    size = len(points)
    for row in range(start // size, -(-stop // size)):
        first, last = max(start - row * size, 0), min(stop - row * size, size)
        if noise.ndim == 2:
            yield seed_of(noise[row, 0], largest_seed), points[first:last]
        else:
            for column in range(first, last):
                yield seed_of(noise[row, column, 0], largest_seed), points[column : column + 1]


def seed_of(uniform: float, largest_seed: int) -> int:
    return 1 + int(uniform * largest_seed) % largest_seed


@dataclass
class PointFunction(Simulator):
    kind = "function"
    function: Callable[..., Any]
    box: Box

    def outputs(self, points: Array, noise: Array, start: int, stop: int) -> Array:
        values, global_state = [], _global_random_state()
        for seed, row_points in replications(points, noise, start, stop, LARGEST_SEEDS[self.kind]):
            sequence = np.random.SeedSequence(seed)
            bits = np.random.PCG64(sequence)
            rng, initial_state = np.random.Generator(bits), bits.state
            for point in row_points:
                # Resetting the state is ten times cheaper than seeding, but does not undo spawn().
                if sequence.n_children_spawned:
                    rng = np.random.default_rng(seed)
                else:
                    bits.state = initial_state
                try:
                    value = self.function(self.box.argument(point), rng)
                except (Exception, SystemExit) as error:
                    raise self._failure(f"raised {error!r}", point, seed) from error
                number = value if isinstance(value, float) else _as_number(value)
                if not abs(number) < LARGEST_OUTPUT:
                    problem = f"returned {reprlib.repr(value)}; {NUMBER_RULE}"
                    raise self._failure(problem, point, seed)
                values.append(number)
        unused = bits.state == initial_state and not sequence.n_children_spawned
        if unused and _global_random_state() != global_state:
            warnings.warn(GLOBAL_STATE, UserWarning, stacklevel=1)
        return np.array(values)

    def _failure(self, problem: str, point: Array, seed: int) -> SimulationError:
        x = (
            tuple(self.named(point).values())
            if any(self.box.counts)
            else f"np.array({point.tolist()})"
        )
        return SimulationError(
            f"At {self.named(point)} with seed {seed}, the simulator {problem}\n"
            f"To repeat it: simulate({x}, np.random.default_rng({seed}))",
            self.named(point),
            seed,
        )


def _global_random_state() -> Any:
    _, key, *position = np.random.get_state()  # noqa: NPY002
    return random.getstate(), np.asarray(key).tobytes(), position


def _as_number(value: Any) -> float:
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


@dataclass
class VectorizedFunction(Simulator):
    kind = "vectorized"
    splittable = False
    function: Callable[..., Any]
    box: Box
    noise_dim: int = 1

    def outputs(self, points: Array, noise: Array, start: int, stop: int) -> Array:
        noise = noise[start // len(points) : stop // len(points)]
        if noise.ndim == 2:
            return self._table(points, noise)
        columns = map(self._table, points[:, None], noise.swapaxes(0, 1))
        return np.column_stack(list(columns)).ravel()

    def _table(self, points: Array, noise: Array) -> Array:
        try:
            returned = self.function(points.copy(), noise.copy())
        except (Exception, SystemExit) as error:
            culprit = self._narrow(points, noise)
            raise self._failure(f"raised {error!r}", *culprit) from error
        table, shape = numeric_array(returned), (len(noise), len(points))
        if table is None or table.shape != shape:
            found = reprlib.repr(returned) if table is None else f"shape {table.shape}"
            problem = (
                f"returned {found}; it must return numbers of shape (len(u), len(x)) = {shape}"
            )
            raise self._failure(problem, points[0], noise[0])
        flat = table.ravel()
        if not -LARGEST_OUTPUT < flat.min() <= flat.max() < LARGEST_OUTPUT:
            row, column = divmod(int(np.argmin(np.abs(flat) < LARGEST_OUTPUT)), len(points))
            problem = f"returned {table[row, column]}; for each of them {NUMBER_RULE}"
            raise self._failure(problem, points[column], noise[row])
        return flat

    def _narrow(self, points: Array, noise: Array) -> tuple[Array, Array]:
        """Bisect a batch that raised, down to one point and one row of noise."""

        def raises(x: Array, u: Array) -> bool:
            try:
                self.function(x.copy(), u.copy())
            except (Exception, SystemExit):
                return True
            return False

        while half := len(noise) // 2:
            noise = noise[:half] if raises(points, noise[:half]) else noise[half:]
        while half := len(points) // 2:
            points = points[:half] if raises(points[:half], noise) else points[half:]
        return points[0], noise[0]

    def _failure(self, problem: str, point: Array, noise: Array) -> SimulationError:
        return SimulationError(
            f"At {self.named(point)} with u = {noise.tolist()}, the simulator {problem}\n"
            f"To repeat it: simulate(np.array([{point.tolist()}]), np.array([{noise.tolist()}]))",
            self.named(point),
            noise=noise.tolist(),
        )
