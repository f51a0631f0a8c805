"""The variance estimator beside the baseline and hetGPy."""

import math

import pandas as pd

from ...engine.reporting import formats
from ...engine.reporting.inputs import runs
from ...engine.reporting.job import Job
from ...engine.reporting.statistics import Columns, mean, means, ratio, summarise
from ..problems.held_out import HELD_OUT
from ..problems.peer_problems import PROBLEMS, STRONGLY_COUPLED
from . import rivals

HEADINGS = {
    "problem": "Problem",
    "set": "Set",
    "inputs": "Inputs",
    "coupling": "Coupling",
    "budget": "Calls",
    "replications": "Runs",
    "error": "Our error",
    "stated_over_true": "Stated / true",
    "worst_over_median": "Worst / median",
    "coverage": "Our coverage",
    "baseline_sound_error": "Baseline's error",
    "baseline_design": "On design",
    "baseline_diverged": "Diverged",
    "baseline_sound_gain": "Its MISE / ours",
    "hetgpy_replications": "hetGPy's runs",
    "hetgpy_sound_error": "hetGPy's error",
    "hetgpy_design": "On design",
    "hetgpy_diverged": "Diverged",
    "hetgpy_sound_gain": "Its MISE / ours",
}


def _root_error(name: str, group: pd.DataFrame) -> Columns:
    if group.empty:
        return {name: math.nan, f"{name}_se": math.nan}
    square, error = mean("x", group.relative).values()
    return {name: math.sqrt(square), f"{name}_se": error / (2 * math.sqrt(square))}


def _rival(name: str, theirs: pd.DataFrame, ours: pd.DataFrame) -> Columns:
    """The rival's error on each of its designs, and all else on the best of them."""
    if theirs.empty:
        return {f"{name}_design": "", f"{name}_replications": 0, f"{name}_diverged": 0}
    best = rivals.best_design(theirs, "relative")
    columns = {f"{name}_design": best.design.iloc[0], f"{name}_replications": len(best)}
    for design, own in theirs.groupby("design"):
        columns |= _root_error(f"{name}_{design!s}_error", own)
    return columns | {
        **_root_error(f"{name}_error", best),
        **ratio(f"{name}_gain", best.relative, ours.relative),
        **ratio(
            f"{name}_trimmed_gain", rivals.trimmed(best.relative), rivals.trimmed(ours.relative)
        ),
        **_root_error(f"{name}_sound_error", rivals.sound(best)),
        **rivals.sound_gain(name, best, ours, "relative"),
    }


def _honesty(ours: pd.DataFrame) -> Columns:
    square, error = ratio("x", ours.estimated_mise, ours.achieved_mise, paired=True).values()
    return {
        "stated_over_true": math.sqrt(square),
        "stated_over_true_se": error / (2 * math.sqrt(square)),
        "worst_over_median": math.sqrt(ours.relative.max() / ours.relative.median()),
    }


def _summary(group: pd.DataFrame) -> Columns:
    problem, ours = group.problem.iloc[0], group[group.method == "adaptive"]
    return {
        "set": "held out" if problem in HELD_OUT else "development",
        "inputs": PROBLEMS[problem].simulator.box.dim,
        "coupling": "strong" if problem in STRONGLY_COUPLED else "weak",
        "replications": len(ours),
        "diverged": int(rivals.has_diverged(ours).sum()),
        **means(ours, "cost", "coverage"),
        **_root_error("error", ours),
        **_honesty(ours),
        **_rival("baseline", group[group.method == "baseline"], ours),
        **_rival("hetgpy", group[group.method == "hetgpy"], ours),
    }


def _by_design(frame: pd.DataFrame) -> pd.DataFrame:
    """Give each of the baseline's designs rows of its own, as hetGPy's have."""
    is_baseline = frame.method == "baseline"
    arcsine = frame[is_baseline].assign(design="arcsine")
    even = arcsine.assign(design="even", achieved_mise=arcsine.even_achieved_mise)
    return pd.concat([frame[~is_baseline], arcsine, even], ignore_index=True)


def build(job: Job) -> None:
    frame = _by_design(runs(job))
    frame = frame.assign(relative=frame.achieved_mise / frame.mean_square)
    table = summarise(frame, ["problem", "budget"], _summary)
    for figure in ("error", "gain", "trimmed_gain", "sound_error", "sound_gain"):
        names = f"hetgpy_{figure}", f"hetgpy_{figure}_se"
        table = table.assign(**{name: table.get(name, math.nan) for name in names})
    formats.write(job, "variance_peers", table, HEADINGS)
