"""A deterministic function of uncertain inputs."""

import numpy as np
from numpy.typing import NDArray


def profit(x: NDArray[np.float64]) -> NDArray[np.float64]:
    demand, margin, overhead = x.T
    return demand * margin - overhead
