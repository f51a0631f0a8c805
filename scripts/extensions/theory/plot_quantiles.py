"""A normal Q–Q plot of the estimator's errors at one point."""

import numpy as np
from scipy.special import ndtri

from ...engine.reporting import style
from ...engine.reporting.inputs import runs
from ...engine.reporting.job import Job


def build(job: Job) -> None:
    groups = runs(job).groupby("first_level_replications")
    figure, grid = style.panels(len(groups), width=3.5)
    for axes, (count, rows) in zip(grid, groups, strict=True):
        normal = ndtri((np.arange(len(rows)) + 0.5) / len(rows))
        axes.axline((0, 0), slope=1, color=style.GREY, lw=0.8)
        axes.plot(normal, np.sort(rows.error) / rows.error.std(), ".", color=style.BLUE, ms=3)
        axes.set(xlabel="standard normal quantile", ylabel="error / its standard deviation")
        axes.set_title(f"{count} replications on level 0")
    style.save(figure, job)
