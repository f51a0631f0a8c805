"""`sobol_indices` beside SciPy's."""

import math
from pathlib import Path

import pandas as pd

from ...reporting import formats
from ...reporting.inputs import Cells, runs
from ...reporting.statistics import Columns, mean, summarise


def _summary(group: pd.DataFrame) -> Columns:
    columns = {"true_index": group.true_index.iloc[0], "replications": len(group) // 2}
    for method, part in group.groupby("method"):
        columns |= mean(f"{method}_cost", part.cost)
        columns |= mean(f"{method}_mse", (part.estimate - part.true_index) ** 2)
    lead = columns["scipy_mse"] - columns["adaptive_mse"]
    error = math.hypot(columns["scipy_mse_se"], columns["adaptive_mse_se"])
    columns["winner"] = "tie" if abs(lead) <= 2 * error else "adaptive" if lead > 0 else "scipy"
    return columns | mean("coverage", group.covered[group.method == "adaptive"])


def build(results: Path, cells: Cells) -> None:
    frame = runs(results, cells)
    table = summarise(frame[frame.order == "first"], ["function", "input"], _summary)
    headings = {"function": "Function", "input": "Input", "true_index": "Index"}
    headings |= {"adaptive_cost": "Our cost", "adaptive_mse": "Our MSE"}
    headings |= {"coverage": "Our coverage", "scipy_cost": "SciPy's cost"}
    headings |= {"scipy_mse": "SciPy's MSE", "winner": "Lower by 2 SE"}
    formats.write(results, "sobol_peers", table, headings)
