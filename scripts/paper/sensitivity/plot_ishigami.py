"""Figure 3: the Ishigami function's conditional variances, in the first macro-replication."""

from ...engine.reporting import style
from ...engine.reporting.inputs import runs
from ...engine.reporting.job import Job
from ...engine.reporting.text import NAMES


def build(job: Job) -> None:
    frame = runs(job).dropna(subset="curve")
    figure, grid = style.panels(3, width=3)
    for index, (_, rows) in enumerate(frame.groupby("input"), start=1):
        axes, x, truth = grid[index - 1], rows.x.iloc[0], rows.truth.iloc[0]
        axes.plot(x, truth, color="black", label="truth")
        for method, curve, dash in zip(rows.method, rows.curve, ("--", ":"), strict=True):
            axes.plot(x, curve, dash, color=style.METHODS[method]["color"], label=NAMES[method])
        axes.set(xlabel=f"$x_{index}$", ylabel=rf"Var$(Y \mid X_{index} = x_{index})$")
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    style.save(figure, job)
