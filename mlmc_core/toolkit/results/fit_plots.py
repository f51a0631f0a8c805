"""Figures of variance fits: which panels they have, and how those are laid out."""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import colors
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mlmc_core.arrays import Array

from ..models.inputs import Categorical
from ..models.outputs import positions
from . import panels
from .assembly import HIDDEN_SHAPE
from .panels import BLUE, LOG_DEPTH, NAMES, PLAIN, Subject
from .record import FitRecord
from .view import View, brief

MAX_INPUTS, MAX_OUTPUTS, MAX_CURVES, MAX_COLUMNS = 12, 24, 8, 4
MAP_POINTS = 81
FLAT_SHARE = 0.01  # an input with a smaller share gets no panel, unless it is asked for


class Slices(NamedTuple):
    """Panels that share their vertical axis."""

    subject: Subject
    quantity: str
    inputs: list[int]


def plot_fit(record: FitRecord, view: View) -> Figure:
    subjects = [Subject(view, fit) for fit in record.outputs]
    what = record.outputs[0].name or "the output"
    if len(subjects) > 1:
        what = f"{len(subjects)} outputs"
    if places := positions(fit.name for fit in record.outputs):
        figure, remarks = _along_index(subjects, places)
    elif len(subjects) == 1 and len(view.inputs) == 2:
        figure, remarks = _two_inputs(subjects[0]), [view.holding(view.inputs)]
    else:
        figure, remarks = _slices(subjects[:MAX_OUTPUTS])
        if len(subjects) > MAX_OUTPUTS:
            what = f"the first {MAX_OUTPUTS} of {what}"
    lines = [f"{NAMES[view.quantities[0]].capitalize()} of {what}, from {record.cost:,} calls"]
    lines += remarks
    if any(note.startswith(HIDDEN_SHAPE) for fit in record.outputs for note in fit.notes):
        lines.append(HIDDEN_SHAPE)
    width = int(11 * figure.get_figwidth())
    figure.suptitle("\n".join(textwrap.fill(line, width) for line in lines if line), **PLAIN)
    return figure


def _notable(view: View, shares: Array) -> list[int]:
    """The inputs to show: those that were asked for, or else those that matter, largest first."""
    if view.are_chosen:
        return list(view.inputs)
    ranked = sorted(view.inputs, key=lambda index: -shares[index])
    return [index for index in ranked if shares[index] >= FLAT_SHARE] or ranked[:1]


def _slices(subjects: Sequence[Subject]) -> tuple[Figure, list[str]]:
    view, groups, flat, further = subjects[0].view, [], 0, 0
    for quantity in view.quantities:
        for subject in subjects:
            notable = _notable(view, subject.shares(quantity))
            inputs = notable if view.are_chosen else notable[:MAX_INPUTS]
            groups.append(Slices(subject, quantity, inputs))
            flat += len(view.inputs) - len(notable)
            further += len(notable) - len(inputs)
    figure = _laid_out(groups, with_titles=len(subjects) > 1)
    shown = list(dict.fromkeys(index for group in groups for index in group.inputs))
    remarks = [view.holding(shown if len(shown) == 1 else (), shown)]
    left_out = {"flat": flat, "of less importance": further}
    if counts := [f"{count} {kind}" for kind, count in left_out.items() if count]:
        remarks.append(f"Panels left out: {', '.join(counts)}")
    return figure, remarks


