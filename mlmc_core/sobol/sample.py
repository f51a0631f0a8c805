"""Inputs with their outputs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import Array


@dataclass(frozen=True)
class Sample:
    x: Array
    outputs: Array
    """(rows, outputs), with NaN in the row of a call that failed."""
    weights: Array
    """1 for a row that was drawn from the inputs' distributions."""
    clusters: Any
    """Rows of different clusters are independent."""

    @classmethod
    def drawn(cls, x: Array, outputs: Array) -> "Sample":
        return cls(x, outputs, np.ones(len(x)), np.arange(len(x)))

    @classmethod
    def joined(cls, samples: Sequence["Sample"]) -> "Sample":
        """Without the failures."""
        starts = np.cumsum([0, *(len(each.x) for each in samples)])
        parts = [
            (s.x, s.outputs, s.weights, s.clusters + k)
            for s, k in zip(samples, starts, strict=False)
        ]
        x, outputs, weights, clusters = map(np.concatenate, zip(*parts, strict=True))
        kept = ~np.isnan(outputs[:, 0])
        clusters = np.unique(clusters[kept], return_inverse=True)[1]
        return cls(x[kept], outputs[kept], weights[kept] / weights[kept].mean(), clusters)
