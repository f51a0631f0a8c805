"""The fitted variance function, and its bands."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from mlmc_core.arrays import Array

from .average import KernelAverage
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
    rarity: Sequence[Sequence[float]] = ((0.0,), (0.0,))
    """Some values of g, and at each the share of replications that tell nothing of V."""
    average: KernelAverage | None = None
    """If left-out runs preferred it, it gives g. The process then only guides further runs."""

    def __call__(self, x: Array) -> Array:
        return self.scale * np.exp(self.log(x))

    def log(self, x: Array) -> Array:
        """The posterior median of g, kept within its limits."""
        if self.average:
            return np.log(np.maximum(self.average(x) / self.scale, np.exp(self.lowest)))
        return np.clip(self.process(x), self.lowest, LARGEST_LOG)

    def from_link(self, f: Array) -> Array:
        """Turn values of f into values of V / scale."""
        return np.exp(np.clip(self.process.link.inverse(f), self.lowest, LARGEST_LOG))

    def moments(self, x: Array) -> tuple[Array, Array, Array]:
        """V / scale, its standard error, and the process's standard deviation of f."""
        centre, spread = self.process.moments(x)
        low, variance, high = self.from_link(centre + np.outer([-1, 0, 1], spread))
        error = (high - low) / 2
        if self.average:  # its own error cannot show what lies between the points, so both count
            return np.exp(self.log(x)), np.hypot(error, self.average.error(x) / self.scale), spread
        return variance, error, spread

    def interval(self, x: Array, level: float) -> tuple[Array, Array]:
        """Student's interval, widened by the floor."""
        quantile = special.stdtrit(self.freedom, (1 + level) / 2)
        if self.average:
            variance, error, _ = self.moments(x)
            low, high = variance - quantile * error, variance + quantile * error
        else:
            low, high = self._limits(x, quantile)
        return self.scale * np.maximum(low - self.floor, 0), self.scale * (high + self.floor)

    def _limits(self, x: Array, quantile: float) -> tuple[Array, Array]:
        """So many standard deviations of f to each side, in units of V / scale."""
        centre, spread = self.process.moments(x)
        reach, link = quantile * spread, self.process.link
        g = link.inverse(centre)
        # A larger V would have had larger noise, so a narrow interval is symmetric in g, not in f.
        centre = centre + link.curvature(g) * np.minimum(reach / link.slope(g), 1) ** 2 / 2
        # Runs that saw too few rare events rule out far less above the fit than below it.
        # This is the Cornish–Fisher term of log V's posterior under a gamma likelihood.
        skew = (quantile**2 + 2) / 6 * np.minimum(spread / link.slope(g), 1) ** 2
        shift = link.slope(g) * skew * np.interp(g, self.rarity[0], self.rarity[1])
        centre = centre + np.minimum(shift, reach)
        return self.from_link(centre - reach), self.from_link(centre + reach)
