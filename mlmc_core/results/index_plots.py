"""Figures of Sobol' indices."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from ..checks import Array
from .fit_plots import BLUE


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
