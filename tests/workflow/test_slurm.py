"""The SLURM profile, through `sbatch` on a real one-node cluster."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from scripts.stamps import CHANGED

TABLE = "results/tables/cost_ratio.csv"
PROFILE = [
    "--profile=profiles/slurm",
    "--slurm-status-command=squeue",
    "--slurm-init-seconds-before-status-checks=2",
]
PRIVATE = ["unshare", "--mount", "--net"]
TOOLS = ("unshare", "ip", "munged", "slurmctld", "slurmd", "sbatch")


@pytest.fixture
def cluster():
    reason = None
    if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
        reason = f"needs {', '.join(missing)}"
    elif os.geteuid() or subprocess.run([*PRIVATE, "true"], capture_output=True).returncode:
        reason = "needs root, and private mount and network namespaces"
    if reason:
        (pytest.fail if os.environ.get("REQUIRE_SLURM") else pytest.skip)(reason)
    return [*PRIVATE, "bash", Path(__file__).with_name("one_node_slurm.sh")]


def test_slurm_gives_the_local_table_and_retries_with_more(cluster, fresh, baseline):
    (fresh.path / "flaky.py").write_text(
        "import os\n"
        "if not os.path.exists('tried'):\n"
        "    open('tried', 'w').close()\n"
        "    raise MemoryError\n"
        "def simulate(x, rng): return x[0] * rng.normal()\n"
    )
    study = {"model": "flaky.py:simulate", "bounds": {"a": [1, 2]}, "budget": 500, "threads": 2}
    fresh.set("studies.flaky", study)
    fresh.snakemake(TABLE, "studies", *PROFILE, wrapper=cluster)

    assert (fresh.path / TABLE).read_bytes() == (baseline.path / TABLE).read_bytes()
    assert fresh.table("results/studies/flaky/levels.csv").cost.sum() <= 500
    jobs = [line.split()[:4] for line in (fresh.path / "slurm-jobs.txt").read_text().splitlines()]
    assert sorted(state for state, cpus, *_ in jobs if cpus == "1") == ["COMPLETED"] * 4
    assert sorted(job for job in jobs if job[1] == "2") == [
        ["COMPLETED", "2", "2000M", "2:00:00"],
        ["FAILED", "2", "1000M", "1:00:00"],
    ]


def test_settings_edited_while_a_job_is_queued(cluster, fresh, monkeypatch):
    (fresh.path / "m.py").write_text("def f(x, rng): return rng.normal()")
    fresh.set("studies.mine", {"model": "m.py:f", "bounds": {"a": [1, 2]}, "budget": 200})
    edit, submit = "sed -i 's/budget: 200/budget: 400/' small.yaml", shutil.which("sbatch")
    (sbatch := fresh.path / "sbatch").write_text(f'#!/bin/sh\n{edit}\nexec {submit} "$@"')
    sbatch.chmod(0o755)
    monkeypatch.setenv("PATH", str(fresh.path), prepend=os.pathsep)
    fresh.snakemake("studies", *PROFILE, "--retries=0", wrapper=cluster, fails=True)
    (log,) = fresh.path.glob(".snakemake/slurm_logs/**/*.log")
    assert CHANGED in log.read_text()
    assert not (fresh.path / "results/studies/mine/cache").exists()


DYING = """
import itertools, os, signal, time
calls = itertools.count()
def simulate(x, rng):
    if "SLURM_JOB_ID" in os.environ and next(calls) == 100 and not os.path.exists("killed"):
        open("killed", "w").close()
        os.kill(os.getpid(), signal.SIGKILL)
    time.sleep(0.002)
    return x[0] * rng.normal()
"""


def test_dask_on_slurm_survives_a_killed_worker(cluster, fresh):
    (fresh.path / "dying.py").write_text(DYING)
    study = {"model": "dying.py:simulate", "bounds": {"a": [1, 2]}, "budget": 1000}
    options = {"interface": "lo", "walltime": "00:05:00"}
    on_dask = study | {"dask": {"cluster": "slurm", "jobs": 2, "options": options}}
    fresh.set("studies", {"here": study, "there": on_dask})
    fresh.snakemake("studies", wrapper=cluster)

    assert (fresh.path / "killed").exists()
    here, there = (
        fresh.path / f"results/studies/{name}/variance.csv" for name in ("here", "there")
    )
    assert here.read_bytes() == there.read_bytes()
    assert "RUNNING" not in (fresh.path / "slurm-jobs.txt").read_text()
