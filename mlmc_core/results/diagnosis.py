"""What a run has to say about the simulator itself: its repeats, its seed and its failures."""

import warnings
from collections.abc import Sequence

import numpy as np
from scipy import stats

from ..checks import Array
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


def notes(runner: Runner, levels: Sequence[Level]) -> list[str]:
    """Warns, at the entry point's caller, of those that need a warning."""
    serious, plain = list(runner.warnings), list[str]()
    if not any(tally.variance().any() for level in levels for tally in level.tallies):
        serious.append(SEEDLESS)
    if runner.failures:
        note, is_serious = failure_note(runner.simulator.box, levels)
        (serious if is_serious else plain).append(note)
    for note in serious:
        warnings.warn(note, UserWarning, stacklevel=3)
    return serious + plain


def failure_note(box: Box, levels: Sequence[Level]) -> tuple[str, bool]:
    """And whether the failures are many, or clustered."""
    points = np.vstack([level.points for level in levels])
    calls = np.concatenate([np.full(level.size, level.replications) for level in levels])
    failed = calls - np.concatenate([level.tallies[0].counts() for level in levels])
    # One bad seed fails at many points of its level, and is then still one piece of evidence.
    events = sum(
        len({row for row, _ in level.failures}) if level.shares_noise else len(level.failures)
        for level in levels
    )
    share, cluster = failed.sum() / calls.sum(), _cluster(box, points, calls, failed, events)
    note = (
        f"{failed.sum():,.0f} of {calls.sum():,} calls failed ({share:.1%}), "
        f"{cluster or 'with no clear cluster'}. They were left out, so the result is "
        "conditional on success. `failures` lists them."
    )
    return note, bool(cluster) or share > MANY_FAILURES


def _cluster(box: Box, points: Array, calls: Array, failed: Array, events: int) -> str | None:
    """The part of one input's range in which failures are most clearly too frequent."""
    tests = []
    for name, each, unit in zip(box.names, box.inputs, points.T, strict=True):
        count = each.count if 0 < each.count <= 3 * PARTS else PARTS
        parts = np.minimum((unit * count).astype(int), count - 1)
        for part in np.unique(parts[failed > 0]):
            inside = parts == part
            portion, expected = (
                failed[inside].sum() / failed.sum(),
                calls[inside].sum() / calls.sum(),
            )
            ends = each.from_unit(np.array([part + 1e-9, part + 1 - 1e-9]) / count).tolist()
            where = (
                f"is {each.value(ends[0])}"
                if ends[0] == ends[1]
                else "is {:.3g} to {:.3g}".format(*ends)
            )
            rate = failed[inside].sum() / calls[inside].sum()
            text = f"{portion:.0%} of them where {name} {where}, where {rate:.1%} of the calls fail"
            tests.append((stats.binom.sf(round(portion * events) - 1, events, expected), text))
    chance, text = min(tests)
    return text if chance * len(tests) < FALSE_ALARM else None
