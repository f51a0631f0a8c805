"""Our quantiles and our interval for the mean, beside hetGPy's and quantile boosting."""

import math

import pandas as pd

from ...engine.reporting import formats
from ...engine.reporting.inputs import runs
from ...engine.reporting.job import Job
from ...engine.reporting.statistics import Columns, mean, means, ratio, summarise
from . import rivals

THIRDS = [f"{side}_{third}" for side in ("below", "above") for third in range(3)]


def _rival(name: str, theirs: pd.DataFrame, ours: pd.DataFrame) -> Columns:
    """The rival gets the best of its designs or settings."""
    if theirs.empty:
        absent = {f"{name}_replications": 0, f"{name}_gain": math.nan, f"{name}_gain_se": math.nan}
        return absent | rivals.sound_gain(name, theirs, ours, "pinball")
    best = rivals.best_design(theirs, "pinball")
    return {
        f"{name}_replications": len(best),
        **ratio(f"{name}_gain", rivals.trimmed(best.pinball), rivals.trimmed(ours.pinball)),
        **rivals.sound_gain(name, best, ours, "pinball"),
        **mean(f"{name}_mean_coverage", best.mean_coverage),
    }


def _summary(group: pd.DataFrame) -> Columns:
    ours = group[group.method == "adaptive"]
    thirds = ours.filter(THIRDS).mean()
    return {
        "output": "continuous" if ours.continuous.all() else "has ties",
        "replications": len(ours),
        **means(ours, "below", "above", "pinball", "mean_coverage"),
        **mean("lowest_third", ours[thirds.idxmin()]),
        **mean("highest_third", ours[thirds.idxmax()]),
        **_rival("hetgpy", group[group.method == "hetgpy"], ours),
        **_rival("boosting", group[group.method == "boosting"], ours),
    }


def build(job: Job) -> None:
    table = summarise(runs(job), ["problem", "budget"], _summary)
    headings = {
        "problem": "Problem",
        "output": "Output",
        "budget": "Calls",
        "below": "Below our 5%",
        "above": "Above our 95%",
        "lowest_third": "Least in a third",
        "highest_third": "Most in a third",
        "hetgpy_sound_gain": "hetGPy's loss / ours",
        "hetgpy_diverged": "Its diverged runs",
        "boosting_sound_gain": "Boosting's loss / ours",
        "mean_coverage": "Our mean's coverage",
    }
    formats.write(job, "quantile_peers", table, headings)
