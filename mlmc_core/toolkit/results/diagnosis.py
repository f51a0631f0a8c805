"""What a run has to say about the simulator itself: its repeats, its seed and its failures."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from mlmc_core.arrays import Array

from ..models.box import Box
from ..multilevel.level import Level
from ..sampling.runner import Runner

MANY_FAILURES = 0.05
# Chance alone must give such a cluster less often than this, in any part of any input's range.
FALSE_ALARM, PARTS = 0.001, 4
SEEDLESS = (
    "The seed has no effect: every replication gave the same output. If the simulator is meant to "
    "be random, it may set a fixed seed of its own, or not use the one that it is given."
)


def notes(runner: Runner, levels: Sequence[Level], stopped_early: bool) -> list[str]:
    """The run's notes. The serious ones are also warnings, at the entry point's caller."""
    serious, plain = list(runner.warnings), list[str]()
    has_varied = any(tally.variance().any() for level in levels for tally in level.tallies)
    if not (has_varied or stopped_early):
        serious.append(SEEDLESS)
    if runner.failures:
        note, is_serious = failure_note(runner.simulator.box, levels)
        (serious if is_serious else plain).append(note)
    for note in serious:
        warnings.warn(note, UserWarning, stacklevel=3)
    return serious + plain


def failure_note(box: Box, levels: Sequence[Level]) -> tuple[str, bool]:
    """A note on the failures, and whether they are many or clustered."""
    points = np.vstack([level.points for level in levels])
    calls = np.concatenate([np.full(level.size, level.replications) for level in levels])
    failed = calls - np.concatenate([level.tallies[0].counts() for level in levels])
    # One bad seed fails at many points of its level, and is then still one piece of evidence.
    events = sum(
        len({row for row, _ in level.failures}) if level.shares_noise else len(level.failures)
        for level in levels
    )
    regions = []
    for name, each, unit in zip(box.names, box.inputs, points.T, strict=True):
        count = each.count if 0 < each.count <= 3 * PARTS else PARTS
        parts = np.minimum((unit * count).astype(int), count - 1)
        for part in range(count):
            low, high = each.from_unit(np.array([part + 1e-9, part + 1 - 1e-9]) / count).tolist()
            values = each.value(low) if low == high else f"{low:.3g} to {high:.3g}"
            regions.append((f"{name} is {values}", parts == part))
    consequence = "They were left out, so the result is conditional on success."
    return _note(regions, calls, failed, events, consequence)


def sample_failures(
    names: Sequence[str], x: Array, ranks: Array, failed: Array
) -> tuple[str, bool]:
    """A note on the failures in the sample behind Sobol' indices, and whether it is serious."""
    regions = []
    for name, values, parts in zip(names, x.T, (PARTS * ranks.T).astype(int), strict=True):
        for inside in (parts == part for part in np.unique(parts)):
            regions.append(
                (f"{name} is {values[inside].min():.3g} to {values[inside].max():.3g}", inside)
            )
    consequence = (
        "The indices are still for the whole of the inputs' distributions: where calls failed, "
        "the fit to the others stands in for them."
    )
    return _note(regions, np.ones(len(x)), failed, int(failed.sum()), consequence)


def _note(
    regions: Sequence[tuple[str, Any]], calls: Array, failed: Array, events: int, consequence: str
) -> tuple[str, bool]:
    """The note names the region in which failures are most clearly too frequent, if any."""
    tests = [(1.0, "")]
    for where, inside in regions:
        if failed[inside].any():
            portion, rate = (
                failed[inside].sum() / failed.sum(),
                failed[inside].sum() / calls[inside].sum(),
            )
            chance = stats.binom.sf(
                round(portion * events) - 1, events, calls[inside].sum() / calls.sum()
            )
            tests.append(
                (chance, f"{portion:.0%} of them where {where}, where {rate:.1%} of the calls fail")
            )
    (chance, cluster), share = min(tests), failed.sum() / calls.sum()
    is_clustered = chance * len(regions) < FALSE_ALARM
    note = (
        f"{failed.sum():,.0f} of {calls.sum():,.0f} calls failed ({share:.1%}), "
        f"{cluster if is_clustered else 'with no clear cluster'}. {consequence} "
        "`failures` lists them."
    )
    return note, bool(is_clustered or share > MANY_FAILURES)
