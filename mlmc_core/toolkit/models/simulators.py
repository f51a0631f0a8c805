"""Calling a simulator that is a Python function.

Every kind of simulator is driven by a matrix of uniforms, one row a replication. Those that take
a seed get it from their row. Noise of shape (replications, points, dim) gives each point its own.
"""

import dataclasses
import random
import reprlib
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from mlmc_core.arrays import Array
from mlmc_core.errors import SimulationError

from .box import Box
from .inputs import to_plain, warn_of_positions
from .outputs import (
    LARGEST_OUTPUT,
    NUMBER_RULE,
    Names,
    OutputNamesError,
    Outputs,
    Policy,
    as_number,
    is_array,
    named_by_index,
    names_of,
    names_problem,
    number_problem,
    numeric_array,
)

# Seeds run from 1 to these. Many programs take only 31 bits.
LARGEST_SEEDS = {"function": 2**53, "vectorized": 2**53, "command": 2**31 - 1}
STRICT = Policy()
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
    def run(self, points: Array, noise: Array, start: int, stop: int, policy: Policy) -> Outputs:
        """Entries start:stop of the flattened (replications × points) table of calls."""

    def outputs(self, points: Array, noise: Array, start: int, stop: int) -> Array:
        """The same entries of the first output. A failure is raised."""
        return self.run(points, noise, start, stop, STRICT).checked()[:, 0]

    def domain(self) -> list[list[Any]]:
        """What a design point stands for, as a cache records it."""
        plain = zip(self.box.names, map(to_plain, self.box.inputs), strict=True)
        return [[name, *each] if isinstance(each, list) else [name, each] for name, each in plain]

    def named(self, point: Array, noise: Array) -> dict[str, Any]:
        """A call's inputs, for the user."""
        return self.box.named(point)

    def seed(self, noise: Array) -> int | None:
        """The seed that one row of noise stands for, if the simulator takes one."""
        return None


def seed_of(uniform: float, largest_seed: int) -> int:
    return 1 + int(uniform * largest_seed) % largest_seed


