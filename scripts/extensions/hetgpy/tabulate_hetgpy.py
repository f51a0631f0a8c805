"""The adaptive method beside hetGPy, at one budget."""

import pandas as pd

from ...engine.reporting import formats
from ...engine.reporting.inputs import runs
from ...engine.reporting.job import Job
from ...engine.reporting.statistics import Columns, means, ratio, summarise


def build(job: Job) -> None:
    ours, peer = runs(job, "adaptive"), runs(job, "hetgpy")

    def summary(group: pd.DataFrame) -> Columns:
        own = ours.achieved_mise[ours.model == group.example.iloc[0]]
        gain = ratio("over_adaptive", group.achieved_mise, own, group.design.iloc[0] == "its own")
        return {"replications": len(group), **means(group, "cost", "achieved_mise"), **gain}

    methods = [
        ours.assign(method="adaptive_random", design="its own"),
        peer.assign(method="hetgpy", design=peer.design_size.astype(str) + " points"),
    ]
    frame = pd.concat(methods).rename(columns={"model": "example"})
    table = summarise(frame, ["example", "method", "design"], summary)
    table = table.sort_values("example", ascending=False, kind="stable")
    headings = {"example": "Example", "method": "Method", "design": "Design"}
    headings |= {"replications": "Runs", "cost": "Cost", "achieved_mise": "MISE"}
    formats.write(job, "hetgpy", table, headings | {"over_adaptive": "MISE / adaptive's"})
