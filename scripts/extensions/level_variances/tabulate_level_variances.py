"""Algorithm 1 with each way of estimating V_ℓ."""

import pandas as pd

from ...engine.reporting import formats
from ...engine.reporting.inputs import runs
from ...engine.reporting.job import Job
from ...engine.reporting.statistics import Columns, mean, means, summarise

OVERRUN = 2  # times the variance allowed: the target is then missed, whatever the bias


def build(job: Job) -> None:
    frame = runs(job)
    frame["overrun"] = (frame.variance_over_allowed > OVERRUN).astype(float)
    bootstrap = frame[frame.method == "bootstrap"].set_index(["example", "replication"])

    def summary(group: pd.DataFrame) -> Columns:
        columns = {"replications": len(group)}
        columns |= means(group, "cost", "variance_over_allowed", "work_over_best", "overrun")
        paired = group.set_index(["example", "replication"])
        for name in ("work_over_best", "overrun"):
            columns |= mean(f"{name}_excess", (paired[name] - bootstrap[name]).dropna())
        return columns

    table = summarise(frame, ["example", "mise_target", "method"], summary)
    headings = {"example": "Example", "mise_target": "ε²", "method": "Level variances from"}
    headings |= {"replications": "Runs", "cost": "Cost"}
    headings |= {"variance_over_allowed": "Variance / allowed", "work_over_best": "Work / best"}
    formats.write(job, "level_variances", table, headings | {"overrun": "Share of overruns"})
