"""The entry point for Sobol' indices, and its result."""

import contextlib
import itertools
import os
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from . import tails
from .adaptive import procedure as adaptive
from .adaptive.conditional import Conditional, Marginal
from .adaptive.indices import IndexCurves, VarianceSplit, combine
from .adaptive.scouting import smallest_run
from .checks import Array, Seed, confidence_level, one_of, whole_number
from .errors import ConvergenceWarning
from .fit import half_width
from .goal import Goal
from .model import Model
from .noise import RandomNoise, SobolNoise, stream
from .runner import Runner

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, repr=False, eq=False)
class SobolResult:
    """First-order Sobol' indices, in the order of `inputs`. NaN if the output is constant."""

    names: tuple[str, ...]
    first_order: Array
    standard_error: Array
    """Includes an allowance for bias."""
    cost: int
    seed: int
    notes: tuple[str, ...]
    _groups: int

    def interval(self, level: float = 0.95) -> tuple[Array, Array]:
        """Confidence limits for each index, within [0, 1]."""
        squared = self.standard_error**2
        reach = half_width(
            squared, squared[None], np.array([self._groups]), confidence_level(level)
        )
        return np.clip(self.first_order - reach, 0, 1), np.clip(self.first_order + reach, 0, 1)

    def to_frame(self, level: float = 0.95) -> "DataFrame":
        import pandas as pd

        lower, upper = self.interval(level)
        columns = {"first_order": self.first_order, "standard_error": self.standard_error}
        return pd.DataFrame({"input": self.names, **columns, "lower": lower, "upper": upper})

    def plot(self, level: float = 0.95) -> "Figure":
        from .plotting import plot_indices

        return plot_indices(self, level)

    def __repr__(self) -> str:
        title = (
            f"First-order Sobol' indices with 95% intervals; cost {self.cost:,}, seed {self.seed}"
        )
        table = self.to_frame().to_string(index=False, float_format="{:.4f}".format)
        return "\n".join([title, table, *self.notes])


def sobol_indices(
    f: Callable[[Array], Any] | Model,
    inputs: Mapping[str, Any],
    *,
    budget: float,
    rng: Seed = None,
    noise: Literal["sobol", "random"] = "sobol",
    executor: Executor | None = None,
    cache: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> SobolResult:
    """Estimate the share of f's variance that each input explains by itself.

    Parameters
    ----------
    f : maps points (n, d) to outputs (n,), with columns in the order of `inputs`. Or a
        Model, whose own noise then counts as unexplained variance; its bounds only name its inputs.
    inputs : each input's name and continuous SciPy distribution. Inputs are independent.
    budget : the most evaluations of f to use, over all inputs and pilot runs.
    cache : a folder, which gets one cache file for each input.
    rng, noise, executor, progress : as for `estimate_variance`.

    Examples
    --------
    >>> from scipy.stats import norm
    >>> inputs = {"a": norm(0, 1), "b": norm(0, 2)}
    >>> sobol_indices(lambda x: x.sum(axis=1), inputs, budget=20_000, rng=1).first_order.round(2)
    array([0.2, 0.8])
    """
    if not (callable(f) or isinstance(f, Model)):
        raise ValueError(f"f must be a function or a Model, got {f!r}")
    if not isinstance(inputs, Mapping) or not inputs:
        raise ValueError(f"inputs must map each input's name to a distribution, got {inputs!r}")
    if isinstance(f, Model) and list(f.bounds) != list(inputs):
        raise ValueError(f"inputs must be the model's, in its order: {', '.join(f.bounds)}")
    marginals = [Marginal(name, distribution) for name, distribution in inputs.items()]
    budget = whole_number("budget", budget, len(inputs) * smallest_run(1))
    one_of("noise", noise, "sobol", "random")
    source = SobolNoise if noise == "sobol" else RandomNoise

    splits, cost, notes = [], 0, list[str]()
    for index, marginal in enumerate(marginals):
        simulator = Conditional(f._simulator if isinstance(f, Model) else f, marginals, index)
        share = (budget - cost) // (len(inputs) - index)
        goal = Goal.checked(None, None, share, share, adaptive.MAX_POINTS)
        file = None if cache is None else Path(cache, f"input{index + 1}.sqlite")
        with contextlib.closing(Runner(simulator, rng, executor, file, progress)) as runner:
            rng = seed = runner.seed
            own_seed = int(stream(seed, index).integers(2**63))
            outcome = adaptive.run(runner, goal, source, own_seed, IndexCurves(marginal))
        splits.append(VarianceSplit.of(outcome, marginal))
        cost += runner.cost
        notes = notes or tails.warn_if_heavy(outcome.levels, stacklevel=3)

    indices, errors, doubtful = combine(splits, source.groups)
    if np.isnan(indices).any():
        notes.append("The output is constant, so its Sobol' indices are undefined.")
        warnings.warn(notes[-1], UserWarning, stacklevel=2)
    if doubtful.any():
        notes.append(
            f"The runs for {', '.join(itertools.compress(inputs, doubtful))} missed part of the "
            "output's variance, such as a narrow peak or a rare event. Their intervals allow for "
            "that. A larger budget may find it."
        )
        warnings.warn(notes[-1], ConvergenceWarning, stacklevel=2)
    return SobolResult(tuple(inputs), indices, errors, cost, seed, tuple(notes), source.groups)
