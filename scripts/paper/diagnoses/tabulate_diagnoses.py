"""Table 2's first two rows under each diagnosis, below the printed ones."""

import pandas as pd

from ...engine.reporting import formats
from ...engine.reporting.inputs import printed, runs
from ...engine.reporting.job import Job
from ...engine.reporting.statistics import Columns, mean, summarise


def _errors(group: pd.DataFrame) -> Columns:
    reading = group.output_variance.iloc[0]
    columns = {"output_variance": reading, "budget": group.budget.iloc[0]}
    columns["replications"] = group.replication.nunique()
    for name, rows in group.groupby("input"):
        columns |= mean(f"mse_{name}", (rows[reading] - rows.true_index) ** 2)
    return columns


def build(job: Job) -> None:
    paper = printed()["sensitivity"]["mse"]
    table = pd.DataFrame(
        {"diagnosis": "printed", "method": method, "output_variance": ""}
        | {f"mse_{name}": value for name, value in paper[method].items()}
        for method in ("mlmc", "smc")
    )
    if job.cells:
        ours = summarise(runs(job), ["diagnosis", "method"], _errors)
        table = pd.concat([table, ours])[ours.columns].sort_values("method", kind="stable")
    headings = {"method": "Method", "diagnosis": "Diagnosis", "output_variance": "Var(Y)"}
    headings |= {"budget": "Budget", "replications": "Runs"} if job.cells else {}
    headings |= {f"mse_{name}": f"MSE, {name}" for name in paper["mlmc"]}
    formats.write(job, "sobol_diagnoses", table, headings)
