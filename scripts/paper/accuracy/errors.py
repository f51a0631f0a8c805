"""The errors that runs achieved, from the true variance or else from a reference sample."""

import math

import numpy as np
import pandas as pd

from mlmc_core.arrays import Array

from ...engine.reporting.inputs import runs
from ...engine.reporting.job import Job
from ...engine.reporting.statistics import Columns, lower_bound, mean, resampled


def scores(estimates: Array, variances: Array, noise: Array) -> tuple[Array, float]:
    """Return each run's MISE, without bias, and the reference's part of their mean's error.

    `estimates` is (runs, points). That part covers the choice of the points too.
    """
    errors = (estimates[:, : len(variances)] - variances) ** 2 - noise
    return errors.mean(axis=1), float(errors.mean(axis=0).std(ddof=1) / np.sqrt(len(variances)))


def scored(job: Job, frame: pd.DataFrame) -> pd.DataFrame:
    """Give each run its `achieved_mise`. It stays NaN without estimates, or without a reference."""
    frame = frame.assign(reference_se=0.0, reference_cost=math.nan)
    if "achieved_mise" not in frame:
        frame["achieved_mise"] = math.nan
    keys = [key for key in ("variant", "mise_target") if key in frame]
    for sample in runs(job, "reference").to_dict("records") if "estimates" in frame else ():
        own = frame[(frame.example == sample["example"]) & frame.estimates.notna()]
        for _, group in own.groupby(keys):
            known = np.array(sample["variances"]), np.array(sample["noise"])
            errors, reference_se = scores(np.array(list(group.estimates)), *known)
            frame.loc[group.index, "achieved_mise"] = group.volume * errors
            frame.loc[group.index, "reference_se"] = group.volume * reference_se
            frame.loc[group.index, "reference_cost"] = sample["cost"]
    return frame


def mean_error(name: str, group: pd.DataFrame, unit: float = 1) -> Columns:
    """Return the mean MISE over `unit`. Its standard error includes the reference's."""
    value, error = mean(name, group.achieved_mise / unit).values()
    return {name: value, f"{name}_se": math.hypot(error, group.reference_se.max() / unit)}


def against_target(group: pd.DataFrame) -> Columns:
    """Judge one cell's runs. Where their errors are not known, all of it is blank."""
    target = group.mise_target.iloc[0]
    errors, reference_se = group.achieved_mise / target, group.reference_se.max() / target
    columns = {
        "median_over_target": errors.median(),
        "median_over_target_se": math.hypot(
            np.median(resampled(errors), axis=1).std(), reference_se
        ),
        **mean("share_met", errors <= 1),
        "misses": lower_bound(errors, reference_se) > 1,
        "error_resolved": bool(2 * reference_se <= max(errors.mean(), 1)),
        "reference_cost": group.reference_cost.max(),
    }
    return dict.fromkeys(columns, math.nan) if errors.isna().any() else columns
