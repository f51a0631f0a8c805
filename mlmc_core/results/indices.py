"""The result of `sobol_indices`."""

import dataclasses
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from scipy import special

from ..checks import Array, confidence_level, one_of
from ..models.box import unused
from ..sobol.indices import Indices

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

Order = Literal["first", "total"]
ORDERS: tuple[Order, Order] = ("first", "total")


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class SobolResult:
    """Sobol' indices, in the order of `inputs` or of `groups`. NaN if the output is constant.

    If there are several outputs, `result["name"]` has the indices of one of them.

    Examples
    --------
    >>> from scipy.stats import norm
    >>> from mlmc_core import sobol_indices
    >>> inputs = {"a": norm(), "b": norm(), "c": norm()}
    >>> result = sobol_indices(lambda x: x[:, 0] * x[:, 1] + x[:, 2], inputs, budget=500, rng=1)
    >>> result.first_order.round(2), result.total_order.round(2)
    (array([0. , 0. , 0.5]), array([0.5, 0.5, 0.5]))
    """

    names: tuple[str, ...]
    cost: int
    seed: int
    notes: tuple[str, ...]
    outputs: tuple[str, ...]
    """The outputs' names. Empty if the function returns plain numbers."""
    _indices: tuple[Indices, ...]
    _failures: list[tuple[dict[str, Any], int | None, str]]

    def __getitem__(self, name: str) -> "SobolResult":
        if name not in self.outputs:
            raise KeyError(f"there is no output {name!r}; the outputs are {self.outputs}")
        one = self._indices[self.outputs.index(name)]
        return dataclasses.replace(self, outputs=(name,), _indices=(one,))

    def __iter__(self) -> Iterator[str]:
        return iter(self.outputs)

    @property
    def _only(self) -> Indices:
        if len(self._indices) > 1:
            raise ValueError(
                f"there are several outputs. Choose one first, as in result[{self.outputs[0]!r}]."
            )
        return self._indices[0]

    @property
    def first_order(self) -> Array:
        """The share of the variance that each input or group explains by itself."""
        return self._only.values[0]

    @property
    def total_order(self) -> Array:
        """The share in which it has any part. Near 0, it can be fixed."""
        return self._only.values[1]

    @property
    def standard_error(self) -> Array:
        """Of `first_order`, with an allowance for bias."""
        return self._only.errors[0]

    @property
    def noise_share(self) -> float:
        """The share that is a Model's own noise: 0 for a plain function. No index includes it."""
        return float(self._only.noise)

    @property
    def failures(self) -> "DataFrame":
        """The calls that `on_failure="skip"` left out: their inputs, `seed` and `message`."""
        import pandas as pd  # slow to import

        rows = [
            x | {unused("seed", x): seed, unused("message", x): text}
            for x, seed, text in self._failures
        ]
        return pd.DataFrame(rows or {"seed": [], "message": []})

    def interval(self, level: float = 0.95, order: Order = "first") -> tuple[Array, Array]:
        """Confidence limits for each index.

        Parameters
        ----------
        level : float
            The confidence level, between 0 and 1.
        order : {"first", "total"}

        Returns
        -------
        low, high : ndarray
            Within [0, 1].
        """
        one_of("order", order, *ORDERS)
        values, errors = (
            each[ORDERS.index(order)] for each in (self._only.values, self._only.errors)
        )
        reach = special.ndtri((1 + confidence_level(level)) / 2) * errors
        return np.clip(values - reach, 0, 1), np.clip(values + reach, 0, 1)

    def to_frame(self, level: float = 0.95) -> "DataFrame":
        """One row for each input or group, and for each output if there are several.

        Returns
        -------
        DataFrame
            `input`; `first_order`, `standard_error`, `lower`, `upper`; the same for `total_order`
            under names that start with `total_`; `noise_share` and `noise_standard_error`.
        """
        import pandas as pd

        if len(self._indices) > 1:
            frames = [self[name].to_frame(level).assign(output=name) for name in self.outputs]
            return pd.concat(frames, ignore_index=True)
        table: dict[str, Any] = {"input": self.names}
        for index, (order, prefix) in enumerate(zip(ORDERS, ("", "total_"), strict=True)):
            table[f"{order}_order"] = self._only.values[index]
            table[f"{prefix}standard_error"] = self._only.errors[index]
            table[f"{prefix}lower"], table[f"{prefix}upper"] = self.interval(level, order)
        noise = {"noise_share": self._only.noise, "noise_standard_error": self._only.noise_error}
        return pd.DataFrame(table | noise)

    def plot(self, level: float = 0.95) -> "Figure":
        """Bars for both orders, largest first, and for what no first-order index explains.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .index_plots import plot_indices  # Matplotlib is slow to import

        frames = {name: self[name].to_frame(level) for name in self.outputs}
        return plot_indices(frames or {"the output": self.to_frame(level)}, level, self.cost)

    def __repr__(self) -> str:
        lines = [f"Sobol' indices with 95% intervals; cost {self.cost:,}, seed {self.seed}"]
        for one in [self[name] for name in self.outputs] or [self]:
            lines += [*(f"{name}:" for name in one.outputs), *_table(one.to_frame())]
        return "\n".join(
            [*lines, *(textwrap.fill(note, 100, subsequent_indent="  ") for note in self.notes)]
        )


def _table(frame: "DataFrame") -> list[str]:
    width = max(map(len, [*frame.input, "input"]))
    lines = [f"{'input':<{width}}  {'first order':<23}  total order"]
    for row in frame.sort_values("total_order", ascending=False, kind="stable").to_dict("records"):
        first = "{first_order:.4f} [{lower:.4f}, {upper:.4f}]".format_map(row)
        total = "{total_order:.4f} [{total_lower:.4f}, {total_upper:.4f}]".format_map(row)
        lines.append(f"{row['input']:<{width}}  {first}  {total}")
    noise, error = frame.noise_share.iloc[0], frame.noise_standard_error.iloc[0]
    rest = max(1 - frame.first_order.sum(skipna=False), 0)
    left = f"left unexplained by the first order: {rest:.4f}"
    return [*lines, left + f", of which noise {noise:.4f} ± {error:.4f}" * bool(noise > 0)]
