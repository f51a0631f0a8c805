"""The result of `sobol_indices` and of `sobol_from_runs`."""

import dataclasses
import reprlib
import textwrap
from collections.abc import Hashable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Literal

from scipy import special

from mlmc_core.arrays import Array
from mlmc_core.checks import one_of

from ..checks import confidence_level
from ..sobol.indices import Indices
from .failures import Failure, table

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

Order = Literal["first", "total"]
ORDERS: tuple[Order, Order] = ("first", "total")
MAX_PRINTED = 12  # outputs


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class SobolResult:
    """Sobol' indices, in the order of `inputs` or of `groups`. NaN if the output is constant.

    If there are several outputs, `result["name"]` has the indices of one of them. Those of an
    array are named by their positions, so `result[3]` and `result["3"]` are the same.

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
    seed: int | None
    """It is None for runs that existed."""
    notes: tuple[str, ...]
    outputs: tuple[str, ...]
    """The outputs' names. Empty if the function returns plain numbers."""
    _indices: tuple[Indices, ...]
    _failures: Sequence[Failure]

    def __getitem__(self, key: Hashable) -> "SobolResult":
        if (name := str(key)) not in self.outputs:
            known = reprlib.repr(self.outputs) if len(self.outputs) > MAX_PRINTED else self.outputs
            raise KeyError(f"there is no output {key!r}; the outputs are {known}")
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
    def second_order(self) -> "DataFrame":
        """The share that each two explain together, beyond their first-order indices.

        The table is symmetric, with NaN on its diagonal. It holds what the fit found, so it may be
        too low by the share that the fit misses, which a note gives. With only two inputs, it is
        the total order less the first.
        """
        import pandas as pd  # slow to import

        names = list(self.names)
        return pd.DataFrame(self._only.second_order.copy(), index=names, columns=names)

    @property
    def standard_error(self) -> Array:
        """The standard error of `first_order`, with an allowance for bias."""
        return self._only.errors[0]

    @property
    def noise_share(self) -> float:
        """The share that is the simulator's own noise, if it has any. No index includes it."""
        return float(self._only.noise)

    @property
    def failures(self) -> "DataFrame":
        """The calls that `on_failure="skip"` left out: their inputs, `seed` and `message`."""
        return table(self._failures)

    def interval(self, level: float = 0.95, order: Order = "first") -> tuple[Array, Array]:
        """Confidence limits for each index.

        They allow for the variance that the fit misses being any input's, so they may reach
        further on one side.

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
        score = special.ndtri((1 + confidence_level(level)) / 2)
        low, high = self._only.interval(score)[:, ORDERS.index(order)]
        return low, high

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
        columns: dict[str, Any] = {"input": self.names}
        for index, (order, prefix) in enumerate(zip(ORDERS, ("", "total_"), strict=True)):
            columns[f"{order}_order"] = self._only.values[index]
            columns[f"{prefix}standard_error"] = self._only.errors[index]
            columns[f"{prefix}lower"], columns[f"{prefix}upper"] = self.interval(level, order)
        noise = {"noise_share": self._only.noise, "noise_standard_error": self._only.noise_error}
        return pd.DataFrame(columns | noise)

    def plot(self, level: float = 0.95) -> "Figure":
        """Bars for both orders, largest first, and for what no first-order index explains.

        If the outputs are named by numbers or dates, it has lines along those instead.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .index_plots import plot_indices

        frames = {name: self[name].to_frame(level) for name in self.outputs}
        return plot_indices(frames or {"the output": self.to_frame(level)}, level, self.cost)

    def __repr__(self) -> str:
        source = f"cost {self.cost:,}, seed {self.seed}"
        if self.seed is None:
            source = f"from {self.cost:,} runs"
        lines = [f"Sobol' indices with 95% intervals; {source}"]
        for one in [self[name] for name in self.outputs[:MAX_PRINTED]] or [self]:
            lines += [*(f"{name}:" for name in one.outputs), *_table(one.to_frame())]
        if len(self.outputs) > MAX_PRINTED:
            lines.append(f"and {len(self.outputs) - MAX_PRINTED} more outputs: see to_frame()")
        lines += [textwrap.fill(note, 100, subsequent_indent="  ") for note in self.notes]
        return "\n".join(lines)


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
    if noise > 0:
        left += f", of which noise {noise:.4f} ± {error:.4f}"
    return [*lines, left]
