"""A function of random inputs, seen as a stochastic simulator of one of them."""

import reprlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import special

from ..checks import Array
from ..errors import SimulationError
from ..models.box import Box
from ..models.outputs import LARGEST_OUTPUT, NUMBER_RULE, Outputs, Policy, numeric_array
from ..models.simulators import Simulator

TAIL_SCORE = 6.0  # a thin tail is followed out to a probability of 1e-9
EDGE = 1e-5  # designs stay this far inside a blunt end, at which f may be singular


class Marginal:
    """An input's distribution, and a coordinate t in [0, 1] in which to smooth.

    Towards a blunt end, such as the uniform's, t is linear in probability. Towards a thin tail it
    is linear in the normal score, since functions of the input are singular in probability there.
    """

    def __init__(self, name: str, distribution: Any) -> None:
        self.name, self.distribution = name, distribution
        try:
            distribution.pdf  # noqa: B018 (discrete distributions have none)
            tail = np.array([1e-6, 1e-3, 2e-3])
            ends = self.quantile(tail), self.quantile(1 - tail)
            valid = np.isfinite(ends).all() and all(np.diff(self.quantile(np.r_[0.25, 0.5, 0.75])))
        except (AttributeError, TypeError, ValueError):
            valid = False
        if not (valid and isinstance(name, str)):
            raise ValueError(
                f"inputs[{name!r}] must be a continuous SciPy distribution with valid parameters, "
                f"such as scipy.stats.norm(0, 1), under a name; got {distribution!r}"
            )
        self._thin = [abs(b - a) > 1.5 * abs(c - b) for a, b, c in ends]
        self._scores = TAIL_SCORE * np.array(self._thin) * [-1, 1]

    def quantile(self, probability: Array) -> Array:
        inverse = getattr(self.distribution, "ppf", None) or self.distribution.icdf
        return np.asarray(inverse(probability), dtype=float)

    def at(self, t: Array) -> Array:
        probability = t
        if any(self._thin):
            probability = special.ndtr(np.interp(t, (0, 1), self._scores))
            probability = np.interp(probability, np.where(self._thin, (0, 1), 0.5), (0, 1))
        low, high = np.where(self._thin, 0, EDGE)
        return self.quantile(low + (1 - low - high) * probability)

    def weights(self, t: Array) -> Array:
        """The probability of each cell of an even grid."""
        density = np.exp(-0.5 * np.interp(t, (0, 1), self._scores) ** 2)
        return density / density.sum()


class Conditional(Simulator):
    """One input is the design variable. The others, and a simulator's own seed, are the noise."""

    kind = "conditional"

    def __init__(
        self,
        function: Callable[[Array], Any] | Simulator,
        marginals: Sequence[Marginal],
        index: int,
    ) -> None:
        self.function, self.marginals, self.index = function, marginals, index
        self.marginal = marginals[index]
        self.box = Box({self.marginal.name: (0, 1)})
        self.splittable = isinstance(function, Simulator)
        own_noise = function.noise_dim if isinstance(function, Simulator) else 0
        self.noise_dim = max(len(marginals) - 1 + own_noise, 1)

    def domain(self) -> list[list[Any]]:
        # Rounded, since another SciPy may differ in the last digits.
        levels = np.array([0.01, 0.3, 0.5, 0.99])
        inputs = [
            [each.name, *map("{:.10g}".format, each.quantile(levels))] for each in self.marginals
        ]
        return [[self.index], *inputs]

    def run(self, points: Array, noise: Array, start: int, stop: int, policy: Policy) -> Outputs:
        return Outputs(self._values(points, noise, start, stop)[:, None])

    def _values(self, points: Array, noise: Array, start: int, stop: int) -> Array:
        rows, columns = np.divmod(np.arange(start, stop), len(points))
        others = [each for each in self.marginals if each is not self.marginal]
        inputs = [each.quantile(u)[rows] for each, u in zip(others, noise.T, strict=False)]
        inputs.insert(self.index, self.marginal.at(points[:, 0])[columns])
        x = np.column_stack(inputs)
        if not isinstance(self.function, Simulator):
            return self._evaluate(self.function, x)
        calls = zip(x[:, None], noise[rows, None, len(others) :], strict=True)
        return np.concatenate([self.function.outputs(point, u, 0, 1) for point, u in calls])

    def _evaluate(self, f: Callable[[Array], Any], x: Array) -> Array:
        try:
            returned = f(x.copy())
        except (Exception, SystemExit) as error:
            for half in np.array_split(x, 2) if len(x) > 1 else ():
                self._evaluate(f, half)  # raises at the point that fails, if a single one does
            raise self._failure(f"raised {error!r}", x[0]) from error
        values = numeric_array(returned)
        if values is None or values.shape not in ((len(x),), (len(x), 1)):
            found = reprlib.repr(returned) if values is None else f"shape {values.shape}"
            rule = f"it must return numbers of shape (len(x),) = ({len(x)},)"
            raise self._failure(f"returned {found}; {rule}", x[0])
        values = values.ravel()
        if not (finite := np.abs(values) < LARGEST_OUTPUT).all():
            row = finite.argmin()
            raise self._failure(f"returned {values[row]}; for each point {NUMBER_RULE}", x[row])
        return values

    def _failure(self, problem: str, x: Array) -> SimulationError:
        point = {each.name: value for each, value in zip(self.marginals, x.tolist(), strict=True)}
        repeat = f"To repeat it: f(np.array([{x.tolist()}]))"
        return SimulationError(f"At {point}, f {problem}\n{repeat}", point)
