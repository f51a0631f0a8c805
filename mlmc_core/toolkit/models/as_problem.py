"""A user's simulator, as the core takes it."""

import numpy as np

from mlmc_core import problem
from mlmc_core.arrays import Array
from mlmc_core.errors import SimulationError

from .inputs import Real
from .simulators import STRICT, Simulator


def as_problem(simulator: Simulator) -> problem.Problem:
    """Return a simulator of real inputs as the core takes it.

    An input on a log scale becomes its logarithm.
    """
    bounds = {}
    for name, each in zip(simulator.box.names, simulator.box.inputs, strict=True):
        assert isinstance(each, Real)
        bounds[name] = np.log([each.low, each.high]).tolist() if each.log else (each.low, each.high)
    box = problem.Box(bounds)

    def simulate(theta: Array, omega: Array) -> Array:
        points = simulator.box.from_unit(box.to_unit(theta))
        result = simulator.run(points, omega, 0, len(omega) * len(points), STRICT)
        if (outputs := result.checked()).shape[1] > 1:
            raise SimulationError(
                f"The paper's method takes one output, but there are {result.names}"
            )
        return outputs.reshape(len(omega), len(points))

    return problem.Problem(simulate, box, simulator.noise_dim)
