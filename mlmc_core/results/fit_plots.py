"""Figures of variance fits."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import colors, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..checks import Array
from ..models.box import Box
from ..models.inputs import Categorical, Input, Real
from .assembly import HIDDEN_SHAPE
from .overview import Overview
from .record import FitRecord, OutputFit

BLUE, GREY = "#0072B2", "#555555"
LOG_RANGE = 100  # a variance that spans a larger factor gets a log scale
LOG_DEPTH = 1e-6  # which reaches down no further than this share of its largest value
MAX_INPUTS, MAX_OUTPUTS, MAX_CURVES, MAX_STEPS = 12, 24, 8, 60
CURVE_POINTS, MAP_POINTS = 301, 81
PLAIN: dict[str, Any] = {
    "parse_math": False
}  # names are the user's text, and $ in them is no formula


@dataclass(frozen=True)
class _Subject:
    """One output's fit, as the panels need it."""

    box: Box
    fit: OutputFit
    level: float
    overview: Overview

    def values(self, quantity: str, x: Array) -> Array:
        return getattr(self.fit.metamodel, quantity)(x)

    def is_wide(self, quantity: str) -> bool:
        low, high = np.quantile(self.overview.variances, [0.02, 1])
        return quantity == "variance" and high > LOG_RANGE * low > 0


def plot_fit(record: FitRecord, level: float, with_mean: bool) -> Figure:
    box, quantities = record.box, ["variance", "mean"][: 1 + with_mean]
    subjects = [_Subject(box, fit, level, Overview(box, fit.metamodel)) for fit in record.outputs]
    if len(subjects) > 1:
        panels = [(each, each.overview.ranking[0]) for each in subjects[:MAX_OUTPUTS]]
        figure = _slices(panels, quantities, share_y=False)
        title = f"Variance of {_first(len(panels), len(subjects))} outputs"
        remark = "Each along its most important input, with the others at their centres"
    else:
        (subject,), ranking = subjects, subjects[0].overview.ranking[:MAX_INPUTS]
        title = f"Variance of {subject.fit.name or 'the output'}"
        remark = f"Along {_first(len(ranking), box.dim)} inputs by importance, with the others "
        remark += "at their centres"
        if box.dim == 2:
            figure, remark = _two_inputs(subject, quantities), ""
        else:
            figure = _slices([(subject, index) for index in ranking], quantities, share_y=True)
    lines = [f"{title}, from {record.cost:,} calls", remark * (box.dim > 1)]
    if any(note.startswith(HIDDEN_SHAPE) for fit in record.outputs for note in fit.notes):
        lines.append(HIDDEN_SHAPE)
    width = int(11 * figure.get_figwidth())
    figure.suptitle("\n".join(textwrap.fill(line, width) for line in lines if line), **PLAIN)
    return figure


def _first(shown: int, count: int) -> str:
    return f"the {count}" if shown == count else f"the first {shown} of {count}"


