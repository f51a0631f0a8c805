"""The entry point for Sobol' indices."""

import contextlib
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, Literal

import numpy as np

from .checks import Array, Seed, one_of, whole_number
from .errors import ConvergenceWarning, HeavyTailWarning
from .models.model import Model, simulator_of
from .models.outputs import Policy
from .multilevel import tails
from .results import diagnosis
from .results.indices import SobolResult
from .sampling import repeats
from .sampling.runner import Runner
from .sobol import procedure, version1
from .sobol.marginals import Marginal
from .sobol.sampled import Sampled

# Intervals are in doubt if over this share of the variance is unfitted, and rests on so few calls.
DOUBTFUL_RESIDUAL, FEWEST_TELLING_CALLS = 0.02, 30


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

    Parameters
    ----------
    f : callable or Model
        Maps points (n, d) to outputs (n,), or to a mapping of names to those. Columns are in the
        order of `inputs`, with a label's position. A Model's own noise counts in the variance but
        in no index, and its bounds give only its inputs' names and kinds.
    inputs : mapping
        Each input's name and SciPy distribution, continuous or discrete, or a `Real`, `Integer`
        or `Categorical` for an even one. Inputs are independent, and at most 100.
    budget : int
        The most evaluations of f to use.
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
        If the sample cannot support the intervals, as with a rare event.

    References
    ----------
    .. [1] J. Zhang and X. Chen, "Multilevel Monte Carlo Metamodeling for Variance Function
       Estimation", arXiv:2503.19294, 2025, equation (6.2).

    Examples
    --------
    >>> from scipy.stats import norm
    >>> inputs = {"a": norm(0, 1), "b": norm(0, 2)}
    >>> sobol_indices(lambda x: x.sum(axis=1), inputs, budget=200, rng=1).first_order.round(2)
    array([0.2, 0.8])
    """
    sampled = _sampled(f, inputs)
    members = _members(groups, list(inputs))
    budget = whole_number("budget", budget, procedure.smallest_run(len(inputs)))
    one_of("noise", noise, "sobol", "random")
    policy, folder = (
        Policy.checked(retries, on_failure),
        None if cache is None else Path(cache).expanduser(),
    )
    earlier, rng = version1.read(folder, sampled, rng, mended) if folder else ([], rng)
    if sum(len(each.x) for each in earlier) > budget:
        earlier = []
    file = folder / "sample.sqlite" if folder else None
    with contextlib.closing(
        Runner(sampled, rng, executor, file, progress, policy, mended)
    ) as runner:
        runner.check_repeats(budget * sampled.is_random)
        run = procedure.Run(runner, list(members.values()), noise == "sobol", earlier)
        run.finish(budget, reserve=repeats.MOST_CALLS * sampled.is_random)
    notes = _findings(run, runner)
    for note, category in notes.items():
        if category:
            warnings.warn(note, category, stacklevel=2)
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


def _sampled(f: Any, inputs: Any) -> Sampled:
    if not (callable(f) or isinstance(f, Model)):
        raise ValueError(f"f must be a function or a Model, got {f!r}")
    if not isinstance(inputs, Mapping) or not 0 < len(inputs) <= procedure.MAX_INPUTS:
        found = len(inputs) if isinstance(inputs, Mapping) else type(inputs).__name__
        raise ValueError(
            f"inputs must map each input's name to a distribution, for 1 to {procedure.MAX_INPUTS} "
            f"independent inputs; got {found}"
        )
    marginals = [Marginal(name, given) for name, given in inputs.items()]
    if not isinstance(f, Model):
        return Sampled(f, marginals)
    if list(f.bounds) != list(inputs):
        raise ValueError(f"inputs must be the model's, in its order: {', '.join(f.bounds)}")
    for marginal, each in zip(marginals, simulator_of(f).box.inputs, strict=True):
        slip = each.low + each.high * np.array([0, 0.25, 1])
        if each.low and np.allclose(marginal.quantile(np.array([0, 0.25, 1])), slip):
            message = (
                f"inputs[{marginal.name!r}] reaches {slip[-1]:g}, beyond the model's {each}. "
                f"SciPy's uniform takes loc and scale, not two ends: write uniform({each.low:g}, "
                f"{each.high - each.low:g})."
            )
            warnings.warn(message, UserWarning, stacklevel=3)
    return Sampled(simulator_of(f), marginals)


def _members(groups: Any, names: list[str]) -> dict[str, list[int]]:
    """The columns of each group's inputs."""
    if groups is None:
        return {name: [index] for index, name in enumerate(names)}
    if not isinstance(groups, Mapping) or not groups:
        raise ValueError(f"groups must map each group's name to its inputs' names, got {groups!r}")
    members, seen = {}, set[str]()
    for group, given in groups.items():
        if not (listed := [given] if isinstance(given, str) else list(given)):
            raise ValueError(f"groups[{group!r}] must name at least one input")
        for name in listed:
            if name not in names or name in seen:
                problem = "is named twice" if name in seen else "is not among the inputs"
                raise ValueError(f"groups[{group!r}] has {name!r}, which {problem}")
            seen.add(name)
        members[str(group)] = sorted(map(names.index, listed))
    return members


def _findings(run: procedure.Run, runner: Runner) -> dict[str, type[Warning] | None]:
    """Each note, and the kind of warning that it deserves."""
    notes: dict[str, type[Warning] | None] = dict.fromkeys(runner.warnings, UserWarning)
    if runner.failures:
        note, is_serious = diagnosis.sample_failures(run.names, *run.outcomes())
        notes[note] = UserWarning if is_serious else None
    for output, (name, each) in enumerate(zip(runner.names or [""], run.indices, strict=True)):
        what = f"Output {name}" if name else "The output"
        if np.isnan(each.values).any():
            notes[f"{what} is constant, so its Sobol' indices are undefined."] = UserWarning
        elif each.residual + np.nan_to_num(each.noise) > DOUBTFUL_RESIDUAL:
            if each.support < FEWEST_TELLING_CALLS:
                text = (
                    f"{what} varies mostly in a few calls, as with a rare event or a long tail. "
                    "The sample cannot support the intervals. A larger budget may help."
                )
                notes[text] = ConvergenceWarning
            if tails.heavy_tail_index(run.sample.outputs[:, output, None]) is not None:
                text = f"{what} has heavy tails. With no fourth moment, intervals are too narrow."
                notes[text] = HeavyTailWarning
    return notes
