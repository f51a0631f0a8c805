"""What a method found, set beside the true indices."""

from dataclasses import dataclass
from typing import Any, Final

import numpy as np

from mlmc_core.arrays import Array

ORDERS: Final = ("first", "total")


@dataclass(frozen=True)
class Found:
    cost: int
    indices: Array
    """Its shape is (order, input). It holds NaN for an order that the method lacks."""
    intervals: Array | None = None
    """Its shape is (order, low or high, input)."""

    def covers(self, truth: Array) -> Array:
        if self.intervals is None:
            return np.full(truth.shape, np.nan)
        return np.where((self.intervals[:, 0] <= truth) & (truth <= self.intervals[:, 1]), 1.0, 0.0)


def scored(found: Found, truth: Array) -> dict[str, Any]:
    """Return a macro-replication's record, with one row for each order and input."""
    covered = found.covers(truth)
    rows = [
        {
            "cost": found.cost,
            "order": ORDERS[order],
            "input": f"x{index + 1}",
            "true_index": float(truth[order, index]),
            "estimate": float(found.indices[order, index]),
            "covered": float(covered[order, index]),
        }
        for order, index in np.ndindex(truth.shape)
    ]
    return {"rows": rows}
