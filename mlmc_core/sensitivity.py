"""The entry point for Sobol' indices, and its result."""

import contextlib
import itertools
import os
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, Literal

import numpy as np

from .checks import Array, Seed, one_of, whole_number
from .errors import ConvergenceWarning, HeavyTailWarning
from .models.model import Model, simulator_of
from .multilevel import tails
from .multilevel.goal import Goal
from .results.indices import SobolResult
from .sampling.noise import RandomNoise, SobolNoise
from .sampling.runner import Runner
from .sobol import procedure as adaptive
from .sobol.conditional import Conditional, Marginal
from .sobol.indices import IndexCurves, VarianceSplit, combine
from .sobol.scouting import smallest_run
from .streams import child_seed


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
    f : callable or Model
        Maps points (n, d) to outputs (n,), with columns in the order of `inputs`. A Model's own
        noise counts as unexplained variance, and its bounds only name its inputs.
    inputs : mapping
        Each input's name and continuous SciPy distribution. Inputs are independent.
    budget : int
        The most evaluations of f to use, over all inputs and pilot runs.
    cache : path-like, optional
        A folder, which gets one cache file for each input.
    rng, noise, executor, progress
        As for `estimate_variance`.

    Returns
    -------
    SobolResult

    Raises
    ------
    ValueError, SimulationError, CacheError
        As for `estimate_variance`.

    References
    ----------
    .. [1] J. Zhang and X. Chen, "Multilevel Monte Carlo Metamodeling for Variance Function
       Estimation", arXiv:2503.19294, 2025, section 6.2.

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
        simulator = Conditional(simulator_of(f) if isinstance(f, Model) else f, marginals, index)
        share = (budget - cost) // (len(inputs) - index)
        goal = Goal.checked(None, None, share, share, adaptive.MAX_POINTS)
        file = None if cache is None else Path(cache, f"input{index + 1}.sqlite")
        with contextlib.closing(Runner(simulator, rng, executor, file, progress)) as runner:
            rng = seed = runner.seed
            own_seed = child_seed(seed, index)
            outcome = adaptive.run(runner, goal, source, own_seed, IndexCurves(marginal))
        splits.append(VarianceSplit.of(outcome, marginal))
        cost += runner.cost
        if not notes and (notes := tails.notes(outcome.levels, 0)):
            warnings.warn(notes[0], HeavyTailWarning, stacklevel=2)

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
