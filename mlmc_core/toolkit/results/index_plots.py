"""Figures of Sobol' indices."""

import textwrap
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from mlmc_core.arrays import Array

from ..models.outputs import positions
from .panels import BLUE, GREY, PLAIN

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_ROWS, MAX_PANELS, COLUMNS = 25, 12, 3
MAX_MARKED = 30  # outputs along an index: more are drawn without markers
TITLE_WIDTH = 36  # characters
ORANGE = "#E69F00"
LINE_COLOURS = BLUE, ORANGE, "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#000000", "#F0E442"


def plot_indices(frames: Mapping[str, "DataFrame"], level: float, cost: int) -> Figure:
    """Lines if the outputs lie along an index, and otherwise bars."""
    caption = f"share of the variance, with {100 * level:g}% intervals; {cost:,} calls"
    if places := positions(frames):
        return _plot_along(places, list(frames.values()), caption)
    return _plot_panels(frames, caption)


def _plot_along(places: Sequence[Any], frames: Sequence["DataFrame"], caption: str) -> Figure:
    """One panel for each order, with a line for each of the inputs that matter most anywhere."""
    ordered = sorted(range(len(places)), key=places.__getitem__)
    x, names = [places[k] for k in ordered], list(frames[0].input)

    def along(column: str) -> Array:
        """[input, output]."""
        return np.column_stack([frames[k][column] for k in ordered])

    largest = np.argsort(-np.nan_to_num(along("total_order")).max(axis=1), kind="stable")
    figure, panels = plt.subplots(2, figsize=(7.5, 6), sharex=True, layout="constrained")
    for axes, order, prefix in zip(panels, ("first", "total"), ("", "total_"), strict=True):
        values, low, high = map(along, (f"{order}_order", f"{prefix}lower", f"{prefix}upper"))
        for index, colour in zip(largest, LINE_COLOURS, strict=False):
            axes.plot(x, values[index], color=colour, marker="." if len(x) <= MAX_MARKED else "")
            axes.fill_between(x, low[index], high[index], color=colour, alpha=0.2, lw=0)
        axes.set(ylabel=f"{order} order", ylim=(-0.02, 1.02))
    labels = [names[index] for index in largest[: len(LINE_COLOURS)]]
    title = f"{len(labels)} of {len(names)} inputs" if len(labels) < len(names) else None
    if (noise := along("noise_share")[0])[~np.isnan(noise)].any():
        panels[0].plot(x, noise, color=GREY, linestyle="--")
        labels.append("(noise)")
    legend = figure.legend(
        panels[0].lines, labels, loc="outside right upper", frameon=False, title=title
    )
    for text in legend.get_texts():
        text.set(**PLAIN)
    if any(map(_is_constant, frames)):
        caption += "\nwhere the output is constant, its indices are undefined"
    panels[0].set_title(f"Sobol' indices\n{caption}", fontsize="medium")
    panels[1].set_xlabel("output")
    if isinstance(x[0], datetime):
        panels[1].xaxis.set_major_formatter(
            ConciseDateFormatter(panels[1].xaxis.get_major_locator())
        )
    return figure


def _plot_panels(frames: Mapping[str, "DataFrame"], caption: str) -> Figure:
    """One panel of bars for each output."""
    shown = list(frames.items())[:MAX_PANELS]
    columns = min(len(shown), COLUMNS)
    rows, bars = -(-len(shown) // columns), min(len(shown[0][1]), MAX_ROWS) + 2
    size = 6.4 if columns == 1 else 4.6 * columns, 0.6 + rows * (1.1 + 0.3 * bars)
    figure = plt.figure(figsize=size, layout="constrained")
    for number, (name, frame) in enumerate(shown, 1):
        axes = figure.add_subplot(rows, columns, number)
        if _is_constant(frame):
            _no_bars(axes)
        else:
            _bars(axes, frame)
        axes.set_title(textwrap.fill(f"Sobol' indices of {name}", TITLE_WIDTH), **PLAIN)
    if (count := len(shown[0][1])) > MAX_ROWS:
        caption += f"\nthe largest {MAX_ROWS} of {count} inputs"
    figure.supxlabel(caption, fontsize="medium")
    title = f"The first {MAX_PANELS} of {len(frames)} outputs" if len(frames) > MAX_PANELS else None
    handles = [Patch(color=BLUE, label="first order"), Patch(color=ORANGE, label="total order")]
    figure.legend(handles=handles, loc="outside upper center", ncols=2, frameon=False, title=title)
    return figure


def _is_constant(frame: "DataFrame") -> bool:
    return bool(frame.first_order.isna().all())


def _no_bars(axes: Axes) -> None:
    reason = "This output is constant,\nso its indices are undefined."
    axes.text(0.5, 0.5, reason, color=GREY, ha="center", va="center", transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])


def _bars(axes: Axes, frame: "DataFrame") -> None:
    largest = frame.sort_values("total_order", ascending=False, kind="stable")[:MAX_ROWS]
    heights = np.arange(len(largest))
    for order, prefix, shift, colour in (
        ("first", "", -0.2, BLUE),
        ("total", "total_", 0.2, ORANGE),
    ):
        values = largest[f"{order}_order"]
        reach = [values - largest[f"{prefix}lower"], largest[f"{prefix}upper"] - values]
        axes.barh(heights + shift, values, 0.4, color=colour, label=f"{order} order")
        axes.errorbar(
            values, heights + shift, xerr=reach, fmt="none", color="black", lw=1, capsize=2
        )
    noise = np.nan_to_num(frame.noise_share.iloc[0])
    left = {"(interactions, other)": max(1 - frame.first_order.sum() - noise, 0)}
    left |= {"(noise)": noise} if noise else {}
    below = len(largest) + 0.3 + np.arange(len(left))
    axes.barh(below, list(left.values()), 0.5, color=GREY, alpha=0.6)
    axes.set_yticks([*heights, *below], [*largest.input, *left], **PLAIN)
    axes.set(xlim=(0, None), ylim=(below[-1] + 0.6, -0.7))
