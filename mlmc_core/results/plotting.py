"""Figures of fits and of Sobol' indices."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..checks import Array
from .record import FitRecord

BLUE = "#0072B2"


def plot_fit(fit: FitRecord, level: float) -> Figure:
    dim = len(fit.box.bounds)
    if dim == 2:
        return _maps(fit, level)
    columns = dim if dim < 4 else 2 if dim == 4 else 3
    rows = -(-dim // columns)
    size = (6, 4) if dim == 1 else (3.4 * columns, 3 * rows)
    figure, grid = plt.subplots(
        rows, columns, figsize=size, sharey=True, squeeze=False, layout="constrained"
    )
    for index, axes in enumerate(grid.flat):
        if index < dim:
            _slice(axes, fit, index, level)
        else:
            axes.remove()
    for axes in grid[:, 0]:
        axes.set_ylabel("variance")
    grid[0, 0].legend(frameon=False)
    if dim > 2:
        figure.suptitle("Each input in turn, with the others at the centre of their bounds")
    return figure


def _slice(axes: Axes, fit: FitRecord, index: int, level: float) -> None:
    name, bounds = list(fit.box.bounds.items())[index]
    x = np.tile(np.mean(list(fit.box.bounds.values()), axis=1), (301, 1))
    x[:, index] = along = np.linspace(*bounds, len(x))
    axes.plot(along, fit.metamodel.variance(fit.box.to_unit(x)), color=BLUE, label="estimate")
    band = f"{100 * level:g}% interval"
    axes.fill_between(
        along,
        *fit.metamodel.interval(fit.box.to_unit(x), level),
        color=BLUE,
        alpha=0.25,
        lw=0,
        label=band,
    )
    axes.set_xlabel(name, parse_math=False)
    axes.set_xlim(bounds)


def _maps(fit: FitRecord, level: float) -> Figure:
    first, second = np.meshgrid(*(np.linspace(*pair, 81) for pair in fit.box.bounds.values()))
    x = np.column_stack([first.ravel(), second.ravel()])
    low, high = fit.metamodel.interval(fit.box.to_unit(x), level)
    panels = {
        "variance": fit.metamodel.variance(fit.box.to_unit(x)),
        f"width of the {100 * level:g}% interval": high - low,
    }
    figure, grid = plt.subplots(1, 2, figsize=(9.5, 3.8), layout="constrained")
    for axes, (title, values) in zip(grid, panels.items(), strict=True):
        figure.colorbar(axes.contourf(first, second, values.reshape(first.shape), 16), ax=axes)
        axes.set_title(title)
        for label, name in zip((axes.set_xlabel, axes.set_ylabel), fit.box.bounds, strict=True):
            label(name, parse_math=False)
    return figure


def plot_indices(
    names: Sequence[str], first_order: Array, low: Array, high: Array, level: float
) -> Figure:
    positions = np.arange(len(names))
    figure, axes = plt.subplots(figsize=(6, 1.4 + 0.4 * len(positions)), layout="constrained")
    axes.barh(positions, first_order, color=BLUE, alpha=0.7)
    reach = [first_order - low, high - first_order]
    axes.errorbar(first_order, positions, xerr=reach, fmt="none", color="black", capsize=3)
    axes.set_yticks(positions, names, parse_math=False)
    axes.set_xlabel(f"first-order Sobol' index, with {100 * level:g}% interval")
    axes.set_xlim(left=0)
    axes.invert_yaxis()
    return figure
