"""The part of the domain on which existing runs bear. Elsewhere a fit can only guess."""

from typing import Any

import numpy as np

from mlmc_core.arrays import Array

from ..models.box import Box
from ..models.inputs import Categorical

NEAR = 0.3  # of an input's range: a grid of three values is near everything, one of two is not
NODES = 21


class Extent:
    """A point is outside the runs if, for one input or a pair, no run is near it.

    Pairs show a sweep of one input at a time, or correlated columns. In all inputs at once,
    nearly every point would be far from every run.
    """

    def __init__(self, box: Box, runs: Array) -> None:
        self._box, near = box, []
        for each, column in zip(box.inputs, runs.T, strict=True):
            is_label = isinstance(each, Categorical)
            count = each.count if is_label or 0 < each.count < NODES else NODES
            gaps = np.abs(column[:, None] - (np.arange(count) + 0.5) / count)
            near.append(gaps < (0.5 / count if is_label else NEAR))
        self._counts = np.array([table.shape[1] for table in near])
        nodes = np.hstack(near).astype(np.float32)
        self._run_together = nodes.T @ nodes > 0

    def is_outside(self, x: Array) -> Any:
        nodes = self._nodes(x)
        inside = [self._run_together[node[:, None], nodes].all(axis=1) for node in nodes.T]
        return ~np.all(inside, axis=0)

    def gap(self, point: Array) -> str:
        """For a point outside the runs, the values that no run comes near."""
        (nodes,) = self._nodes(point[None])
        missing = ~self._run_together[np.ix_(nodes, nodes)]
        alone = np.flatnonzero(missing.diagonal())
        values = list(self._box.named(self._box.from_unit(point)).items())
        named = [values[index] for index in (alone[:1] if len(alone) else np.argwhere(missing)[0])]
        return " and ".join(
            f"{name} = {value:.3g}" if isinstance(value, float) else f"{name} = {value}"
            for name, value in named
        )

    def _nodes(self, x: Array) -> Any:
        cells = np.minimum((x * self._counts).astype(int), self._counts - 1)
        return cells + self._counts.cumsum() - self._counts
