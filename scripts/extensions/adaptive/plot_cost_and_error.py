"""Cost against the MISE achieved, for each method."""

from ...engine.reporting import style
from ...engine.reporting.inputs import table
from ...engine.reporting.job import Job
from ...engine.reporting.text import NAMES


def build(job: Job) -> None:
    frame = table(job, "efficiency")
    figure, grid = style.panels(frame.example.nunique())
    for axes, (example, rows) in zip(grid, frame.groupby("example", sort=False), strict=True):
        for method, each in rows.groupby("method", sort=False):
            errors = {"yerr": 2 * each.cost_se, "xerr": 2 * each.achieved_mise_se}
            look = {"label": NAMES[str(method)], **style.METHODS[str(method)]}
            axes.errorbar(each.achieved_mise, each.cost, **errors, **look)
        axes.set(xscale="log", yscale="log", title=NAMES[str(example)])
        axes.set(xlabel="achieved MISE, ± 2 SE", ylabel="mean cost (outputs), pilots included")
    figure.legend(
        *grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=grid.size * 2
    )
    style.save(figure, job)
