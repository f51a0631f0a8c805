"""Measure the workflow's time and memory on two cores. This takes about half an hour."""

import argparse
import collections
import contextlib
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import psutil

from mlmc_core.limits import Limits
from mlmc_core.workflow import ROOT
from scripts.planning import settings
from scripts.planning.plan import Plan

CORES = 2
LARGEST: dict[str, float] = collections.defaultdict(float)
"""The peak memory of each kind of job, in MB."""


def snakemake(results: Path, *arguments: str, **overlay: Any) -> float:
    """Run Snakemake, note each job's memory, and return the wall-clock seconds."""
    results.mkdir(parents=True, exist_ok=True)
    (results / "overlay.json").write_text(json.dumps({"results_dir": str(results), **overlay}))
    command = [sys.executable, "-m", "snakemake", *arguments, f"--cores={CORES}"]
    command += ["--configfile", str(results / "overlay.json")]
    began = time.perf_counter()
    with (results / "snakemake.log").open("w") as log:
        process = psutil.Popen(command, cwd=ROOT, stdout=log, stderr=log)
        while True:
            with contextlib.suppress(subprocess.TimeoutExpired, psutil.TimeoutExpired):
                if process.wait(0.25):
                    sys.exit((results / "snakemake.log").read_text()[-3000:])
                return time.perf_counter() - began
            with contextlib.suppress(psutil.Error, OSError, IndexError):
                for child in process.children(recursive=True):
                    _note_memory(child)


def _note_memory(process: psutil.Process) -> None:
    command = process.cmdline()
    if command[1:2] == ["-P"] and command[2].endswith("job.py"):
        kind = json.loads(command[5]).get("experiment", "reporting")
        status = Path(f"/proc/{process.pid}/status").read_text()  # Linux keeps the peak
        LARGEST[kind] = max(LARGEST[kind], int(status.split("VmHWM:")[1].split()[0]) / 1000)


def _replicate(identity: dict[str, Any], index: int, limits: dict[str, Any]) -> None:
    from scripts.simulate import replicate

    replicate(identity, range(index, index + 1), Limits(**limits))


def plain_loop() -> float:
    """Time the `paper` target's replications alone, without files, tables or figures."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    plan = Plan(loaded := settings.load({}))
    work = [
        (plan.identities[plan.folder(cell).name], index, loaded["limits"])
        for cell in (*plan.cells["tabulate_accuracy"], *plan.cells["tabulate_sensitivity"])
        for index in range(cell.replications)
    ]
    began = time.perf_counter()
    with multiprocessing.Pool(CORES) as pool:
        pool.starmap(_replicate, work, chunksize=10)
    return time.perf_counter() - began


def full_scale(scratch: Path) -> None:
    paper = snakemake(scratch / "full", "paper")
    print(f"paper target, from empty: {paper:.0f} s")
    loop = plain_loop()
    print(f"its replications in a plain loop: {loop:.0f} s; workflow / loop = {paper / loop:.2f}")
    rest = snakemake(scratch / "full")
    print(f"the rest of the default target: {rest:.0f} s; in all {paper + rest:.0f} s")
    print(f"default target / paper target = {(paper + rest) / paper:.1f}")
    print("peak MB of a job:", ", ".join(f"{kind} {peak:.0f}" for kind, peak in LARGEST.items()))
    print(f"dry run, all done: {snakemake(scratch / 'full', '--dry-run'):.1f} s")


def dry_runs(scratch: Path) -> None:
    print(f"dry run, from empty: {snakemake(scratch / 'dry', '--dry-run'):.1f} s")
    single = {"replications_per_job": 1}
    overlay = {
        "accuracy": {"initial_value": single, "griewank": single},
        "sensitivity": {"ishigami": single},
    }
    seconds = snakemake(scratch / "dry", "paper", "--dry-run", **overlay)
    print(f"dry run of paper, one job a replication (1,800 jobs): {seconds:.1f} s")


def scaling(scratch: Path) -> None:
    for replications in (50, 500):
        LARGEST.clear()
        cell = {"mise_targets": [0.1], "replications": replications}
        cell["replications_per_job"] = replications // CORES
        results = scratch / f"scaling-{replications}"
        table = str(results / "tables" / "cost_ratio.csv")
        seconds = snakemake(results, table, accuracy={"initial_value": None, "griewank": cell})
        print(f"{replications} replications, 2 jobs: {seconds:.1f} s, {LARGEST['accuracy']:.0f} MB")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (dry_runs, scaling, full_scale)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--keep", type=Path, help="an empty folder in which to keep the results")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in [options.only] if options.only else parts:
            parts[name](Path(options.keep or folder).resolve())
