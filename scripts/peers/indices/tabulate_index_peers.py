"""Both orders of Sobol' indices, beside SciPy, SALib and OpenTURNS."""

import math
from pathlib import Path

import pandas as pd

from ...reporting import formats
from ...reporting.inputs import Cells, runs
from ...reporting.statistics import Columns, mean, summarise

PEERS = {"scipy": "SciPy", "salib": "SALib", "openturns": "OpenTURNS"}
NEGLIGIBLE = 1e-8  # squared errors below this count as equal


def _summary(group: pd.DataFrame) -> Columns:
    ours = group[group.method == "adaptive"]
    columns = {"replications": len(ours), **mean("error", ours.squared_error)}
    columns |= mean("coverage", ours.coverage)
    for peer in PEERS:
        errors = group.squared_error[group.method == peer].astype(float)
        columns |= mean(f"{peer}_error", errors if len(errors) else [math.nan])
    columns["scipy_cost"] = group.cost[group.method == "scipy"].iloc[0]
    tried = [peer for peer in PEERS if not math.isnan(columns[f"{peer}_error"])]
    best = min(tried, key=lambda peer: columns[f"{peer}_error"])
    lead = max(columns[f"{best}_error"], NEGLIGIBLE) - max(columns["error"], NEGLIGIBLE)
    is_tie = abs(lead) <= 2 * math.hypot(columns[f"{best}_error_se"], columns["error_se"])
    return columns | {"winner": "tie" if is_tie else "ours" if lead > 0 else PEERS[best]}


def _over_inputs(frame: pd.DataFrame) -> pd.DataFrame:
    """Sum each run's squared errors, and average its coverage, over the inputs."""
    frame = frame.assign(squared_error=(frame.estimate - frame.true_index) ** 2)
    groups = frame.groupby(["function", "budget", "method", "replication", "order"], sort=False)
    totals = groups.agg(cost=("cost", "first"), coverage=("covered", "mean"))
    return totals.assign(squared_error=groups.squared_error.sum(min_count=1)).reset_index()


def build(results: Path, cells: Cells) -> None:
    table = summarise(_over_inputs(runs(results, cells)), ["function", "budget", "order"], _summary)
    headings = {"function": "Function", "budget": "Calls", "order": "Order", "error": "Our error"}
    headings |= {"coverage": "Our coverage", "scipy_cost": "SciPy's calls"}
    headings |= {f"{peer}_error": name for peer, name in PEERS.items()}
    formats.write(results, "index_peers", table, headings | {"winner": "Lower by 2 SE"})
