"""Figure 3, and its like for a user's functions: conditional variances."""

from ...engine.reporting import style
from ...engine.reporting.inputs import runs
from ...engine.reporting.job import Job
from ...engine.reporting.text import NAMES, example_name


def build(job: Job) -> None:
    groups = runs(job).dropna(subset="curve").groupby(["example", "input"], sort=False)
    figure, grid = style.panels(len(groups), width=3)
    for axes, ((example, name), rows) in zip(grid, groups, strict=True):
        x = rows.x.iloc[0]
        if example == "ishigami":
            axes.plot(x, rows.truth.iloc[0], color="black", label="truth")
            index = str(name).removeprefix("x")
            axes.set(xlabel=f"$x_{index}$", ylabel=rf"Var$(Y \mid X_{index} = x_{index})$")
        else:
            axes.set_title(example_name(str(example)))
            axes.set_xlabel(name, parse_math=False)
            axes.set_ylabel(f"Var(Y | {name})", parse_math=False)
        for method, curve, dash in zip(rows.method, rows.curve, ("--", ":"), strict=True):
            axes.plot(x, curve, dash, color=style.METHODS[method]["color"], label=NAMES[method])
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    style.save(figure, job)
