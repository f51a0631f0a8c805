"""How far the free end of a cantilever bends under a load."""

import numpy as np
from numpy.typing import NDArray


def deflection(x: NDArray[np.float64]) -> NDArray[np.float64]:
    """Take inputs, (n, 3), to outputs, (n,)."""
    load, length, stiffness = x.T
    return load * length**3 / (3 * stiffness)
