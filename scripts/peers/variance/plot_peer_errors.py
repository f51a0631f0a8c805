"""Each method's error on each of the peers' problems."""

from pathlib import Path

from ...reporting import style
from ...reporting.inputs import table
from ...reporting.text import NAMES

METHODS = {"error": "Adaptive", "baseline_error": "Baseline", "hetgpy_error": "hetGPy, best design"}


def build(results: Path) -> None:
    frame = table(results, "variance_peers")
    figure, grid = style.panels(frame.budget.nunique(), 3.6, 1.3 + 0.27 * frame.problem.nunique())
    for axes, (budget, rows) in zip(grid, frame.groupby("budget"), strict=True):
        for (column, label), look, shift in zip(
            METHODS.items(), style.SERIES, (-0.2, 0, 0.2), strict=False
        ):
            heights = [index + shift for index in range(len(rows))]
            errors = {"xerr": 200 * rows[f"{column}_se"], "linestyle": "none", "label": label}
            axes.errorbar(100 * rows[column], heights, **errors, **look)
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
        axes.grid(axis="y", alpha=0.3)
    grid[0].set_ylabel("problem (inputs); * held out")
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    style.save(figure, results, "peer_errors")
