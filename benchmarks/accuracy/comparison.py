"""What each version's runs show in each setting, and where this checkout is worse beyond noise."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from mlmc_core.arrays import Array

SETTING = ["problem", "budget"]
COLLAPSE = 3  # times the earlier median's error
FALSE_ALARM = 0.05  # the chance that any setting is listed, if none is worse
LEVEL, LEAST_COVERAGE = 0.95, 0.88
RESAMPLES = 1000


def with_collapses(now: pd.DataFrame, *earlier: pd.DataFrame) -> list[pd.DataFrame]:
    """Each version's collapses are counted from one median: the best of the earlier ones."""
    medians = [runs.groupby(SETTING).error.transform("median") for runs in earlier]
    limit = COLLAPSE * np.min(medians, axis=0)
    return [runs.assign(collapsed=~(runs.error <= limit)) for runs in (now, *earlier)]


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    return runs.groupby(SETTING).agg(
        runs=("error", "size"),
        error=("error", "median"),
        error_se=("error", _median_error),
        worst=("error", "max"),
        collapses=("collapsed", "sum"),
        coverage=("coverage", "mean"),
        coverage_se=("coverage", "sem"),
    )


def _median_error(values: pd.Series) -> float:
    """The bootstrap's standard error."""
    resamples = np.random.default_rng(0).choice(values.dropna(), (RESAMPLES, len(values)))
    return float(np.median(resamples, axis=1).std())


def ratio(now: pd.Series, earlier: pd.Series) -> tuple[float, float]:
    """The geometric mean over the settings of the paired ratios, and its standard error."""
    logs = (now / earlier).map(np.log).groupby(SETTING)
    mean = float(np.exp(logs.mean().mean()))
    return mean, mean * float(np.linalg.norm(logs.sem())) / logs.ngroups


def findings(now: pd.DataFrame, earlier: Mapping[str, pd.DataFrame]) -> list[str]:
    """The tests that fail, by Holm's (1979) correction for the number of all that were made."""
    tests = sorted(_tests(now, earlier))
    failed = []
    for rank, (chance, finding) in enumerate(tests):
        if chance * (len(tests) - rank) > FALSE_ALARM:
            break
        failed.append(f"{finding} (p = {chance:.1g})")
    return failed


def wild_runs(now: pd.DataFrame, earlier: Mapping[str, pd.DataFrame]) -> list[str]:
    """Runs that raised, or erred far more than an earlier version's worst in the same setting.

    A paired test cannot show that one run in twenty fails, however badly it does.
    """
    found = []
    for name, theirs in earlier.items():
        limit = COLLAPSE * theirs.groupby(SETTING).error.transform("max")
        wild = now[~(now.error <= limit)].reset_index()
        found += [
            f"{run.problem} at {run.budget}, seed {run.seed}: an error of {run.error:.2g}, "
            f"over {COLLAPSE} times the worst of {name}"
            for run in wild.itertuples()
        ]
    return found


def _tests(now: pd.DataFrame, earlier: Mapping[str, pd.DataFrame]) -> Iterator[tuple[float, str]]:
    """One-sided p-values. Those of all settings together catch a loss that is spread thinly."""
    groups: list[Any] = [(f"{p} at {b}", runs) for (p, b), runs in now.groupby(SETTING)]
    for where, runs in groups:
        yield _above_zero(LEAST_COVERAGE - runs.coverage), f"{where}: covers under {LEAST_COVERAGE}"
    for where, runs in [*groups, ("all settings", now)]:
        for name, all_theirs in earlier.items():
            theirs = all_theirs.loc[runs.index]
            yield _above_zero(np.log(runs.error / theirs.error)), f"{where}: errs more than {name}"
            yield _more_often(runs.collapsed, theirs.collapsed), f"{where}: collapses, not {name}"
            # A fall from 99% to 95% is no loss.
            lost = _above_zero(theirs.coverage - runs.coverage)
            yield max(lost, _above_zero(LEVEL - runs.coverage)), f"{where}: covers less than {name}"


def _above_zero(values: Array | pd.Series) -> float:
    """Student's test that the mean is positive. Values without any spread show nothing."""
    values = pd.Series(values).dropna()
    if values.nunique() < 2:
        return 1.0
    return float(stats.ttest_1samp(values, 0, alternative="greater").pvalue)


def _more_often(first: pd.Series, second: pd.Series) -> float:
    """McNemar's exact test, on the seeds on which just one of two versions collapsed."""
    return float(stats.binom.sf((first & ~second).sum() - 1, (first ^ second).sum(), 0.5))
