"""The result of `estimate_variance` and of `fit_runs`."""

import dataclasses
import functools
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from mlmc_core.arrays import Array

from ..adaptive import nearest
from ..adaptive.metamodel import ProcessMetamodel
from ..checks import confidence_level, probabilities
from ..models.box import Points, unused
from ..runs import cells
from . import failures, printout, storage
from .extent import Extent
from .overview import Overview
from .record import FitRecord, OutputFit
from .view import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class VarianceFit:
    """A fitted variance function. `estimate_variance`, `fit_runs` and `load` make these.

    If the simulator has several outputs, `fit["name"]` is the fit of one of them.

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
        """One of "adaptive", "paper" and, from `fit_runs`, "runs"."""
        return self._record.method

    @property
    def noise(self) -> str:
        """One of "random", "sobol" and, from `fit_runs`, "recorded"."""
        return self._record.noise

    @property
    def seed(self) -> int | None:
        """Pass it as `rng` to repeat the run. A fit to existing runs has none."""
        return self._record.seed

    @property
    def cost(self) -> int:
        """Simulator outputs used, pilot runs and cached outputs included."""
        return self._record.cost

    @property
    def mise(self) -> float:
        """The run's own estimate of its mean integrated squared error: the outputs' largest."""
        return max(each.mise for each in self._record.outputs)

    @property
    def relative_error(self) -> float:
        """The run's own estimate of its error, as `rtol` means it: the outputs' largest."""
        return max(each.relative_error for each in self._record.outputs)

    @property
    def outputs(self) -> tuple[str, ...]:
        """The outputs' names. Empty if the simulator returns a plain number."""
        return tuple(each.name for each in self._record.outputs if each.name is not None)

    def __getitem__(self, name: Any) -> "VarianceFit":
        if str(name) not in self.outputs:
            known = printout.some(list(map(repr, self.outputs)), most=12) or "unnamed"
            raise KeyError(f"there is no output {name!r}; the fit's outputs are {known}")
        one = self._record.outputs[self.outputs.index(str(name))]
        return VarianceFit(dataclasses.replace(self._record, outputs=(one,)))

    def __iter__(self) -> Iterator[str]:
        return iter(self.outputs)

    @property
    def _only(self) -> OutputFit:
        if len(self._record.outputs) > 1:
            raise ValueError(
                f"this fit has several outputs. Choose one first, as in fit[{self.outputs[0]!r}]."
            )
        return self._record.outputs[0]

    @property
    def converged(self) -> bool:
        """False if a cap stopped the run short of its target."""
        return self._record.converged

    @property
    def notes(self) -> tuple[str, ...]:
        """What the run saw: weak coupling, heavy tails, a cap."""
        return printout.notes(self._record)

    @property
    def bounds(self) -> dict[str, Any]:
        """Each input's range, as the model had it."""
        return dict(self._record.box.bounds)

    @property
    def levels(self) -> "DataFrame":
        """One row for each level that was simulated, and for each output if there are several."""
        import pandas as pd  # slow to import, and most jobs never ask

        if len(fits := self._record.outputs) == 1:
            return pd.DataFrame(fits[0].levels)
        return pd.DataFrame([row | {"output": each.name} for each in fits for row in each.levels])

    @property
    def importance(self) -> "DataFrame":
        """Each `input`'s `share` in how the variance varies, largest first. They add up to 1."""
        import pandas as pd

        names, rows = self._record.box.names, []
        for each in self._record.outputs:
            overview = Overview(self._record.box, each.metamodel)
            output = {"output": each.name} if len(self._record.outputs) > 1 else {}
            rows += [
                {"input": names[k], "share": overview.shares[k]} | output for k in overview.ranking
            ]
        return pd.DataFrame(rows)

    @property
    def failures(self) -> "DataFrame":
        """The calls that `on_failure="skip"` left out: their inputs, `seed` and `message`."""
        box = self._record.box
        named = [(box.named(np.array(x)), seed, text) for x, seed, text in self._record.failures]
        return failures.table(named, box.names)

    def check(self) -> "DataFrame":
        """The runs' own standard deviation, mean and tails beside the fitted ones.

        Returns
        -------
        DataFrame
            A row for each setting with 30 runs or more, and for each of up to eight regions that
            hold the other settings. It has the inputs (a region's middle), `where`, `settings`,
            `runs`, `sample_sd`, `fitted_sd` and `z`, their gap in standard errors. Then come
            `sample_mean`, `fitted_mean` and `mean_z`; `low_tail` and `high_tail`, the shares of
            the runs beyond the fitted 5% and 95% quantiles; and `tail_z`, for the worse of those.
            These six are NaN in a fit that was saved in format 3. With several outputs it also
            has `output`.

        Raises
        ------
        ValueError
            If the fit is from `method="paper"`, or was saved by a release without this check.
        """
        import pandas as pd

        box, rows = self._record.box, []
        for each in self._record.outputs:
            if each.check is None:
                raise self._lacks("check")
            for row in each.check:
                fields = dataclasses.asdict(row)
                point = box.named(box.from_unit(np.array(fields.pop("point"))))
                fields |= {"output": each.name} if len(self._record.outputs) > 1 else {}
                rows.append(point | {unused(name, point): cell for name, cell in fields.items()})
        return pd.DataFrame(rows)

    def _unit(self, x: Points) -> Array:
        """The points in the unit cube. Warns the user of those that lie outside existing runs."""
        box = self._record.box
        unit = box.to_unit(cells.points(box, x) if self.method == "runs" else x)
        if self.method == "runs" and (is_outside := self._extent.is_outside(unit)).any():
            warnings.warn(
                f"{is_outside.sum():,} of {len(unit):,} points lie outside the runs: none is near "
                f"{self._extent.gap(unit[is_outside][0])}. The fit is a guess there, and its "
                "interval may be too narrow.",
                UserWarning,
                stacklevel=3,
            )
        return unit

    @functools.cached_property
    def _extent(self) -> Extent:
        return Extent(self._record.box, self._only.sample.points)

    def variance(self, x: Points) -> Array:
        """The variance of the simulator's output.

        Parameters
        ----------
        x : array_like, mapping or DataFrame
            Points of shape (n, d), or (n,) when d = 1, or columns under the inputs' names.

        Returns
        -------
        ndarray of shape (n,)
            Never negative, and from the default method never 0 if any output varied.

        Raises
        ------
        ValueError
            If a point lies outside the bounds, or x has another shape.

        Warns
        -----
        UserWarning
            If the fit is from `fit_runs`, and no run is near a point.
        """
        return self._only.metamodel.variance(self._unit(x))

    def std(self, x: Points) -> Array:
        """The standard deviation. Parameters, result and errors are those of `variance`."""
        return np.sqrt(self._only.metamodel.variance(self._unit(x)))

    def mean(self, x: Points) -> Array:
        """The mean, from the same outputs. The run's target does not apply to it.

        Parameters, result and errors are those of `variance`.
        """
        return self._only.metamodel.mean(self._unit(x))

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
        return self._only.metamodel.interval(self._unit(x), confidence_level(level))

    def mean_interval(self, x: Points, level: float = 0.95) -> tuple[Array, Array]:
        """Pointwise confidence limits for the mean.

        Parameters, result and errors are those of `interval`. A fit from `method="paper"`, or one
        that was saved in format 1 or 2, has none and raises a ValueError.
        """
        metamodel = self._process_metamodel("interval for the mean")
        return metamodel.mean_interval(self._unit(x), confidence_level(level))

    def quantile(self, x: Points, level: ArrayLike) -> Array:
        """The value that one new output stays at or below, with a given chance.

        It assumes no normality, and allows for the fit's own error.

        Parameters
        ----------
        x : array_like, mapping or DataFrame
            Points, as for `variance`.
        level : float or list of float
            The chance, or k of them, between 0 and 1.

        Returns
        -------
        ndarray of shape (n,), or (n, k) for a list
            They never cross, and are never negative if no output was.

        Raises
        ------
        ValueError
            As for `variance`. Or if the fit is from `method="paper"`, or was saved by a release
            without quantiles.

        Warns
        -----
        UserWarning
            If the runs are too few to show so extreme a quantile, or if those nearest to a point
            contradict it, or as for `probability`.

        Examples
        --------
        >>> from mlmc_core import Model, estimate_variance
        >>> model = Model(lambda x, rng: rng.uniform(0, x[0]), bounds={"width": (10, 30)})
        >>> estimate_variance(model, budget=4000, rng=1).quantile([20], [0.05, 0.95]).round()
        array([[ 1., 19.]])
        """
        levels = probabilities("level", level)
        metamodel, unit = self._with_quantiles("quantiles"), self._unit(x)
        quantiles, resolution = metamodel.quantile(unit, levels.ravel())
        is_upper = levels.reshape(-1, 1) >= 0.5  # each quantile is checked by its smaller tail
        tails = np.where(is_upper, quantiles.T, -np.inf), np.where(is_upper, np.inf, quantiles.T)
        self._warn_if_contradicted(metamodel, unit, *tails)
        tail, coarsest = np.minimum(levels, 1 - levels).min(), resolution.max(initial=0)
        if tail < coarsest:
            warnings.warn(
                f"A tail of {tail:.2g} is beyond what the runs can show, which is about "
                f"{coarsest:.1g}. The true quantile may lie much further out. It would take "
                f"{coarsest / tail:,.1f} times the runs, or more.",
                UserWarning,
                stacklevel=2,
            )
        return quantiles if levels.ndim else quantiles[:, 0]

    def probability(
        self, x: Points, *, above: ArrayLike | None = None, below: ArrayLike | None = None
    ) -> Array:
        """The chance that one new output is above a limit, below one, or between two.

        Parameters
        ----------
        x : array_like, mapping or DataFrame
            Points, as for `variance`.
        above, below : float or array_like of shape (n,), optional
            The limits, which do not count themselves. Give one or both.

        Returns
        -------
        ndarray of shape (n,)
            A tail beyond all the runs gets about one run's share. The truth may be less.

        Raises
        ------
        ValueError
            As for `quantile`. Or if no limit is given, or `above` is not the smaller of two.

        Warns
        -----
        UserWarning
            If the runs nearest to a point contradict its chance. The warning has their count.
            Or if a point lies between existing runs' settings, which cannot predict the mean.
        """
        metamodel, unit = self._with_quantiles("probabilities"), self._unit(x)
        low, high = _limits(above, below, len(unit))
        self._warn_if_contradicted(metamodel, unit, low[None], high[None])
        return metamodel.probability(unit, low, high)

    def _warn_if_contradicted(
        self, metamodel: ProcessMetamodel, unit: Array, above: Array, below: Array
    ) -> None:
        if found := nearest.contradiction(metamodel, unit, above, below):
            message = printout.contradiction(found, self._record.box, unit[found.point])
            warnings.warn(message, UserWarning, stacklevel=3)
        elif self.method == "runs" and (guessed := nearest.is_guessed(metamodel, unit).sum()):
            warnings.warn(
                f"{guessed:,} of {len(unit):,} points lie between settings, where the mean cannot "
                "be predicted: the fit misses settings that are left out of it by far. A chance or "
                "a quantile there may be quite wrong. Add settings near those points.",
                UserWarning,
                stacklevel=3,
            )

    def _process_metamodel(self, wanted: str) -> ProcessMetamodel:
        if not isinstance(metamodel := self._only.metamodel, ProcessMetamodel):
            raise self._lacks(wanted)
        return metamodel

    def _with_quantiles(self, wanted: str) -> ProcessMetamodel:
        if not (metamodel := self._process_metamodel(wanted)).has_quantiles:
            raise self._lacks(wanted)
        return metamodel

    def _lacks(self, wanted: str) -> ValueError:
        origin = "method='paper'" if self.method == "paper" else "an earlier release"
        return ValueError(
            f"this fit has no {wanted}, as it is from {origin}. Give the same runs to fit_runs "
            "for a fit that has; load_runs(cache) reads those of a cache."
        )

    def plot(
        self,
        level: float = 0.95,
        *,
        mean: bool = False,
        inputs: Sequence[str] | None = None,
        at: Mapping[str, Any] | None = None,
        scale: Literal["variance", "std"] = "variance",
    ) -> "Figure":
        """A curve with its band for one input, maps or curves for two, and slices for more.

        The outputs of an array are drawn along its index.

        Parameters
        ----------
        level : float
            The confidence level of the bands.
        mean : bool
            Show the mean too.
        inputs : list of str, optional
            The inputs to vary. By default, those that matter and are not in `at`.
        at : mapping, optional
            The values at which to hold inputs. By default, their centres.
        scale : {"variance", "std"}
            Whether to show the variance, or the standard deviation.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .fit_plots import plot_fit

        return plot_fit(
            self._record, View.checked(self._record.box, level, mean, inputs, at, scale)
        )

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
        return printout.text(self._record)


def _limits(above: Any, below: Any, count: int) -> tuple[Array, Array]:
    """Both limits for each point. One that is not given is infinite."""
    if above is None and below is None:
        raise ValueError("give above, below or both")
    try:
        low, high = (
            np.broadcast_to(np.asarray(default if given is None else given, dtype=float), count)
            for given, default in ((above, -np.inf), (below, np.inf))
        )
    except (TypeError, ValueError):
        raise ValueError("above and below must each be a number, or one for each point") from None
    if not (low < high).all():
        raise ValueError(f"the limits must be numbers with above < below; got {above} and {below}")
    return low, high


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
