"""Each method's error on each of the peers' problems."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ...engine.reporting import style
from ...engine.reporting.inputs import table
from ...engine.reporting.job import Job
from ...engine.reporting.text import NAMES

# Each method's columns: its error, and its number of diverged runs.
METHODS = {
    "Adaptive": ("error", "diverged"),
    "Baseline, best design": ("baseline_sound_error", "baseline_diverged"),
    "hetGPy, best design": ("hetgpy_sound_error", "hetgpy_diverged"),
}
SHIFTS = -0.25, 0, 0.25  # of each method's points within a problem's row
COUNTS_AT = 2, 16, 30  # in points to the right of a panel: each method's diverged runs


def _draw_errors(axes: Axes, rows: pd.DataFrame) -> None:
    for number, (label, (column, diverged)) in enumerate(METHODS.items()):
        look, errors = style.SERIES[number], 100 * rows[column]
        # The bars are even on the log scale, so that none runs off towards zero.
        factors = np.exp(2 * rows[f"{column}_se"] / rows[column])
        reach = [errors - errors / factors, errors * factors - errors]
        heights = np.arange(len(rows)) + SHIFTS[number]
        axes.errorbar(errors, heights, xerr=reach, linestyle="none", label=label, **look)
        for row, count in enumerate(rows[diverged]):
            if count:
                place: Any = {"xytext": (COUNTS_AT[number], -3), "textcoords": "offset points"}
                axes.annotate(str(count), (100, row), color=look["color"], **place)


def build(job: Job) -> None:
    frame = table(job, "variance_peers")
    count = frame.budget.nunique()
    figure, grid = style.panels(count, 3.2 + 2.4 / count, 1.3 + 0.27 * frame.problem.nunique())
    for axes, (budget, rows) in zip(grid, frame.groupby("budget"), strict=True):
        _draw_errors(axes, rows)
        names = [
            f"{NAMES.get(name, name)} ({inputs}){' *' * (kind == 'held out')}"
            for name, inputs, kind in zip(rows.problem, rows.inputs, rows.set, strict=True)
        ]
        axes.set_yticks(range(len(rows)), names if axes is grid[0] else [""] * len(rows))
        axes.set(
            xscale="log", title=f"{budget:,} calls", ylim=(len(rows) - 0.5, -0.5), xlim=(1, 100)
        )
        axes.set_xticks([1, 3, 10, 30, 100], ["1", "3", "10", "30", "100"])
        axes.set_xlabel("root MISE, in % of V's root mean square, ± 2 SE")
        axes.text(1.01, 1.005, "diverged", transform=axes.transAxes, fontsize="small")
        axes.grid(axis="y", alpha=0.3)
    grid[0].set_ylabel("problem (inputs); * held out")
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    style.save(figure, job)