def _slices(panels: Sequence[tuple[_Subject, int]], quantities: list[str], share_y: bool) -> Figure:
    columns = len(panels) if len(panels) < 4 else 2 if len(panels) == 4 else 3 + (len(panels) > 6)
    rows = -(-len(panels) // columns)
    width, height = (6.4, 4) if len(panels) == 1 else (3.2 * columns, 2.6)
    size = width, 0.6 + height * rows * len(quantities)
    figure = plt.figure(figsize=size, layout="constrained")
    grid = figure.add_gridspec(rows * len(quantities), columns)
    for block, quantity in enumerate(quantities):
        first: Axes | None = None
        shown = []
        for number, (subject, index) in enumerate(panels):
            row, column = divmod(number, columns)
            axes = figure.add_subplot(grid[block * rows + row, column], sharey=first)
            x = subject.box.snap(np.full((1, subject.box.dim), 0.5))[0]
            shown.append(_curve(axes, subject, quantity, index, x, BLUE, "estimate"))
            _points(axes, subject, quantity, index)
            if share_y:
                first = first or axes
            else:
                axes.set_title(str(subject.fit.name), fontsize="medium", **PLAIN)
            if not column or not share_y:
                axes.set_ylabel(quantity)
            _limit(axes, subject, quantity, np.concatenate(shown if share_y else shown[-1:]))
    figure.axes[0].legend(frameon=False, fontsize="small")
    return figure


def _grid(each: Input, count: int) -> Array:
    """Values of an input, in the unit interval."""
    if 0 < each.count <= MAX_STEPS:
        return (np.arange(each.count) + 0.5) / each.count
    return each.to_unit(each.from_unit(np.linspace(0, 1, count)))


def _curve(
    axes: Axes, subject: _Subject, quantity: str, index: int, at: Array, colour: Any, label: str
) -> Array:
    """Along one input, with the others as in `at`. Returns the heights that must be in view."""
    each = subject.box.inputs[index]
    unit = _grid(each, CURVE_POINTS)
    x = np.where(np.arange(subject.box.dim) == index, unit[:, None], at)
    along, values = each.from_unit(unit), subject.values(quantity, x)
    band = subject.fit.metamodel.interval(x, subject.level) if quantity == "variance" else None
    shade: Any = {"color": colour, "alpha": 0.25, "lw": 0}
    shade["label"] = f"{100 * subject.level:g}% interval" if label == "estimate" else None
    if isinstance(each, Categorical):
        axes.plot(along, values, "o", color=colour, label=label)
        if band:
            axes.bar(along, band[1] - band[0], 0.3, band[0], **shade)
    elif 0 < each.count <= MAX_STEPS:
        edges = np.append(along - 0.5, along[-1] + 0.5)
        axes.step(edges, np.append(values, values[-1]), where="post", color=colour, label=label)
        if band:
            low, high = (np.append(end, end[-1]) for end in band)
            axes.fill_between(edges, low, high, step="post", **shade)
    else:
        axes.plot(along, values, color=colour, label=label)
        if band:
            axes.fill_between(along, *band, **shade)
    _label(axes, "x", subject.box, index)
    return np.concatenate([values, *(np.clip(end, values / 3, 3 * values) for end in band or ())])


def _label(axes: Axes, which: str, box: Box, index: int) -> None:
    each, axis = box.inputs[index], getattr(axes, f"{which}axis")
    axis.set_label_text(box.names[index], **PLAIN)
    if isinstance(each, Categorical):
        axis.set_ticks(range(each.count), map(str, each.labels), **PLAIN)
        if which == "x" and sum(len(str(label)) for label in each.labels) > 24:
            axes.tick_params("x", labelrotation=45)
    elif each.count:
        axis.set_major_locator(ticker.MaxNLocator(integer=True))
    elif isinstance(each, Real) and each.log:
        axes.set(**{f"{which}scale": "log"})
    margin = 0.5 * bool(each.count)
    axes.set(**{f"{which}lim": (each.low - margin, each.high + margin)})


def _points(axes: Axes, subject: _Subject, quantity: str, index: int) -> None:
    """With one input, the sample moments. With more they lie off the slice, so only where."""
    sample = subject.fit.sample
    along = subject.box.from_unit(sample.points)[:, index]
    heights = sample.variances if quantity == "variance" else sample.means
    if subject.box.dim == 1 and not np.isnan(heights).all():
        look: Any = {"color": GREY, "alpha": 0.45, "lw": 0, "zorder": 1}
        label = f"sample {quantity}s, sized by replications"
        axes.scatter(along, heights, _sizes(sample.replications), label=label, **look)
    else:
        look = {"color": GREY, "alpha": 0.3, "transform": axes.get_xaxis_transform()}
        axes.plot(along, np.full(len(along), 0.02), "|", label="simulated points", **look)


def _sizes(replications: Array) -> Array:
    return 5 + 55 * np.sqrt(replications / max(replications.max(), 64))


def _limit(axes: Axes, subject: _Subject, quantity: str, heights: Array) -> None:
    """The fit sets the limits, so that a few wild sample variances cannot flatten it."""
    low, high = heights.min(), heights.max()
    if subject.is_wide(quantity) and high > 0:
        axes.set(yscale="log", ylim=(max(low, LOG_DEPTH * high) / 2, 2 * high))
    elif quantity == "variance" and high > 0:
        axes.set_ylim(0, 1.25 * high)


def _two_inputs(subject: _Subject, quantities: list[str]) -> Figure:
    """A curve for each value of an input that has few, and otherwise maps."""
    box = subject.box
    few = [k for k in (0, 1) if 0 < box.counts[k] <= MAX_CURVES]
    count = len(quantities) + (not few)
    size = (6.4 * count, 4.6) if few else (4.8 * count, 4.2)
    figure, grid = plt.subplots(1, count, figsize=size, squeeze=False, layout="constrained")
    if few:
        by = min(few, key=lambda k: (not isinstance(box.inputs[k], Categorical), box.counts[k]))
        for axes, quantity in zip(grid.flat, quantities, strict=True):
            _curves(axes, subject, quantity, by)
        return figure
    first, second = (_grid(each, MAP_POINTS) for each in box.inputs)
    x = np.stack(np.meshgrid(first, second), axis=-1).reshape(-1, 2)
    low, high = subject.fit.metamodel.interval(x, subject.level)
    maps = {quantity: subject.values(quantity, x) for quantity in quantities}
    maps[f"width of the variance's {100 * subject.level:g}% interval"] = high - low
    for axes, (title, values) in zip(grid.flat, maps.items(), strict=True):
        norm = None
        if title != "mean" and subject.is_wide("variance"):
            values = np.maximum(values, LOG_DEPTH * values.max())
            norm = colors.LogNorm()
        along = box.inputs[0].from_unit(first), box.inputs[1].from_unit(second)
        mesh = axes.pcolormesh(*along, values.reshape(len(second), -1), norm=norm, rasterized=True)
        figure.colorbar(mesh, ax=axes)
        axes.set_title(title, fontsize="medium")
        _label(axes, "x", box, 0)
        _label(axes, "y", box, 1)
    sample = subject.fit.sample
    look: Any = {"color": "white", "edgecolor": "black", "lw": 0.4, "alpha": 0.7}
    grid.flat[-1].scatter(*box.from_unit(sample.points).T, _sizes(sample.replications), **look)
    grid.flat[-1].set_title(f"{title},\nand the simulated points", fontsize="medium")
    return figure


def _curves(axes: Axes, subject: _Subject, quantity: str, by: int) -> None:
    each, shown = subject.box.inputs[by], []
    shades = plt.get_cmap("viridis")(np.linspace(0, 0.9, each.count))
    for number, unit in enumerate(_grid(each, 0)):
        colour = f"C{number}" if isinstance(each, Categorical) else shades[number]
        label = f" {each.value(each.low + number)}"  # a leading underscore would hide it
        shown.append(_curve(axes, subject, quantity, 1 - by, np.full(2, unit), colour, label))
    _points(axes, subject, quantity, 1 - by)
    _limit(axes, subject, quantity, np.concatenate(shown))
    band = f", with {100 * subject.level:g}% intervals" * (quantity == "variance")
    axes.set_ylabel(quantity + band)
    legend = axes.legend(
        title=subject.box.names[by], frameon=False, loc="center left", bbox_to_anchor=(1, 0.5)
    )
    for text in (legend.get_title(), *legend.get_texts()):
        text.set_parse_math(False)
