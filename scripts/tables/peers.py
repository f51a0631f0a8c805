"""The variance estimator beside the baseline and hetGPy."""

import math
from pathlib import Path

import pandas as pd

from ..problems.held_out import HELD_OUT
from ..problems.peer_problems import PROBLEMS, STRONGLY_COUPLED
from ..reporting import Cells, runs
from . import formats
from .statistics import Columns, mean, means, ratio, summarise


def _root_error(name: str, group: pd.DataFrame) -> Columns:
    square, error = mean("x", group.relative).values()
    return {name: math.sqrt(square), f"{name}_se": error / (2 * math.sqrt(square))}


def _summary(group: pd.DataFrame) -> Columns:
    problem = group.problem.iloc[0]
    ours, baseline = (group[group.method == method] for method in ("adaptive", "baseline"))
    columns = {
        "set": "held out" if problem in HELD_OUT else "development",
        "inputs": PROBLEMS[problem].simulator.box.dim,
        "coupling": "strong" if problem in STRONGLY_COUPLED else "weak",
        "replications": len(ours),
        **means(ours, "cost", "coverage"),
        **_root_error("error", ours),
        **_root_error("baseline_error", baseline),
        **ratio("baseline_gain", baseline.relative, ours.relative),
        "hetgpy_design": "",
    }
    designs = dict(list(group[group.method == "hetgpy"].groupby("design")))
    for design, each in designs.items():
        columns |= _root_error(f"hetgpy_{design!s}_error", each)
    if designs:
        best = min(designs, key=lambda design: designs[design].relative.mean())
        columns |= {"hetgpy_design": best, **_root_error("hetgpy_error", designs[best])}
        columns |= ratio("hetgpy_gain", designs[best].relative, ours.relative)
    return columns


def build(results: Path, cells: Cells) -> None:
    frame = runs(results, cells)
    frame = frame.assign(relative=frame.achieved_mise / frame.mean_square)
    table = summarise(frame, ["problem", "budget"], _summary)
    for name in ("hetgpy_error", "hetgpy_gain"):
        table = table.assign(**{k: table.get(k, math.nan) for k in (name, f"{name}_se")})
    headings = {"problem": "Problem", "set": "Set", "inputs": "Inputs", "coupling": "Coupling"}
    headings |= {"budget": "Calls", "error": "Our error", "coverage": "Our coverage"}
    headings |= {"baseline_error": "Baseline's error", "baseline_gain": "Its MISE / ours"}
    headings |= {"hetgpy_error": "hetGPy's error", "hetgpy_design": "On design"}
    formats.write(results, "variance_peers", table, headings | {"hetgpy_gain": "Its MISE / ours"})
