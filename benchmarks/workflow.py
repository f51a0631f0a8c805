"""Measure the workflow's time and memory on two cores, alone or beside an earlier commit's."""

import argparse
import collections
import contextlib
import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import psutil

from mlmc_core.workflow import ROOT

CORES = 2
LARGEST: dict[str, float] = collections.defaultdict(float)
"""The peak memory of each kind of job, in MB."""


def snakemake(results: Path, *arguments: str, checkout: Path = ROOT, **overlay: Any) -> float:
    """Run Snakemake, note each job's memory, and return the wall-clock seconds."""
    results.mkdir(parents=True, exist_ok=True)
    (results / "overlay.json").write_text(json.dumps({"results_dir": str(results), **overlay}))
    command = [sys.executable, "-m", "snakemake", *arguments, f"--cores={CORES}"]
    command += ["--configfile", str(results / "overlay.json")]
    began = time.perf_counter()
    with (results / "snakemake.log").open("w") as log:
        process = psutil.Popen(command, cwd=checkout, stdout=log, stderr=log)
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
        script = re.search(r"/simulate_(\w+)\.py", " ".join(command))
        kind = script[1] if script else "reporting"
        status = Path(f"/proc/{process.pid}/status").read_text()  # Linux keeps the peak
        LARGEST[kind] = max(LARGEST[kind], int(status.split("VmHWM:")[1].split()[0]) / 1000)


def targets(results: Path, checkout: Path = ROOT) -> None:
    LARGEST.clear()
    paper = snakemake(results, "paper", checkout=checkout)
    print(f"paper target, from empty: {paper:.0f} s", flush=True)
    rest = snakemake(results, checkout=checkout)
    print(f"the rest of the default target: {rest:.0f} s; in all {paper + rest:.0f} s")
    print("peak MB of a job:", ", ".join(f"{kind} {peak:.0f}" for kind, peak in LARGEST.items()))
    print(
        f"dry run, all done: {snakemake(results, '--dry-run', checkout=checkout):.1f} s", flush=True
    )


def full_scale(scratch: Path) -> None:
    targets(scratch / "full")
    without = snakemake(scratch / "as_read", "paper", reconstruction=None)
    print(f"paper target without the reconstruction: {without:.0f} s")


def earlier(scratch: Path, commit: str) -> None:
    checkout = scratch / "earlier"
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, checkout], check=True)
    subprocess.run(["git", "checkout", "--quiet", commit], cwd=checkout, check=True)
    print(f"At {commit}:")
    targets(scratch / "earlier_results", checkout)


def dry_runs(scratch: Path) -> None:
    print(f"dry run, from empty: {snakemake(scratch / 'dry', '--dry-run'):.1f} s")
    single = {"replications_per_job": 1}
    overlay: dict[str, Any] = {
        "accuracy": {"initial_value": single, "griewank": single},
        "sensitivity": {"ishigami": single},
    }
    seconds = snakemake(scratch / "dry", "paper", "--dry-run", **overlay)
    print(f"dry run of paper, one job a replication (2,600 jobs): {seconds:.1f} s")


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
    parser.add_argument("--against", metavar="COMMIT", help="time its two targets too")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(options.keep or folder).resolve()
        for name in [options.only] if options.only else parts:
            parts[name](scratch)
        if options.against:
            earlier(scratch, options.against)
