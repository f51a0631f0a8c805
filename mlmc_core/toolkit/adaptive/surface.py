"""The fitted variance function, and its bands."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from mlmc_core.arrays import Array

from .process import Process

LARGEST_LOG = 100.0  # of V / scale: a limit this high says nothing, and a higher one may overflow


@dataclass(frozen=True)
class VarianceSurface:
    """V = scale × exp(g), where g is the process."""

    process: Process
    scale: float
    floor: float
    """V / scale cannot be told from 0 below this. It is 0 if every point's outputs varied."""
    lowest: float
    """The least value of g."""
    freedom: float = np.inf
    """The degrees of freedom behind the size of the noise."""

    def __call__(self, x: Array) -> Array:
        return self.scale * np.exp(self.log(x))

    def log(self, x: Array) -> Array:
        """The posterior median of g, kept within its limits."""
        return np.clip(self.process(x), self.lowest, LARGEST_LOG)

    def from_link(self, f: Array) -> Array:
        """Turn values of f into values of V / scale."""
        return np.exp(np.clip(self.process.link.inverse(f), self.lowest, LARGEST_LOG))

    def interval(self, x: Array, level: float) -> tuple[Array, Array]:
        """Student's interval for f, widened by the floor."""
        centre, spread = self.process.moments(x)
        reach = special.stdtrit(self.freedom, (1 + level) / 2) * spread
        # A larger V would have had larger noise, so a narrow interval is symmetric in g, not in f.
        link = self.process.link
        g = link.inverse(centre)
        centre = centre + link.curvature(g) * np.minimum(reach / link.slope(g), 1) ** 2 / 2
        low = np.maximum(self.from_link(centre - reach) - self.floor, 0)
        return self.scale * low, self.scale * (self.from_link(centre + reach) + self.floor)
