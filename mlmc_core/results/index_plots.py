"""Figures of Sobol' indices."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .fit_plots import BLUE, GREY, PLAIN

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_ROWS, MAX_PANELS, COLUMNS = 25, 12, 3
ORANGE = "#E69F00"


def plot_indices(frames: Mapping[str, "DataFrame"], level: float, cost: int) -> Figure:
    """One panel for each output."""
    shown = list(frames.items())[:MAX_PANELS]
    columns = min(len(shown), COLUMNS)
    rows, bars = -(-len(shown) // columns), min(len(shown[0][1]), MAX_ROWS) + 2
    size = 6.4 if columns == 1 else 4.6 * columns, 0.6 + rows * (1.1 + 0.3 * bars)
    figure = plt.figure(figsize=size, layout="constrained")
    for number, (name, frame) in enumerate(shown, 1):
        axes = figure.add_subplot(rows, columns, number)
        _bars(axes, frame)
        some = f": the largest {MAX_ROWS} of {len(frame)}" * (len(frame) > MAX_ROWS)
        axes.set_title(f"Sobol' indices of {name}{some}", **PLAIN)
        axes.set_xlabel(f"share of the variance, with {100 * level:g}% intervals; {cost:,} calls")
    title = f"The first {MAX_PANELS} of {len(frames)} outputs" if len(frames) > MAX_PANELS else None
    handles = figure.axes[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside upper center", ncols=2, frameon=False, title=title)
    return figure


def _bars(axes: Axes, frame: "DataFrame") -> None:
    largest = frame.sort_values("total_order", ascending=False, kind="stable")[:MAX_ROWS]
    positions = np.arange(len(largest))
    for order, prefix, shift, colour in (
        ("first", "", -0.2, BLUE),
        ("total", "total_", 0.2, ORANGE),
    ):
        values = largest[f"{order}_order"]
        reach = [values - largest[f"{prefix}lower"], largest[f"{prefix}upper"] - values]
        axes.barh(positions + shift, values, 0.4, color=colour, label=f"{order} order")
        axes.errorbar(
            values, positions + shift, xerr=reach, fmt="none", color="black", lw=1, capsize=2
        )
    noise = np.nan_to_num(frame.noise_share.iloc[0])
    left = {"(interactions, other)": max(1 - frame.first_order.sum() - noise, 0)}
    left |= {"(noise)": noise} if noise else {}
    below = len(largest) + 0.3 + np.arange(len(left))
    axes.barh(below, list(left.values()), 0.5, color=GREY, alpha=0.6)
    axes.set_yticks([*positions, *below], [*largest.input, *left], **PLAIN)
    axes.set(xlim=(0, None), ylim=(below[-1] + 0.6, -0.7))
