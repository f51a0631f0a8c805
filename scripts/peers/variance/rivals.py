"""A rival at its best: on the best of its designs, and with its diverged runs counted apart."""

import math

import pandas as pd

from ...engine.reporting.statistics import Columns, ratio


def has_diverged(runs: pd.DataFrame) -> "pd.Series[bool]":
    """Say which runs are worse than an estimate of zero, or gave no number at all.

    A method that estimates no variance, as quantile boosting does not, has no such runs.
    """
    return runs.mean_square.notna() & ~(runs.achieved_mise <= runs.mean_square)


def sound(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs that did not diverge. If they are a minority, they stand for nothing."""
    kept = runs[~has_diverged(runs)]
    return kept if 2 * len(kept) >= len(runs) else kept.iloc[:0]


def best_design(runs: pd.DataFrame, loss: str) -> pd.DataFrame:
    """The runs on the design whose sound runs lose least, or else on that which diverged least."""

    def rank(own: pd.DataFrame) -> tuple[float, int]:
        kept = sound(own)
        return kept[loss].mean() if len(kept) else math.inf, int(has_diverged(own).sum())

    return min((own for _, own in runs.groupby("design")), key=rank)


def sound_gain(name: str, theirs: pd.DataFrame, ours: pd.DataFrame, loss: str) -> Columns:
    """The rival's loss without its diverged runs, over ours with every run."""
    gain = {f"{name}_sound_gain": math.nan, f"{name}_sound_gain_se": math.nan}
    if len(kept := sound(theirs)):
        gain = ratio(f"{name}_sound_gain", kept[loss], ours[loss])
    return {f"{name}_diverged": int(has_diverged(theirs).sum()), **gain}


def trimmed(losses: "pd.Series[float]") -> "pd.Series[float]":
    """Leave out the worst run."""
    return losses.sort_values().iloc[: max(len(losses) - 1, 2)]
