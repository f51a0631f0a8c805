"""A local linear smoother. Unlike a kernel average, it follows a slope up to the domain's edge."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
SPACINGS = 0.5  # the bandwidth, which is the kernel's narrowest
RIDGE = 0.01  # holds the slope back where too few points are near to show it


def fit(points: Array, values: Array) -> Callable[[Array], Array]:
    """Take a design, (N, d), to a function from points, (n, d), to weights, (n, N)."""
    count, dim = points.shape
    bandwidth = SPACINGS * count ** (-1 / dim)

    def weights(x: Array) -> Array:
        offsets = (points - x[:, None]) / bandwidth  # (n, N, d)
        squares = np.einsum("nid,nid->ni", offsets, offsets)
        kernel = np.exp(-np.minimum(squares - squares.min(axis=1, keepdims=True), 80) / 2)
        kernel /= kernel.sum(axis=1, keepdims=True)
        centre = kernel[:, None] @ offsets  # (n, 1, d)
        offsets -= centre
        spread = offsets.mT @ (kernel[..., None] * offsets) + RIDGE * np.eye(dim)
        # The weighted least-squares line through the centre, read off at x.
        return kernel * (1 - (offsets @ np.linalg.solve(spread, centre.mT))[..., 0])

    return weights
