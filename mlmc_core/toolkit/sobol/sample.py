"""Inputs with their outputs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mlmc_core.arrays import Array


@dataclass(frozen=True)
class Sample:
    x: Array
    outputs: Array
    """(rows, outputs), with NaN in the row of a call that failed."""
    weights: Array
    """The weight is 1 for a row that was drawn from the inputs' distributions."""
    clusters: Any
    """Rows of different clusters are independent. Only version 1 caches have larger ones than 1."""

    @property
    def cluster_size(self) -> float:
        return len(self.x) / (self.clusters.max() + 1)

    def cluster_sums(self, values: Array, rows: slice) -> Array:
        """Add up values[..., row] over each run of rows that are in one cluster."""
        starts = np.flatnonzero(np.diff(self.clusters[rows], prepend=-1))
        return values if len(starts) == values.shape[-1] else np.add.reduceat(values, starts, -1)

    @classmethod
    def drawn(cls, x: Array, outputs: Array) -> "Sample":
        return cls(x, outputs, np.ones(len(x)), np.arange(len(x)))

    @classmethod
    def joined(cls, samples: Sequence["Sample"]) -> "Sample":
        """One sample after another, without the calls that failed."""
        starts = np.cumsum([0, *(len(each.x) for each in samples)])
        parts = [
            (s.x, s.outputs, s.weights, s.clusters + k)
            for s, k in zip(samples, starts, strict=False)
        ]
        x, outputs, weights, clusters = map(np.concatenate, zip(*parts, strict=True))
        kept = ~np.isnan(outputs[:, 0])
        clusters = np.unique(clusters[kept], return_inverse=True)[1]
        return cls(x[kept], outputs[kept], weights[kept] / weights[kept].mean(), clusters)
