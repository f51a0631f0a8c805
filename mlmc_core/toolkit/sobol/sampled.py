"""A function of random inputs as a simulator. A row of noise holds its inputs' probabilities."""

import dataclasses
import reprlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from mlmc_core.arrays import Array
from mlmc_core.errors import SimulationError

from ..models.box import Box
from ..models.inputs import Categorical, Integer
from ..models.outputs import MAX_ARRAY, OutputNamesError, Outputs, Policy, numeric_array
from ..models.simulators import Simulator, VectorizedFunction
from .marginals import Marginal

NO_POINT = np.full((1, 1), 0.5)
LEVELS = np.array([0.01, 0.3, 0.5, 0.99])  # the quantiles by which a cache knows a distribution


class Sampled(Simulator):
    """The design is `NO_POINT`. A model's own uniforms follow the inputs' in each row."""

    kind = "sampled"
    box = Box({"nothing": (0, 1)})

    def __init__(
        self, function: Callable[[Array], Any] | Simulator, marginals: Sequence[Marginal]
    ) -> None:
        self.function, self.marginals = function, marginals
        self.is_random = self.splittable = isinstance(function, Simulator)
        self.noise_dim = len(marginals) + (
            function.noise_dim if isinstance(function, Simulator) else 0
        )
        if isinstance(function, Simulator):
            for marginal, each in zip(marginals, function.box.inputs, strict=True):
                _check_kind(marginal, each)

    def domain(self) -> list[list[Any]]:
        # Rounded, since another SciPy may differ in the last digits.
        known = [[m.name, *map("{:.10g}".format, m.quantile(LEVELS))] for m in self.marginals]
        labels = [list(m.given.labels) for m in self.marginals if isinstance(m.given, Categorical)]
        return [[-1], *known, *labels]

    def inputs(self, noise: Array) -> Array:
        return np.column_stack(
            [m.quantile(u) for m, u in zip(self.marginals, noise.T, strict=False)]
        )

    def seed(self, noise: Array) -> int | None:
        own = noise[len(self.marginals) :]
        return self.function.seed(own) if isinstance(self.function, Simulator) else None

    def named(self, point: Array, noise: Array) -> dict[str, Any]:
        x = self.inputs(noise[None])[0]
        if isinstance(self.function, Simulator):
            return self.function.box.named(x)
        return {m.name: m.value(each) for m, each in zip(self.marginals, x.tolist(), strict=True)}

    def run(self, points: Array, noise: Array, start: int, stop: int, policy: Policy) -> Outputs:
        rows = noise[start:stop]
        return self.at(self.inputs(rows), rows[:, len(self.marginals) :], policy)

    def at(self, x: Array, own_noise: Array, policy: Policy) -> Outputs:
        if isinstance(self.function, Simulator):
            return self.function.run(x, own_noise[None], 0, len(x), policy)
        plain = _PlainFunction(self.function, Box({m.name: (0, 1) for m in self.marginals}))
        return plain.run(x, np.zeros((1, 1)), 0, len(x), policy)


def _check_kind(marginal: Marginal, declared: Any) -> None:
    name, given = marginal.name, marginal.given
    if isinstance(declared, Categorical) or isinstance(given, Categorical):
        positions = marginal.is_discrete and set(marginal.rule[0]) <= set(range(declared.count))
        if not (given == declared if isinstance(given, Categorical) else positions):
            raise ValueError(
                f"inputs[{name!r}] must be the model's own Categorical, or a discrete distribution "
                f"on its labels' positions; the model has {declared}"
            )
    elif isinstance(declared, Integer) and not marginal.is_discrete:
        raise ValueError(f"inputs[{name!r}] must be discrete, since the model takes an integer")


@dataclasses.dataclass
class _PlainFunction(VectorizedFunction):
    """f(x), seen as a vectorized model with one replication, which has the checks that f needs."""

    def call(self, points: Array, noise: Array) -> Any:
        returned = self.function(points)
        if hasattr(returned, "columns") and len(returned.columns) > 1:
            returned = _by_column(returned)
        if isinstance(returned, Mapping):
            return {name: self._row(each, points) for name, each in returned.items()}
        values = numeric_array(returned)
        if values is not None:
            if len(points) == 1 and values.ndim == 1:  # f may have squeezed its only row
                values = values[None]
            if values.ndim == 2 and len(values) == len(points) and values.shape[1] > 1:
                return values[None]
        return self._row(returned, points)

    def _row(self, returned: Any, points: Array) -> Any:
        values, count = numeric_array(returned), len(points)
        if values is None or values.size != count or values.shape[:1] not in ((), (count,)):
            found = reprlib.repr(returned) if values is None else f"shape {values.shape}"
            rule = f"it must return numbers of shape (len(x),) = ({count},), or ({count}, outputs)"
            raise self.failure(f"returned {found}; {rule}", points[0], points[0])
        return values.reshape(1, -1)

    def failure(self, problem: str, point: Array, noise: Array) -> SimulationError:
        named = self.box.named(point)
        hint = ""
        if any(word in problem for word in ("unpack", "shape", "index", "scalar", "ambiguous")):
            hint = (
                f"\nx is (n, d): n points at once, with d = {len(point)} columns. Write a, b = x.T."
            )
        return SimulationError(
            f"At {named}, f {problem}\nTo repeat it: f(np.array([{point.tolist()}])){hint}", named
        )


def _by_column(frame: Any) -> dict[str, Any]:
    """A DataFrame's columns, by their names as text."""
    columns = {str(name): column for name, column in frame.items()}
    if len(columns) < len(frame.columns):
        raise OutputNamesError("f returned a DataFrame in which two columns have the same name")
    if len(columns) > MAX_ARRAY:
        raise OutputNamesError(f"f returned {len(columns):,} columns; the most is {MAX_ARRAY:,}")
    return columns
