"""Figure 2: cost against the target, with the fitted slopes and the theory's."""

from pathlib import Path

import numpy as np

from ...reporting import style
from ...reporting.inputs import table
from ...reporting.text import NAMES


def build(results: Path) -> None:
    costs, slopes = table(results, "cost_ratio"), table(results, "slopes")
    figure, grid = style.panels(costs.example.nunique(), height=4.1)
    for axes, (example, rows) in zip(grid, costs.groupby("example", sort=False), strict=True):
        targets, handles = rows.mise_target.to_numpy(), []
        for fit in slopes[slopes.example == example].to_dict("records")[::-1]:
            method, look = fit["method"], style.METHODS[fit["method"]]
            cost, error = rows[f"{method}_cost"], rows[f"{method}_cost_se"]
            label = f"{NAMES[method]}: slope {fit['slope']:.2f}, printed {fit['paper_slope']:g}"
            handles.append(axes.errorbar(targets, cost, 2 * error, ls="", label=label, **look))
            # A least-squares line passes through the centroid. So does the theory's, here.
            centre, offsets = np.log(cost).mean(), np.log(targets) - np.log(targets).mean()
            axes.plot(targets, np.exp(centre + fit["slope"] * offsets), color=look["color"])
            theory, label = fit["theory_slope"], f"theory: slope {fit['theory_slope']:.3g}"
            line = np.exp(centre + theory * offsets)
            handles += axes.plot(targets, line, ":", color=look["color"], label=label)
        axes.set(xscale="log", yscale="log", title=NAMES[str(example)])
        axes.set(xlabel=r"target MISE $\varepsilon^2$", ylabel="mean cost (outputs), ± 2 SE")
        axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, -0.22))
    style.save(figure, results, "cost")
