"""Figure 2: cost against the target, with the fitted slopes and the theory's."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...engine.reporting import style
from ...engine.reporting.inputs import table
from ...engine.reporting.job import Job
from ...engine.reporting.text import NAMES, example_name


def _label(fit: dict[Any, Any]) -> str:
    fitted = "" if np.isnan(fit["slope"]) else f": slope {fit['slope']:.2f}"
    said = "" if np.isnan(fit["paper_slope"]) else f", printed {fit['paper_slope']:g}"
    return NAMES[fit["method"]] + fitted + said


def draw(costs: pd.DataFrame, slopes: pd.DataFrame) -> Figure:
    figure, grid = style.panels(costs.example.nunique(), height=4.1)
    for axes, (example, rows) in zip(grid, costs.groupby("example", sort=False), strict=True):
        targets, handles = rows.mise_target.to_numpy(), []
        for fit in slopes[slopes.example == example].to_dict("records")[::-1]:
            method, look = fit["method"], style.METHODS[fit["method"]]
            cost, error = rows[f"{method}_cost"], rows[f"{method}_cost_se"]
            handles.append(
                axes.errorbar(targets, cost, 2 * error, ls="", label=_label(fit), **look)
            )
            planned = rows.planned.to_numpy()
            axes.plot(targets[planned], cost[planned], ls="", mfc="white", zorder=3, **look)
            # A least-squares line passes through the centroid. So does the theory's, here.
            centre, offsets = np.log(cost).mean(), np.log(targets) - np.log(targets).mean()
            axes.plot(targets, np.exp(centre + fit["slope"] * offsets), color=look["color"])
            theory, label = fit["theory_slope"], f"theory: slope {fit['theory_slope']:.3g}"
            line = np.exp(centre + theory * offsets)
            handles += axes.plot(targets, line, ":", color=look["color"], label=label)
        missed = rows[rows.misses.eq(True)]
        handles += style.mark_misses(axes, missed.mise_target, missed.mlmc_cost)
        axes.set(xscale="log", yscale="log", title=example_name(str(example)))
        axes.set(xlabel=r"target MISE $\varepsilon^2$", ylabel="mean cost (outputs), ± 2 SE")
        axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, -0.22))
    return figure


def build(job: Job) -> None:
    style.save(draw(table(job, "cost_ratio"), table(job, "slopes")), job)
