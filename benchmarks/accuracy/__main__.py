"""Run this checkout and earlier commits on the same simulators and seeds, and compare them."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import dataclasses
import math
import sys

import pandas as pd

from . import comparison, runs, store

FEWEST_SEEDS = 2  # for a standard error
LOW_COVERAGE = 0.92


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("commits", nargs="+", metavar="COMMIT")
    parser.add_argument("--only", nargs="+", metavar="PROBLEM", choices=runs.EXAMPLES)
    parser.add_argument("--share", type=float, default=1, help="of each setting's usual seeds")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    given = parser.parse_args()
    settings = [
        dataclasses.replace(each, seeds=max(math.ceil(given.share * each.seeds), FEWEST_SEEDS))
        for each in runs.settings()
        if not given.only or each.problem in given.only
    ]
    theirs = [store.of_commit(commit, settings, given.workers) for commit in given.commits]
    ours = store.of_checkout(store.ROOT, settings, given.workers)
    ours, *theirs = comparison.with_collapses(ours, *theirs)
    earlier = dict(zip(given.commits, theirs, strict=True))
    _print_figures(ours, earlier)
    findings = comparison.findings(ours, earlier) + comparison.wild_runs(ours, earlier)
    print("\nWorse beyond noise:", *findings or ["nothing"], sep="\n  ")
    return 1 if findings else 0


def _print_figures(ours: pd.DataFrame, earlier: dict[str, pd.DataFrame]) -> None:
    summaries = {name: comparison.summary(each) for name, each in {"now": ours, **earlier}.items()}
    table = pd.concat(summaries, names=["version"]).reorder_levels([1, 2, 0])
    print(table.sort_index(level=[0, 1], sort_remaining=False).to_string(float_format="%.3g"))
    for name, each in summaries.items():
        error = math.hypot(*each.coverage_se) / len(each)
        print(
            f"{name}: {each.collapses.sum()} collapses in {each.runs.sum()} runs. Bands cover "
            f"{each.coverage.mean():.3f} ± {error:.3f}, and under {LOW_COVERAGE} in "
            f"{(each.coverage < LOW_COVERAGE).sum()} of {len(each)} settings."
        )
    for name, theirs in earlier.items():
        for column in ("error", "width"):
            mean, error = comparison.ratio(ours[column], theirs[column])
            print(f"The {column} is {mean:.3f} ± {error:.3f} times that of {name}.")


if __name__ == "__main__":
    sys.exit(main())
