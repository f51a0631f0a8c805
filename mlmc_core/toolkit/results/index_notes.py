"""The notes on Sobol' indices, and which of them are warnings."""

import collections
import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from mlmc_core.arrays import Array
from mlmc_core.errors import ConvergenceWarning, HeavyTailWarning

from ..multilevel import tails
from ..sampling import repeats
from ..sampling.runner import Runner
from ..sobol import design_checks
from ..sobol.given import Runs
from ..sobol.indices import LARGE_MISFIT, Indices
from ..sobol.marginals import Marginal
from ..sobol.procedure import MAX_CALLS, MAX_VALUES, NOTABLE_RESIDUAL, Run
from . import diagnosis

Category = type[Warning] | None
Notes = dict[str, Category]
"""Each note, and the kind of warning that it deserves."""

FEWEST_TELLING_CALLS = 30  # a residual that rests on fewer cannot support the intervals
HIGH_KURTOSIS = 6  # twice the normal law's, so that a sample is not blamed just for being small
MAX_NAMED = 3  # outputs in one note

CONSTANT = "is constant, so its Sobol' indices are undefined."
FEW_CALLS = (
    "varies mostly in a few calls, as with a rare event or a long tail. The sample cannot support "
    "the intervals. More calls may help."
)
HEAVY_TAILS = "has heavy tails. With no fourth moment, intervals are too narrow."
MISFIT = (
    "has {share} of its variance in detail that the fit misses. Nothing shows whose some of that "
    "is: the estimates share it among the fitted terms, and the intervals allow for its being any "
    "input's. second_order may be too low by as much. More calls may help."
)
PAIRED_MISFIT = (
    "has {share} of its variance in detail that the fit misses. Pairs of calls measured each "
    "input's total-order part of it, and the first-order intervals allow for that much. "
    "second_order may be too low by as much."
)
UNREPLICATED = (
    "has {share} of its variance unexplained by the inputs, which is given as noise_share. There "
    "are too few replications to tell noise from misfit, so the total-order intervals allow for "
    "its being any input's, and second_order may be too low by as much."
)
RANDOM_FUNCTION = (
    "f does not repeat, so it is treated as a Model: its noise is noise_share, and is in no index. "
    "To make the run repeatable, give a Model, which draws from the rng that it is passed."
)
ONE_SEED = "All runs share one seed, so the indices are for that seed alone, and leave out noise."


def warn(notes: Notes) -> None:
    """Give the warnings among the notes, at the entry point's caller."""
    for note, category in notes.items():
        if category:
            warnings.warn(note, category, stacklevel=3)


def of_run(run: Run, runner: Runner, budget: int) -> Notes:
    """The notes on a simulator's repeats and failures, and on the budget."""
    notes: Notes = dict.fromkeys(runner.warnings, UserWarning)
    if run.difference:
        notes[repeats.UNREPEATABLE.format(run.difference)] = UserWarning
    if run.is_random_function:
        notes[RANDOM_FUNCTION] = UserWarning
    if runner.failures:
        note, is_serious = diagnosis.sample_failures(run.names, *run.outcomes())
        notes[note] = UserWarning if is_serious else None
    if budget > run.limit and run.cost >= run.limit - repeats.MOST_CALLS:
        note = (
            f"The run used {run.cost:,} calls of its budget of {budget:,}. To bound memory, the "
            f"limit is {MAX_CALLS:,} calls, and {MAX_VALUES:,} divided by the number of inputs, "
            "or of outputs."
        )
        notes[note] = UserWarning
    return notes


def of_design(names: Sequence[str], marginals: Sequence[Marginal] | None, runs: Runs) -> Notes:
    """The notes on the points and seeds of runs that existed."""
    found = [design_checks.dependence(names, runs.points)]
    if marginals:
        found.append(design_checks.mismatch(marginals, runs.units))
        found.append(design_checks.few_levels(marginals, runs.points))
    notes: Notes = dict.fromkeys(filter(None, found), UserWarning)
    if runs.shared_seeds == 1:
        notes[ONE_SEED] = None
    return notes


def of_outputs(names: Sequence[str], indices: Sequence[Indices], values: Sequence[Array]) -> Notes:
    """Each finding is one note, however many outputs it concerns."""
    findings = collections.defaultdict[tuple[str, Category], dict[str, float]](dict)
    for name, each, y in zip(names or [""], indices, values, strict=True):
        for text, category, share in _findings(each, y):
            findings[text, category][name] = share
    notes: Notes = {}
    for (text, category), shares in findings.items():
        largest = f"{max(shares.values()):.1%}"
        share_text = largest if len(shares) == 1 else f"up to {largest}"
        notes[f"{_subject(list(shares))} {text.format(share=share_text)}"] = category
    return notes


def _findings(indices: Indices, y: Array) -> Iterator[tuple[str, Category, float]]:
    """Each text that applies to an output, with its kind and the share that it speaks of."""
    if np.isnan(indices.values).any():
        yield CONSTANT, UserWarning, 0
        return
    if indices.misfit + indices.noise > NOTABLE_RESIDUAL:
        if indices.support < FEWEST_TELLING_CALLS and indices.kurtosis > HIGH_KURTOSIS:
            yield FEW_CALLS, ConvergenceWarning, 0
        if tails.heavy_tail_index(y[:, None]) is not None:
            yield HEAVY_TAILS, HeavyTailWarning, 0
    if not indices.is_noise_measured:
        yield UNREPLICATED, None, indices.noise
    if indices.is_misfit_clear and indices.misfit > NOTABLE_RESIDUAL:
        if indices.is_paired:
            yield PAIRED_MISFIT, None, indices.misfit
        else:
            category = ConvergenceWarning if indices.misfit > LARGE_MISFIT else None
            yield MISFIT, category, indices.misfit


def _subject(names: Sequence[str]) -> str:
    if len(names) == 1:
        return f"Output {names[0]}" if names[0] else "The output"
    more = f" and {len(names) - MAX_NAMED} more" if len(names) > MAX_NAMED else ""
    return f"Each of the outputs {', '.join(names[:MAX_NAMED])}{more}"
