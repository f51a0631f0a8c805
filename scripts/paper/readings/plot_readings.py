"""MLMC's cost against the error that it achieves, with a line for each variant."""

import itertools
from typing import Any

from ...engine.reporting import style
from ...engine.reporting.inputs import table
from ...engine.reporting.job import Job
from ...engine.reporting.text import example_name


def build(job: Job) -> None:
    frame = table(job, "readings")
    # Four colours and markers, and a further dash for each further four variants.
    styles = [series | {"ls": dash} for dash in ("-", "--", ":", "-.") for series in style.SERIES]
    looks = dict(zip(frame.variant.unique(), itertools.cycle(styles)))
    figure, grid = style.panels(frame.example.nunique(), width=4.6, height=4.2)
    handles: dict[str, Any] = {}
    rings = []
    for axes, (example, rows) in zip(grid, frame.groupby("example", sort=False), strict=True):
        axes.set(title=example_name(str(example)))
        axes.set(xlabel="achieved MISE, ± 2 SE", ylabel="mean cost (outputs), ± 2 SE")
        if (rows := rows[rows.achieved_mise > 0]).empty:
            axes.text(0.5, 0.5, "No error was measured.", ha="center", transform=axes.transAxes)
            continue
        axes.set(xscale="log", yscale="log")
        for variant, own in rows.groupby("variant", sort=False):
            x, y = own.achieved_mise, own.mlmc_cost
            bars = style.bars(y, own.mlmc_cost_se), style.bars(x, own.achieved_mise_se)
            line = axes.errorbar(x, y, *bars, elinewidth=0.5, **looks[variant])
            handles[f" {variant}"] = line.lines[0]  # Matplotlib hides a label that begins with _
        missed = rows[rows.misses.eq(True)]
        rings += style.mark_misses(axes, missed.achieved_mise, missed.mlmc_cost)
    handles |= {f" {ring.get_label()}": ring for ring in rings}
    if handles:
        columns = 2 * min(len(grid), 2)
        figure.legend(
            handles.values(),
            handles.keys(),
            loc="outside upper center",
            ncols=columns,
            handlelength=4,
        )
    style.save(figure, job)
