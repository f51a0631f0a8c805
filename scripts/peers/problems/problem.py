"""The toolkit's simulators, each with what is known of it exactly."""

from collections.abc import Callable
from dataclasses import dataclass

from mlmc_core import examples
from mlmc_core.arrays import Array
from mlmc_core.toolkit.models.box import Box
from mlmc_core.toolkit.models.simulators import PointFunction, VectorizedFunction


@dataclass(frozen=True, eq=False)
class Example:
    simulator: PointFunction | VectorizedFunction
    variance: Callable[[Array], Array]
    """The true variance at points (n, d)."""

    @classmethod
    def from_core(cls, example: examples.Example) -> "Example":
        problem = example.problem
        simulator = VectorizedFunction(problem.simulate, Box(problem.box.bounds), problem.noise_dim)
        return cls(simulator, example.variance)


@dataclass(frozen=True, eq=False)
class Problem(Example):
    mean: Callable[[Array], Array]
    """The true mean at points (n, d)."""


PAPERS_EXAMPLES = {name: Example.from_core(each) for name, each in examples.EXAMPLES.items()}
