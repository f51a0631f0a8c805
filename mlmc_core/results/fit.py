"""The result of `estimate_variance`."""

import os
from typing import TYPE_CHECKING

from ..checks import Array, confidence_level
from ..models.box import Points
from . import storage
from .record import FitRecord

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class VarianceFit:
    """A fitted variance function. `estimate_variance` and `load` make these.

    Examples
    --------
    >>> from mlmc_core import Model, estimate_variance
    >>> model = Model(lambda x, rng: rng.normal(0, x[0]), bounds={"sigma": (1, 3)})
    >>> fit = estimate_variance(model, rtol=0.03, rng=1)
    >>> fit.variance([1, 2]).round()
    array([1., 4.])
    """

    def __init__(self, record: FitRecord) -> None:
        self._record = record

    @property
    def method(self) -> str:
        """Either "adaptive" or "paper"."""
        return self._record.method

    @property
    def noise(self) -> str:
        """Either "random" or "sobol"."""
        return self._record.noise

    @property
    def seed(self) -> int:
        """Pass it as `rng` to repeat the run."""
        return self._record.seed

    @property
    def cost(self) -> int:
        """Simulator outputs used, pilot runs and cached outputs included."""
        return self._record.cost

    @property
    def mise(self) -> float:
        """The run's own estimate of its mean integrated squared error."""
        return self._record.mise

    @property
    def converged(self) -> bool:
        """False if a cap stopped the run short of its target."""
        return self._record.converged

    @property
    def notes(self) -> tuple[str, ...]:
        """What the run saw: weak coupling, heavy tails, a cap."""
        return self._record.notes

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        """Each input's range, as the model had it."""
        return dict(self._record.box.bounds)

    @property
    def levels(self) -> "DataFrame":
        """One row for each level that was simulated."""
        import pandas as pd  # slow to import, and most jobs never ask

        return pd.DataFrame(self._record.levels)

    def variance(self, x: Points) -> Array:
        """The variance of the simulator's output.

        Parameters
        ----------
        x : array_like, mapping or DataFrame
            Points of shape (n, d), or (n,) when d = 1, or columns under the inputs' names.

        Returns
        -------
        ndarray of shape (n,)
            Never negative.

        Raises
        ------
        ValueError
            If a point lies outside the bounds, or x has another shape.
        """
        return self._record.metamodel.variance(self._record.box.to_unit(x))

    def mean(self, x: Points) -> Array:
        """The mean, from the same outputs. The run's target does not apply to it.

        Parameters, result and errors are those of `variance`.
        """
        return self._record.metamodel.mean(self._record.box.to_unit(x))

    def interval(self, x: Points, level: float = 0.95) -> tuple[Array, Array]:
        """Pointwise confidence limits for the variance, with an allowance for bias.

        Parameters
        ----------
        x : array_like, mapping or DataFrame
            Points of shape (n, d), or (n,) when d = 1, or columns under the inputs' names.
        level : float
            The confidence level, between 0 and 1.

        Returns
        -------
        low, high : ndarray of shape (n,)

        Raises
        ------
        ValueError
            If a point lies outside the bounds, or x has another shape.
        """
        return self._record.metamodel.interval(self._record.box.to_unit(x), confidence_level(level))

    def plot(self, level: float = 0.95) -> "Figure":
        """A curve with its band in 1-D, maps in 2-D, and slices through the centre above that.

        Parameters
        ----------
        level : float
            The confidence level of the bands.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .plotting import plot_fit  # Matplotlib is slow to import

        return plot_fit(self._record, confidence_level(level))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit, for `load`.

        Parameters
        ----------
        path : path-like
            The file, which is replaced if it exists. It is a NumPy archive without pickles.

        Raises
        ------
        OSError
            If it cannot be written. An earlier file of that name is then intact.
        """
        storage.write(self._record, path)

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


def load(path: str | os.PathLike[str]) -> VarianceFit:
    """Read a fit that `VarianceFit.save` wrote, in this release or an earlier one.

    Parameters
    ----------
    path : path-like
        The file. The model is not needed, and no code in the file is run.

    Returns
    -------
    VarianceFit

    Raises
    ------
    ValueError
        If the file is no saved fit, is damaged, or comes from a later release.

    Examples
    --------
    >>> load("fit.npz").variance([2.0])  # doctest: +SKIP
    """
    return VarianceFit(storage.read(path))
