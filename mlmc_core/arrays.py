"""The types of the arrays that the package passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

Weights = Any
"""A matrix that is used only through `@`: an Array, or a SciPy sparse array for a large design."""
