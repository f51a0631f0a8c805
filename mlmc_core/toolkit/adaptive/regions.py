"""The settings and regions by which a fit is checked: "The check" in docs/method.md."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mlmc_core.arrays import Array

from ..models.box import Box
from ..models.inputs import Categorical

OWN_ROW = 30  # the runs with which a setting is checked by itself
HALVINGS = 3  # so that there are at most eight regions


def groups(points: Array, runs: Any, relevances: Array) -> list[tuple[Any, list[int]]]:
    """Each group's rows of `points`, and the inputs that describe it. A point has `runs` runs."""
    everything = list(range(points.shape[1]))
    found = [(np.array([index]), everything) for index in np.flatnonzero(runs >= OWN_ROW)]
    if len(rest := np.flatnonzero((runs > 0) & (runs < OWN_ROW))):
        found += _regions(rest, points * relevances, runs, cut=[])
    return found


def _regions(
    members: Any, spots: Array, runs: Any, cut: list[int]
) -> Iterator[tuple[Any, list[int]]]:
    """Each with the inputs along which it was cut: those that can change the fit most in it."""
    along = int(spots[members].std(axis=0).argmax())
    values = spots[members, along]
    is_low = values <= np.median(values)
    is_low = values < values.max() if is_low.all() else is_low
    halves = members[is_low], members[~is_low]
    if len(cut) == HALVINGS or min(runs[half].sum() for half in halves) < OWN_ROW:
        yield members, sorted(set(cut))
    else:
        for half in halves:
            yield from _regions(half, spots, runs, [*cut, along])


def where(box: Box, points: Array, named: Sequence[int]) -> str:
    parts = []
    for index in named:
        each = box.inputs[index]
        values = [each.value(value) for value in np.unique(each.from_unit(points[:, index]))]
        if isinstance(each, Categorical):
            text = " or ".join(map(str, values))
        else:
            text = " to ".join(dict.fromkeys(f"{end:.4g}" for end in (values[0], values[-1])))
        parts.append(f"{box.names[index]} = {text}")
    return ", ".join(parts) or "settings with few runs"
