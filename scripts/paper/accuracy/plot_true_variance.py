"""Figure 1: the true variance functions."""

import numpy as np
from matplotlib.figure import Figure

from mlmc_core.examples import EXAMPLES

from ...engine.reporting import style
from ...engine.reporting.job import Job


def build(job: Job) -> None:
    figure = Figure(figsize=(7.8, 3.3), layout="constrained")
    t = np.linspace(0, 1, 201)
    axes = figure.add_subplot(1, 2, 1, title="(a) Initial value", xlabel="$t$", ylabel="variance")
    axes.plot(t, EXAMPLES["initial_value"].variance(t[:, None]), color=style.BLUE)

    first, second = np.meshgrid(np.linspace(-5, 5, 61), np.linspace(-5, 5, 61))
    variance = EXAMPLES["griewank"].variance(np.column_stack([first.ravel(), second.ravel()]))
    surface = figure.add_subplot(1, 2, 2, projection="3d", title="(b) Griewank")
    heights = variance.reshape(first.shape)
    surface.plot_surface(first, second, heights, cmap="viridis", rcount=61, ccount=61, lw=0)
    surface.set(xlabel=r"$\theta_1$", ylabel=r"$\theta_2$", zlabel="variance")
    surface.set_box_aspect(None, zoom=0.9)
    style.save(figure, job)