def _laid_out(groups: Sequence[Slices], with_titles: bool) -> Figure:
    """Each group begins a row, unless all of them are single panels."""
    widest = max(len(group.inputs) for group in groups)
    count = len(groups) if widest == 1 else widest
    columns = -(-count // -(-count // MAX_COLUMNS))
    lengths = [1 if widest == 1 else -(-len(each.inputs) // columns) * columns for each in groups]
    rows = -(-sum(lengths) // columns)
    width, height = (6.4 / columns, 3.6) if columns <= 2 and rows == 1 else (3.2, 2.6)
    figure = plt.figure(
        figsize=(max(width * columns, 6.4), 0.9 + height * rows), layout="constrained"
    )
    grid = figure.add_gridspec(rows, columns)
    for (subject, quantity, inputs), start in zip(groups, np.cumsum([0, *lengths]), strict=False):
        first: Axes | None = None
        heights = []
        for place, index in enumerate(inputs, start):
            axes = figure.add_subplot(grid[divmod(place, columns)], sharey=first)
            held = subject.view.held
            heights.append(panels.curve(axes, subject, quantity, index, held, BLUE, "estimate"))
            panels.points(axes, subject, quantity, index)
            if with_titles:
                axes.set_title(str(subject.fit.name), fontsize="medium", **PLAIN)
            if first is None or place % columns == 0:
                axes.set_ylabel(NAMES[quantity])
            first = first or axes
        panels.limit(axes, subject, quantity, np.concatenate(heights))
    # A panel may be narrower than its legend, so one legend lies below them all.
    entries = figure.axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=3, frameon=False, fontsize="small")
    return figure


def _along_index(subjects: Sequence[Subject], places: list[Any]) -> tuple[Figure, list[str]]:
    """An array's outputs, with a curve for a few values of the input that matters most."""
    view, order = subjects[0].view, sorted(range(len(places)), key=places.__getitem__)
    subjects, places = [subjects[k] for k in order], [places[k] for k in order]
    some = subjects[:: -(-len(subjects) // MAX_OUTPUTS)]
    rows = len(view.inputs) if view.are_chosen else 1
    size = 6.4 * len(view.quantities), 0.9 + 3.4 * rows
    figure, grid = plt.subplots(
        rows, len(view.quantities), figsize=size, squeeze=False, layout="constrained"
    )
    shown = []
    for quantity, column in zip(view.quantities, grid.T, strict=True):
        inputs = _notable(view, np.mean([each.shares(quantity) for each in some], axis=0))
        for axes, index in zip(column, inputs, strict=False):
            _series(axes, subjects, places, quantity, index)
            shown.append(index)
    if not isinstance(places[0], float):
        figure.autofmt_xdate()
    return figure, [view.holding(shown if len(set(shown)) == 1 else (), shown)]


def _series(
    axes: Axes, subjects: Sequence[Subject], places: list[Any], quantity: str, index: int
) -> None:
    view = subjects[0].view
    each = view.box.inputs[index]
    unit = np.linspace(0, 1, each.count if 0 < each.count <= MAX_CURVES else 3)
    x = view.box.snap(np.where(np.arange(view.box.dim) == index, unit[:, None], view.held))
    values = np.array([subject.values(quantity, x) for subject in subjects])
    bands = [subject.band(quantity, x) for subject in subjects]
    for k, coordinate in enumerate(each.from_unit(x[:, index])):
        axes.plot(places, values[:, k], color=f"C{k}", label=f" {brief(each.value(coordinate))}")
        if ends := [band[:, k] for band in bands if band is not None]:
            low, high = np.transpose(ends)
            axes.fill_between(places, low, high, color=f"C{k}", alpha=0.25, lw=0)
    axes.set(xlabel="index of the output", ylabel=_with_band(view, quantity))
    panels.legend_beside(axes, view.box.names[index])


def _with_band(view: View, quantity: str) -> str:
    return f"{NAMES[quantity]}, with {100 * view.level:g}% intervals"


def _two_inputs(subject: Subject) -> Figure:
    """A curve for each value of an input that has few, and otherwise maps."""
    box, view = subject.box, subject.view
    if not (few := [k for k in view.inputs if 0 < box.counts[k] <= MAX_CURVES]):
        return _maps(subject)
    count = len(view.quantities)
    size = 6.4 * count, 4.6
    figure, grid = plt.subplots(1, count, figsize=size, squeeze=False, layout="constrained")
    by = min(few, key=lambda k: (not isinstance(box.inputs[k], Categorical), box.counts[k]))
    (along,) = set(view.inputs) - {by}
    for axes, quantity in zip(grid.flat, view.quantities, strict=True):
        _curves(axes, subject, quantity, along, by)
    return figure


def _curves(axes: Axes, subject: Subject, quantity: str, along: int, by: int) -> None:
    each, at, heights = subject.box.inputs[by], subject.view.held.copy(), []
    shades = plt.get_cmap("viridis")(np.linspace(0, 0.9, each.count))
    for number, unit in enumerate(panels.grid(each, 0)):
        colour = f"C{number}" if isinstance(each, Categorical) else shades[number]
        label = f" {each.value(each.low + number)}"  # a leading underscore would hide it
        at[by] = unit
        heights.append(panels.curve(axes, subject, quantity, along, at, colour, label))
    panels.points(axes, subject, quantity, along)
    panels.limit(axes, subject, quantity, np.concatenate(heights))
    has_band = subject.band(quantity, at[None]) is not None
    axes.set_ylabel(_with_band(subject.view, quantity) if has_band else NAMES[quantity])
    panels.legend_beside(axes, subject.box.names[by])


def _maps(subject: Subject) -> Figure:
    """For each quantity, its values and the width of its interval."""
    box, view, inputs = subject.box, subject.view, list(subject.view.inputs)
    units = [panels.grid(box.inputs[index], MAP_POINTS) for index in inputs]
    along = [box.inputs[index].from_unit(unit) for index, unit in zip(inputs, units, strict=True)]
    x = np.tile(view.held, (len(units[0]) * len(units[1]), 1))
    x[:, inputs] = np.stack(np.meshgrid(*units), axis=-1).reshape(-1, 2)
    size = 9.6, 0.4 + 3.8 * len(view.quantities)
    figure = plt.figure(figsize=size, layout="constrained")
    for row, quantity in enumerate(view.quantities):
        maps = {NAMES[quantity]: subject.values(quantity, x)}
        if (band := subject.band(quantity, x)) is not None:
            maps[f"width of its {100 * view.level:g}% interval"] = band[1] - band[0]
        for column, (title, values) in enumerate(maps.items()):
            axes, norm = figure.add_subplot(len(view.quantities), 2, 2 * row + column + 1), None
            if subject.is_wide(quantity):
                values, norm = np.maximum(values, LOG_DEPTH * values.max()), colors.LogNorm()
            heights = values.reshape(len(units[1]), -1)
            figure.colorbar(axes.pcolormesh(*along, heights, norm=norm, rasterized=True), ax=axes)
            axes.set_title(title, fontsize="medium")
            panels.label_axis(axes, "x", box, inputs[0])
            panels.label_axis(axes, "y", box, inputs[1])
        if row == 0:
            sample = subject.fit.sample
            look: Any = {"color": "white", "edgecolor": "black", "lw": 0.4, "alpha": 0.7}
            first, second = box.from_unit(sample.points)[:, inputs].T
            axes.scatter(first, second, panels.sizes(sample.replications), **look)
            axes.set_title(f"{title},\nand the simulated points", fontsize="medium")
    return figure
