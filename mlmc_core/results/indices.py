"""The result of `sobol_indices`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..checks import Array, confidence_level
from ..multilevel.intervals import half_width

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, repr=False, eq=False)
class SobolResult:
    """First-order Sobol' indices, in the order of `inputs`. NaN if the output is constant."""

    names: tuple[str, ...]
    first_order: Array
    standard_error: Array
    """Includes an allowance for bias."""
    cost: int
    seed: int
    notes: tuple[str, ...]
    _groups: int

    def interval(self, level: float = 0.95) -> tuple[Array, Array]:
        """Confidence limits for each index, within [0, 1]."""
        squared = self.standard_error**2
        reach = half_width(
            squared, squared[None], np.array([self._groups]), confidence_level(level)
        )
        return np.clip(self.first_order - reach, 0, 1), np.clip(self.first_order + reach, 0, 1)

    def to_frame(self, level: float = 0.95) -> "DataFrame":
        import pandas as pd

        lower, upper = self.interval(level)
        columns = {"first_order": self.first_order, "standard_error": self.standard_error}
        return pd.DataFrame({"input": self.names, **columns, "lower": lower, "upper": upper})

    def plot(self, level: float = 0.95) -> "Figure":
        from .index_plots import plot_indices

        return plot_indices(self.names, self.first_order, *self.interval(level), level)

    def __repr__(self) -> str:
        title = (
            f"First-order Sobol' indices with 95% intervals; cost {self.cost:,}, seed {self.seed}"
        )
        table = self.to_frame().to_string(index=False, float_format="{:.4f}".format)
        return "\n".join([title, table, *self.notes])
