"""The entry points for Sobol' indices."""

import contextlib
import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from mlmc_core.arrays import Array
from mlmc_core.checks import one_of, whole_number

from .checks import Seed
from .legacy import index_caches
from .models.model import Model
from .models.outputs import Policy
from .results import index_notes
from .results.indices import SobolResult
from .runs import rows
from .sampling.runner import Runner
from .sobol import arguments, draws, given, procedure

if TYPE_CHECKING:
    from pandas import DataFrame


def sobol_indices(
    f: Callable[[Array], Any] | Model,
    inputs: Mapping[str, Any],
    *,
    budget: float,
    groups: Mapping[str, Sequence[str]] | None = None,
    rng: Seed = None,
    noise: Literal["sobol", "random"] = "sobol",
    executor: Executor | None = None,
    cache: str | os.PathLike[str] | None = None,
    retries: int = 0,
    on_failure: Literal["raise", "skip"] = "raise",
    mended: bool = False,
    progress: bool = True,
) -> SobolResult:
    """Estimate the shares of f's variance that each input explains, alone and with others.

    The indices are those of a sparse polynomial chaos expansion [1]_ [2]_ of one sample.

    Parameters
    ----------
    f : callable or Model
        Maps points (n, d) to outputs (n,). For several outputs it returns a mapping of names to
        those, an array (n, k) or a DataFrame. Columns are in the order of `inputs`, with a label's
        position. A Model's own noise counts in the variance but in no index, and its bounds give
        only its inputs' names and kinds. A function that does not repeat is treated as a Model.
    inputs : mapping
        Each input's name and SciPy distribution, continuous or discrete, or a `Real`, `Integer`
        or `Categorical` for an even one. Inputs are independent, and at most 100.
    budget : int
        The most evaluations of f to use. A run uses at most 500,000, and at most 10 million
        divided by the number of inputs, or of outputs.
    groups : mapping, optional
        Each group's name and its inputs' names. The indices are then those of the groups.
    noise : {"sobol", "random"}
        Whether the sample is scrambled Sobol' points, or independent ones.
    cache : path-like, optional
        A folder that keeps every output.
    rng, executor, retries, on_failure, mended, progress
        As for `estimate_variance`.

    Returns
    -------
    SobolResult

    Raises
    ------
    ValueError, SimulationError, CacheError
        As for `estimate_variance`.

    Warns
    -----
    ConvergenceWarning
        If the sample cannot support the intervals, as with a rare event, or if the fit misses
        much of the variance.
    UserWarning
        If f does not repeat, or the budget is more than a run can use.

    References
    ----------
    .. [1] B. Sudret, "Global sensitivity analysis using polynomial chaos expansions", Reliability
       Engineering & System Safety 93, 2008.
    .. [2] G. Blatman and B. Sudret, "Efficient computation of global sensitivity indices using
       sparse polynomial chaos expansions", Reliability Engineering & System Safety 95, 2010.

    Examples
    --------
    >>> from scipy.stats import norm
    >>> inputs = {"a": norm(0, 1), "b": norm(0, 2)}
    >>> sobol_indices(lambda x: x.sum(axis=1), inputs, budget=200, rng=1).first_order.round(2)
    array([0.2, 0.8])
    """
    sampled = arguments.sampled(f, inputs)
    members = arguments.members(groups, list(inputs))
    budget = whole_number("budget", budget, procedure.smallest_run(len(inputs)))
    one_of("noise", noise, "sobol", "random")
    policy = Policy.checked(retries, on_failure)
    folder = None if cache is None else Path(cache).expanduser()
    earlier, rng = index_caches.read(folder, sampled, rng, mended, budget) if folder else ([], rng)
    file = folder / "sample.sqlite" if folder else None
    if file:
        draws.require_same_draws(file, sampled)
    runner = Runner(sampled, rng, executor, file, progress, policy, mended)
    with contextlib.closing(runner):
        run = procedure.Run(runner, list(members.values()), noise == "sobol", earlier)
        run.finish(budget)
    notes = index_notes.of_run(run, runner, budget)
    notes |= index_notes.of_outputs(runner.names, run.indices, list(run.sample.outputs.T))
    index_notes.warn(notes)
    failures = [(each.point, each.seed, each.message) for each in runner.failures]
    return SobolResult(
        tuple(members),
        run.cost,
        runner.seed,
        tuple(notes),
        runner.names,
        tuple(run.indices),
        failures,
    )


def sobol_from_runs(
    runs: "DataFrame | str | os.PathLike[str]",
    inputs: Sequence[str] | Mapping[str, Any],
    output: str | Sequence[str],
    *,
    groups: Mapping[str, Sequence[str]] | None = None,
    seed: str | None = None,
    sheet: str | None = None,
) -> SobolResult:
    """Estimate Sobol' indices from runs that exist, with or without replications.

    Parameters
    ----------
    runs : DataFrame or path-like
        One row a run, in any order. It is read as by `fit_runs`.
    inputs : list of str, or mapping
        The inputs' columns, each of which then has its own values as its distribution. Or the
        distributions that the runs were drawn from, as for `sobol_indices`.
    output : str or list of str
        The outputs' columns.
    groups : mapping, optional
        As for `sobol_indices`.
    seed, sheet : str, optional
        As for `fit_runs`.

    Returns
    -------
    SobolResult
        What the inputs do not explain is its `noise_share`. Without replications that may be
        misfit, so the total-order intervals allow for its belonging to any input.

    Raises
    ------
    ValueError, OSError
        As for `fit_runs`, or if there are fewer than 20 different points.

    Warns
    -----
    UserWarning
        If the columns are not independent, do not follow the given distributions, or have too few
        levels to stand for them.
    ConvergenceWarning
        If the runs cannot support the intervals, or the fit misses much of the variance.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> a, b = np.random.default_rng(1).uniform(size=(2, 1000))
    >>> runs = pd.DataFrame({"a": a, "b": b, "y": a + 2 * b})
    >>> sobol_from_runs(runs, ["a", "b"], "y").first_order.round(1)
    array([0.2, 0.8])
    """
    names, outputs = arguments.columns("inputs", inputs), arguments.columns("output", output)
    marginals = arguments.marginals(inputs) if isinstance(inputs, Mapping) else None
    arguments.require_few_inputs(len(names))
    members = arguments.members(groups, names)
    table = rows.read(
        runs, arguments.bounds(marginals) if marginals else names, outputs, seed, sheet
    )

    notes: index_notes.Notes = dict.fromkeys(table.notes)
    notes |= dict.fromkeys(table.warnings, UserWarning)
    estimator = given.Estimator(marginals, list(members.values()), len(outputs))
    indices, columns, points = [], [], np.empty(0)
    for name, y in zip(outputs, table.outputs.T, strict=True):
        is_known = ~np.isnan(y)
        given.require_enough(name, "rows", int(is_known.sum()))
        own = given.Runs.of(table.coordinates[is_known], y[is_known], table.seeds[is_known])
        given.require_enough(name, "different points", len(own.units))
        indices.append(estimator.estimate(own))
        columns.append(own.y)
        if not is_known.all():
            notes[f"{(~is_known).sum():,} more rows were left out, for a missing {name}."] = None
        if not np.array_equal(points, own.points):
            notes |= index_notes.of_design(names, marginals, own)
            points = own.points
    notes |= index_notes.of_outputs(outputs, indices, columns)
    index_notes.warn(notes)
    return SobolResult(
        tuple(members), len(table.outputs), None, tuple(notes), tuple(outputs), tuple(indices), []
    )
