"""The result of `estimate_variance`."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from .box import Box, Points
from .checks import Array, confidence_level
from .telescope import BiasMap, Telescope

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

POINTS_AT_ONCE = 2**13


@dataclass(frozen=True, repr=False, eq=False)
class VarianceFit:
    """A fitted variance function. `estimate_variance` and `load` make these."""

    method: str
    noise: str
    seed: int
    """Pass it as `rng` to repeat the run."""
    cost: int
    """Simulator outputs used, pilot runs and cached outputs included."""
    mise: float
    """The run's own estimate of its mean integrated squared error."""
    converged: bool
    """False if a cap stopped the run short of its target."""
    notes: tuple[str, ...]
    """What the run saw: decay rates, weak coupling, heavy tails, a cap."""
    _box: Box
    _telescope: Telescope
    _bias: BiasMap
    _levels: list[dict[str, Any]]

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        return dict(self._box.bounds)

    @property
    def levels(self) -> "DataFrame":
        """One row for each level that was simulated."""
        import pandas as pd  # slow to import, and most jobs never ask

        return pd.DataFrame(self._levels)

    def variance(self, x: Points) -> Array:
        """The variance at x, of shape (n, d), or (n,) when d = 1. Never negative."""
        return np.maximum(self._telescope("variance", self._box.to_unit(x)), 0)

    def mean(self, x: Points) -> Array:
        """The mean at x, from the same outputs. The run's target does not apply to it."""
        return self._telescope("mean", self._box.to_unit(x))

    def interval(self, x: Points, level: float = 0.95) -> tuple[Array, Array]:
        """Pointwise confidence limits for the variance, with an allowance for bias."""
        level, unit = confidence_level(level), self._box.to_unit(x)
        parts = np.array_split(unit, len(unit) // POINTS_AT_ONCE + 1)
        half_width = np.concatenate([self._half_width(part, level) for part in parts])
        centre = self.variance(x)
        # A variance estimate that is too low has too low a standard error too, so reach further up.
        stretch = 1 + half_width / np.maximum(centre + half_width, np.finfo(float).tiny)
        return np.maximum(centre - half_width, 0), centre + half_width * stretch

    def _half_width(self, unit: Array, level: float) -> Array:
        errors = list(self._telescope.errors("variance", unit))
        variances = np.array([cautious_variance(each) for each in errors])
        total = variances.sum(axis=0) + self._bias(unit)
        return half_width(total, variances, np.array([len(each) for each in errors]), level)

    def plot(self, level: float = 0.95) -> "Figure":
        """A curve with its band in 1-D, maps in 2-D, and slices through the centre above that."""
        from .plotting import plot_fit

        return plot_fit(self, level)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit, for `load`."""
        from .storage import save

        save(self, path)

    def __repr__(self) -> str:
        domain = ", ".join(f"{name} in [{a:g}, {b:g}]" for name, (a, b) in self.bounds.items())
        lines = [
            f"Variance function of {domain}",
            f"{self.method} method, {self.noise} noise, seed {self.seed}",
            f"cost {self.cost:,}, estimated MISE {self.mise:.3g}"
            + ("" if self.converged else ", NOT converged"),
            self.levels.to_string(index=False, float_format="{:.3g}".format),
        ]
        return "\n".join([*lines, *self.notes])


def cautious_variance(errors: Array) -> Array:
    """The sum of squared errors plus its standard error: runs tend to stop on a low estimate."""
    unit = np.abs(errors).max(initial=0) or 1.0  # keeps fourth powers in range
    squares = (errors / unit) ** 2
    return unit**2 * (squares.sum(axis=0) + np.sqrt(len(squares) * squares.var(axis=0, ddof=1)))


def half_width(total: Array, variances: Array, groups: Array, level: float) -> Array:
    """Student's interval for a squared error `total` that includes the estimated `variances`.

    Each row of `variances` comes from the spread of that many `groups` (Welch–Satterthwaite).
    """
    shares = np.divide(variances, total, out=np.zeros_like(variances), where=total > 0)
    freedom = 1 / np.maximum((shares**2 / (groups[:, None] - 1)).sum(axis=0), 1e-9)
    return special.stdtrit(freedom, (1 + level) / 2) * np.sqrt(total)
