"""The check that a simulator repeats: the same point and seed must give the same outputs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mlmc_core.arrays import Array

# They run alone, and so keep every other worker waiting. A difference brings one more.
REPEATS = 2
MOST_CALLS = REPEATS + 1
ROUNDING = 1e-6  # of an output's spread: a sum in another order, or in single precision
UNREPEATABLE = (
    "The same point and seed gave two outputs: {}. The simulator may draw from global random "
    "state and not from its seed, or read the clock, or share files between calls. If those draws "
    "are independent the fit is valid, but it costs more and cannot be repeated."
)
PARALLEL = (
    "Calls that ran in parallel gave other outputs than the same calls alone: {}. They probably "
    "share files, or global random state between threads. Give each call its own files (see "
    "templates and output in Model.command), or use processes, or no executor. Those outputs are "
    "not kept in the cache."
)


@dataclass(frozen=True)
class Verdict:
    calls: int
    problem: str | None = None
    covers_parallel: bool = False
    """Whether the calls that were repeated had run on an executor."""
    blames_parallel: bool = False
    """Whether only those differ."""


def check(
    table: Array, again: Callable[[int], Any], place: Callable[[int], Any], in_parallel: bool
) -> Verdict:
    """`table` is (replications, points, outputs). `again` repeats an entry; `place` names it."""
    values = table.reshape(-1, table.shape[2])
    spread = np.ptp(values[~np.isnan(values[:, 0])], axis=0)

    def differ(first: Array, second: Array) -> bool:
        """A repeat that fails says nothing."""
        return bool((np.abs(first - second) > ROUNDING * spread + 1e-12 * np.abs(first)).any())

    suspects = _suspects(table)[:REPEATS]
    for count, entry in enumerate(suspects, 1):
        if differ(alone := again(entry), values[entry]):
            found = f"{values[entry].squeeze()} and {alone.squeeze()} at {place(entry)}"
            is_steady = not differ(again(entry), alone)
            return Verdict(count + 1, found, in_parallel, in_parallel and is_steady)
    return Verdict(len(suspects), None, in_parallel)


def _suspects(table: Array) -> list[int]:
    """A call that read another's file has that call's output, or one far from its neighbours'."""
    first = table[:, :, 0]
    values = first.ravel()
    centred = first - np.ma.median(np.ma.masked_invalid(first), axis=0).filled(0)
    usable = np.flatnonzero(~np.isnan(values))
    _, inverse, counts = np.unique(values[usable], return_inverse=True, return_counts=True)
    # Where many outputs are equal, being equal means nothing.
    is_twin = (counts[inverse] > 1) & (len(counts) > len(usable) / 2)
    if is_twin.any():  # in the order of their values, so that both of a pair are tried
        return usable[is_twin][np.argsort(inverse[is_twin], kind="stable")].tolist()
    # If most calls went wrong, it is the typical one that did.
    ranked = usable[np.argsort(np.abs(centred.ravel()[usable]), kind="stable")]
    return np.roll(ranked, 1).tolist()
