"""The variance estimator beside the baseline and hetGPy."""

import math
from pathlib import Path

import pandas as pd

from ...reporting import formats
from ...reporting.inputs import Cells, runs
from ...reporting.statistics import Columns, mean, means, ratio, summarise
from ..problems.held_out import HELD_OUT
from ..problems.peer_problems import PROBLEMS, STRONGLY_COUPLED


def _root_error(name: str, group: pd.DataFrame) -> Columns:
    square, error = mean("x", group.relative).values()
    return {name: math.sqrt(square), f"{name}_se": error / (2 * math.sqrt(square))}


def _trimmed(group: pd.DataFrame) -> "pd.Series[float]":
    """Without the worst run, so that no single diverged run decides a comparison."""
    return group.relative.sort_values().iloc[: max(len(group) - 1, 2)]


def _rival(name: str, theirs: pd.DataFrame, ours: pd.DataFrame) -> Columns:
    return {
        f"{name}_replications": len(theirs),
        **_root_error(f"{name}_error", theirs),
        **ratio(f"{name}_gain", theirs.relative, ours.relative),
        **ratio(f"{name}_trimmed_gain", _trimmed(theirs), _trimmed(ours)),
    }


def _honesty(ours: pd.DataFrame) -> Columns:
    square, error = ratio("x", ours.estimated_mise, ours.achieved_mise, paired=True).values()
    return {
        "stated_over_true": math.sqrt(square),
        "stated_over_true_se": error / (2 * math.sqrt(square)),
        "worst_over_median": math.sqrt(ours.relative.max() / ours.relative.median()),
    }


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
        **_honesty(ours),
        **_rival("baseline", baseline, ours),
        "hetgpy_design": "",
        "hetgpy_replications": 0,
    }
    designs = dict(list(group[group.method == "hetgpy"].groupby("design")))
    for design, each in designs.items():
        columns |= _root_error(f"hetgpy_{design!s}_error", each)
    if designs:
        best = min(designs, key=lambda design: _trimmed(designs[design]).mean())
        columns |= {"hetgpy_design": best, **_rival("hetgpy", designs[best], ours)}
    return columns


def build(results: Path, cells: Cells) -> None:
    frame = runs(results, cells)
    frame = frame.assign(relative=frame.achieved_mise / frame.mean_square)
    table = summarise(frame, ["problem", "budget"], _summary)
    for name in ("hetgpy_error", "hetgpy_gain", "hetgpy_trimmed_gain"):
        table = table.assign(**{k: table.get(k, math.nan) for k in (name, f"{name}_se")})
    headings = {"problem": "Problem", "set": "Set", "inputs": "Inputs", "coupling": "Coupling"}
    headings |= {"budget": "Calls", "replications": "Runs", "error": "Our error"}
    headings |= {"stated_over_true": "Stated / true", "worst_over_median": "Worst / median"}
    headings |= {"coverage": "Our coverage", "baseline_error": "Baseline's error"}
    headings |= {"baseline_trimmed_gain": "Its MISE / ours", "hetgpy_replications": "hetGPy's runs"}
    headings |= {"hetgpy_error": "hetGPy's error", "hetgpy_design": "On design"}
    headings |= {"hetgpy_trimmed_gain": "Its MISE / ours"}
    formats.write(results, "variance_peers", table, headings)