class SeededSimulator(Simulator):
    """A simulator that is called for one point and one seed at a time."""

    @abstractmethod
    def caller(self, seed: int) -> Callable[[Array], Any]:
        """A function of a point, which gives a number or a mapping, or raises `failure`."""

    @abstractmethod
    def failure(self, problem: str, point: Array, seed: int) -> SimulationError: ...

    def seed(self, noise: Array) -> int:
        return seed_of(noise[0], LARGEST_SEEDS[self.kind])

    def run(self, points: Array, noise: Array, start: int, stop: int, policy: Policy) -> Outputs:
        rows: list[Any] = []
        result = Outputs(np.empty(0), None)
        for call, point, seed in self._calls(points, noise, start, stop):
            for tries_left in range(policy.retries, -1, -1):
                try:
                    rows.append(self._numbers(call(point), result, point, seed))
                    break
                except SimulationError as error:
                    if isinstance(error, OutputNamesError) or not (tries_left or policy.skip):
                        result.error = error
                        break
                    if not tries_left:
                        result.failures[len(rows)] = str(error)
                        rows.append(None)
            if result.error:
                break
        for index in result.failures:
            rows[index] = [np.nan] * len(result.names) if result.names else np.nan
        result.values = np.array(rows).reshape(len(rows), len(result.names or ()) or 1)
        return result

    def _calls(
        self, points: Array, noise: Array, start: int, stop: int
    ) -> Iterator[tuple[Callable[[Array], Any], Array, int]]:
        size = len(points)
        for row in range(start // size, -(-stop // size)):
            first, last = max(start - row * size, 0), min(stop - row * size, size)
            for column in range(first, last):
                if noise.ndim == 3 or column == first:
                    seed = self.seed(noise[row, column] if noise.ndim == 3 else noise[row])
                    call = self.caller(seed)
                yield call, points[column], seed

    def _numbers(self, returned: Any, result: Outputs, point: Array, seed: int) -> Any:
        """A float, or a list of them in the order of `result.names`, which the first call sets."""
        names: Names = ()
        if is_array(returned):
            returned = named_by_index(returned)
        if isinstance(returned, float) or not isinstance(returned, Mapping):
            numbers: Any = returned if isinstance(returned, float) else as_number(returned)
            if not abs(numbers) < LARGEST_OUTPUT:
                raise self.failure(number_problem(returned), point, seed)
        else:
            names = names_of(returned)
            for name, value in returned.items():
                if not abs(as_number(value)) < LARGEST_OUTPUT:
                    problem = (
                        f"returned {reprlib.repr(value)} for {name!r}; for each, {NUMBER_RULE}"
                    )
                    raise self.failure(problem, point, seed)
        if result.names is None:
            result.names = names
        if names != result.names and set(names) != set(result.names):
            error = self.failure(names_problem(names, result.names), point, seed)
            raise OutputNamesError(str(error), error.point, seed)
        return [as_number(returned[name]) for name in result.names] if names else numbers


@dataclass
class PointFunction(SeededSimulator):
    kind = "function"
    function: Callable[..., Any]
    box: Box

    def run(self, points: Array, noise: Array, start: int, stop: int, policy: Policy) -> Outputs:
        if not policy.watch_global_state:
            return super().run(points, noise, start, stop, policy)
        is_unused, before = [], _global_random_state()

        def watched(x: Any, rng: np.random.Generator) -> Any:
            state, returned = rng.bit_generator.state, self.function(x, rng)
            is_unused.append(rng.bit_generator.state == state)
            return returned

        unwatched = dataclasses.replace(policy, watch_global_state=False)
        outputs = PointFunction(watched, self.box).run(points, noise, start, stop, unwatched)
        if all(is_unused) and _global_random_state() != before:
            warnings.warn(GLOBAL_STATE, UserWarning, stacklevel=1)
        return outputs

    def caller(self, seed: int) -> Callable[[Array], Any]:
        sequence = np.random.SeedSequence(seed)
        bits = np.random.PCG64(sequence)
        shared, initial_state = np.random.Generator(bits), bits.state

        def call(point: Array) -> Any:
            # Resetting the state is ten times cheaper than seeding, but does not undo spawn().
            bits.state = initial_state
            rng = np.random.default_rng(seed) if sequence.n_children_spawned else shared
            try:
                return self.function(self.box.argument(point), rng)
            except (Exception, SystemExit) as error:
                raise self.failure(f"raised {error!r}", point, seed) from error

        return call

    def failure(self, problem: str, point: Array, seed: int) -> SimulationError:
        named = self.box.named(point)
        x = tuple(named.values()) if any(self.box.counts) else f"np.array({point.tolist()})"
        return SimulationError(
            f"At {named} with seed {seed}, the simulator {problem}\n"
            f"To repeat it: simulate({x}, np.random.default_rng({seed}))",
            named,
            seed,
        )


def _global_random_state() -> Any:
    _, key, *position = np.random.get_state()  # noqa: NPY002
    return random.getstate(), np.asarray(key).tobytes(), position


@dataclass
class VectorizedFunction(Simulator):
    kind = "vectorized"
    splittable = False
    function: Callable[..., Any]
    box: Box
    noise_dim: int = 1

    def __post_init__(self) -> None:
        for name, each in zip(self.box.names, self.box.inputs, strict=True):
            warn_of_positions(name, each, stacklevel=4)

    def run(self, points: Array, noise: Array, start: int, stop: int, policy: Policy) -> Outputs:
        size, parts = len(points), []
        # A cache's gaps may begin or end within a replication.
        while start < stop:
            row, column = divmod(start, size)
            rows = 1 if column else max((stop - start) // size, 1)
            columns = slice(column, min(column + stop - start, size))
            own = noise[row : row + rows, columns] if noise.ndim == 3 else noise[row : row + rows]
            parts.append(self._table(points[columns], own, policy))
            start += rows * len(points[columns])
        return parts[0] if len(parts) == 1 else Outputs.joined(parts)

    def _table(self, points: Array, noise: Array, policy: Policy) -> Outputs:
        if noise.ndim == 3:
            return self._by_point(points, noise, policy)
        for _ in range(policy.retries + 1):
            try:
                returned = self.call(points.copy(), noise.copy())
            except SimulationError:
                raise
            except (Exception, SystemExit) as error:
                result = self._raised(error, points, noise, policy)
            else:
                result = self._checked(returned, points, noise, policy)
            if not (result.error or result.failures):
                break
        return result

    def call(self, points: Array, noise: Array) -> Any:
        return self.function(points, noise)

    def _by_point(self, points: Array, noise: Array, policy: Policy) -> Outputs:
        columns = (self._table(x[None], noise[:, k], policy) for k, x in enumerate(points))
        joined = Outputs.joined(columns)
        if joined.error:
            return Outputs(joined.values[:0], None, error=joined.error)
        order = np.arange(len(joined.values)).reshape(len(points), -1).T.ravel()
        failures = {int(order.argsort()[k]): text for k, text in joined.failures.items()}
        return Outputs(joined.values[order], joined.names, failures)

    def _raised(self, error: BaseException, points: Array, noise: Array, policy: Policy) -> Outputs:
        """Halve the batch, down to the calls that raise by themselves."""
        if len(noise) > 1 or len(points) > 1:
            halves = [(points, half) for half in np.array_split(noise, 2)]
            if len(noise) == 1:
                halves = [(half, noise) for half in np.array_split(points, 2)]
            once = Policy(skip=policy.skip)
            result = Outputs.joined(self._table(*half, once) for half in halves)
            if result.error or policy.skip:
                return result
        failure = self.failure(f"raised {error!r}", points[0], noise[0])
        failure.__cause__ = error
        if policy.skip:
            return Outputs(np.full((1, 1), np.nan), None, {0: str(failure)})
        return Outputs(np.empty((0, 1)), None, error=failure)

    def _checked(self, returned: Any, points: Array, noise: Array, policy: Policy) -> Outputs:
        shape = len(noise), len(points)
        if getattr(returned, "ndim", 0) == 3 and returned.shape[:2] == shape:
            returned = named_by_index(np.moveaxis(returned, 2, 0))
        names = names_of(returned) if isinstance(returned, Mapping) else ()
        tables = []
        for each in returned.values() if names else [returned]:
            if (table := numeric_array(each)) is None or table.shape != shape:
                found = reprlib.repr(each) if table is None else f"shape {table.shape}"
                rule = f"it must return numbers of shape (len(u), len(x)) = {shape}"
                raise self.failure(f"returned {found}; {rule}", points[0], noise[0])
            tables.append(table.reshape(-1, 1))
        result = Outputs(np.hstack(tables) if names else tables[0], names)
        if -LARGEST_OUTPUT < result.values.min() <= result.values.max() < LARGEST_OUTPUT:
            return result
        result.values = result.values.copy()
        for entry in np.flatnonzero(~(np.abs(result.values) < LARGEST_OUTPUT).all(axis=1)).tolist():
            problem = f"returned {result.values[entry].squeeze()}; for each of them {NUMBER_RULE}"
            failure = self.failure(
                problem, points[entry % len(points)], noise[entry // len(points)]
            )
            if not policy.skip:
                return Outputs(result.values[:entry], names, error=failure)
            result.values[entry], result.failures[entry] = np.nan, str(failure)
        return result

    def failure(self, problem: str, point: Array, noise: Array) -> SimulationError:
        return SimulationError(
            f"At {self.box.named(point)} with u = {noise.tolist()}, the simulator {problem}\n"
            f"To repeat it: simulate(np.array([{point.tolist()}]), np.array([{noise.tolist()}]))",
            self.box.named(point),
            noise=noise.tolist(),
        )
